"""Exhaustive enumeration in vector lanes, for a problem of few variables. It needs no NumPy.

`scanner` hands the problem to C, `search` offers what that finds to a ledger, and `engine` does so on all cores.
"""
