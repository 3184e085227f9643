"""What the pages share: the shell, the widgets, and the parts of each section of the menu."""
