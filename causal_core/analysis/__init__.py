"""Further questions that are asked of a result."""
