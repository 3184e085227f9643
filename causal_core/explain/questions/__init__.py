"""The answers to further questions about a result, in words."""
