"""Formulas, from the caller's to the engines'. Nothing here imports SciPy.

In the order of a solve: `formats/` and `sources` give a `formula`, the caller's constraints as written, held in
`clause_list`s with exact `weights`. A `translation` turns that into a `problem`, with the help of `encoding`.
`additions` and `blocking` make it grow. `polynomial` builds a formula from an objective of any degree, and
`quadratic_cost` keeps one from `tables/` in arrays, with `scaled_floats`. `inequalities` reads constraints, and
`linear` keeps them whole. `doubts` are the readers' warnings. `clauses` is a problem in NumPy arrays, on which
`components`, `low_degree`, `ising`, `implied` and `symmetry` work.
"""
