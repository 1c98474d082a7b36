"""Proofs of optimality. The writer and the checker share no code; docs/proofs.md is their contract."""
