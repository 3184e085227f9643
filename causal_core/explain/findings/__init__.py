"""What a result holds, in words."""
