"""Formulas, from the caller's to the engines'. Nothing here imports SciPy.

In the order of a solve: `formats/` and `sources` give a `formula`, the caller's constraints as written, held in
`clause_list`s with exact `weights`. A `translation` turns that into a `problem` of clauses and `rows`, which has
`features`. `additions` and `blocking` make it grow. `polynomial` builds a formula from an objective of any degree, and
`quadratic_cost` keeps one from `tables/` in arrays, with `scaled_floats`. `inequalities` reads constraints, and
`at_most` encodes one as clauses. `doubts` are the readers' warnings. `clauses` and `row_arrays` are a problem in NumPy
arrays, on which `connectivity`, `ising`, `implied` and `symmetry` work.
"""
