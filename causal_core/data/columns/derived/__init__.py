"""Columns that only restate others: copies, yes/no columns of one category, and arithmetic."""
