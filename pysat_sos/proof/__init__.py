"""Proofs. The search fills a `log`, which the `writer` stores.

`check`, `claim` and `leaf` are the checker, which shares only the file reader with the solver.
"""
