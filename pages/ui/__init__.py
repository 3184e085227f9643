"""What the pages share: navigation, state, background jobs, safe text and the graph."""
