"""Counting, scores and tests."""
