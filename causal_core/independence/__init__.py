"""Is X independent of Y given Z? `tester.py` is the seam."""
