"""Is there a hidden cause of the two, and how strong would it have to be?"""
