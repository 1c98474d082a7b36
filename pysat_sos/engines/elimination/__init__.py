"""Variable elimination: `engine` looks for a narrow order, and `buckets` works through it."""
