"""Tables with more columns than rows: which columns are measurements, and their review."""
