"""All that depends on how a column is modelled given its parents."""
