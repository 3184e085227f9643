"""The paper's model: a contingency table for each family, or a logit in its place."""
