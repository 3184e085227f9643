"""The parts of the pages under “The answer”."""
