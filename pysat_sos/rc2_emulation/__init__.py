"""Serves programs that reach into RC2.

Until a program needs the algorithm's own state, `oracle` and `variables` answer from the session. From then on,
`algorithm` runs PySAT's code on the solver object itself. Its `record` says what problem that state stands for, so that
the portfolio can still solve it. docs/rc2-emulation.md lists the states.

A KeyboardInterrupt may strike at any line. Where two assignments share a statement for that reason, a comment says so.
"""
