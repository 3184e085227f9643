"""The parts of the pages under “Your table”."""
