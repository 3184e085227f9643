"""The additive model: a column is the sum of its parents' effects and an error."""
