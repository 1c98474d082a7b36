"""PySAT's RC2 as an engine, for those who ask for it and for weights beyond the integers of our kernel.

`sat` makes a SAT solver's calls pausable, `rc2` drives RC2 over a growing problem, and `engine` gives that to the
scheduler. PySAT's solvers take long to import, and so only a run does that.
"""

NAME = "rc2"
