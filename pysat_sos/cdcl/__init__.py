"""The clause-learning kernel, as Python sees it. None of this needs NumPy, and no search holds the GIL.

`sat` is the SAT solver alone, and `prover` the MaxSAT searches on top of it. `integers` has the limits of both.
`search` is what the prover shares with any other search that lasts between solves.
"""
