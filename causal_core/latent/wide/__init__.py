"""Hidden causes in a table with more columns than rows, from its principal components."""
