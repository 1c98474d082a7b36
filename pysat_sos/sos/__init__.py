"""The mathematics of sum-of-squares bounds. docs/method.md gives the theory.

A `basis` (or one of the `named_bases`) and clauses make a `table`. A semidefinite program over it is solved by the
`prsm`, with its `cone` and `projection` steps, or for the linear basis by the `newton` method with `hypermetrics`.
Only `certificate` turns a solution into a bound, exactly. The `decoder` then searches inside that certificate.
For large problems, `low_rank` drives the `mixing` method, and `sparse_certificate` makes its bound rigorous.
"""
