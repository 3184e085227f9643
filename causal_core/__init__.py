"""Find hidden common causes in a table. See `discover`."""
