"""Variable elimination: `order` looks for a narrow order, `buckets` works through it, and `engine` runs both."""
