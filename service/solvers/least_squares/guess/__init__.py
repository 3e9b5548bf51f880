"""A start for a fit where the caller gave none, from the formula's structure and the data."""
