"""The parts of the page on which the user asks their own question."""
