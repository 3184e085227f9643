"""The groups of flags that commands share, each turned into one value."""
