"""Formulas, from the caller's to the engines'. Nothing here imports SciPy.

In the order of a solve: `formats/` and `sources` give a `formula`, the caller's constraints as written, held in
`clause_list`s with exact `weights`. A `translation` turns that into a `problem`, with the help of `encoding`.
`clauses` is a problem in NumPy arrays, on which `components`, `implied` and `symmetry` work.
"""
