"""From a DAG to hidden causes."""
