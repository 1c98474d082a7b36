"""Sum-of-squares bounds: bases, index tables, the programs, certificates and their decoder."""
