"""The paper's model: a full table of counts for each family, or a logit in its place."""
