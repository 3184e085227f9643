"""Networks with a known truth, tables drawn from them, and the benchmark."""
