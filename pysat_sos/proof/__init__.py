"""Proofs. The search fills a `log`, which the `writer` stores. A quadratic cost comes to it as a `named_cost`.

The other modules, from `check` down, are the checker, which shares only the file reader with the solver.
"""
