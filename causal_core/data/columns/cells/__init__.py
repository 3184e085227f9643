"""What a cell says: an amount in the column's unit, an amount past a limit, or a gap and why."""
