"""Methods for any number of variables, within bounds."""
