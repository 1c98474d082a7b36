"""The engines: the methods that find models and prove bounds. None of them knows another.

Read `interface` first, then `ledger`, through which they report. The portfolio's plan says which of them run. Each
other file or folder is a method: `learning/` (OLL and MaxCDCL), `branch_and_bound/` and `low_rank` (sums of squares),
`ladder`, `elimination/`, `linear/`, `clique`, `selection`, `pysat_rc2/`, and the heuristics of `local_search/`. `parts`
holds races of its own. The `driver` runs the searches that last between solves. A `ranking` is the ledger in which a
search lists the cheapest models.
"""
