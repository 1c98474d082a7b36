"""PySAT's RC2 as an engine.

`sat` makes a SAT solver's calls pausable, `rc2` drives RC2 over a growing problem, and `engine` gives that to the
scheduler, and `second` another with other settings. `inline` is the short way for tiny problems, on the caller's
thread.
"""
