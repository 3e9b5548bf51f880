"""Tables of numbers: from JSON, from text as programs save it, and from workbooks."""
