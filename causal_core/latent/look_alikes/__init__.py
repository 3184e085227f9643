"""Tables like the user's in which nothing is hidden. A finding must not come out in them too."""
