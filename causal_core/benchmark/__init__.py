"""Suites of tables with a known truth, the rivals, and the figures measured on them."""
