"""Graphs and charts. A graph is first a `Drawing`, and is then shown or painted."""
