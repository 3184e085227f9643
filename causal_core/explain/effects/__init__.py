"""The answer to the user's own question in words, in the order in which it reads."""
