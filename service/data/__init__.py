"""Tables of numbers, from JSON or from CSV as spreadsheets save it."""
