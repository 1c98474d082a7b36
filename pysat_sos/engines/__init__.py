"""The engines: the methods that find models and prove bounds.

Read `interface` first, then `ledger`, through which they report. `registry` lists them. Each other file or folder is
a method: `core_guided/` (PySAT's RC2), `branch_and_bound/` and `low_rank` (sums of squares), `elimination/`,
`linear/`, `clique`, `sat_unsat`, `penalty`, and the heuristics of `local_search/`.
"""
