"""What would happen to an outcome if a cause were set. Start with `question.py`."""
