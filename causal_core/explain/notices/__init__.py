"""The sentence of every notice, by the room that raises it."""
