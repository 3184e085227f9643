"""The sentences, each written once for the app, the command line and the report."""
