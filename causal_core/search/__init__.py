"""The search for the DAG with the best BIC."""
