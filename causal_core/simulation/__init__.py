"""Networks with a known truth, hidden causes planted in them, and tables drawn from them."""
