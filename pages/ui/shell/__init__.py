"""The frame around every page: navigation, the workspace and background jobs."""
