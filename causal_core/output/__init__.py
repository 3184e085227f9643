"""Sentences, drawings, exports and the report."""
