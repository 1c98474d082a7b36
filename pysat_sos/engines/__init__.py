"""The engines: the methods that find models and prove bounds.

Read `interface` first, then `ledger`, through which they report. `registry` lists them. Each other file or folder is
one engine: `core_guided/` (PySAT's RC2), `branch_and_bound/` (sums of squares) and `local_search/`.
"""
