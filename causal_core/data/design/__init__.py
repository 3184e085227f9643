"""What each row stands for: its count, its weight, its cluster and its block."""
