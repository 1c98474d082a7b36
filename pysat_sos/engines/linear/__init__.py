"""Branch and cut. HiGHS only suggests points and multipliers; every bound, fixing and cut is derived in integers.

`program` is the problem as `inequalities` and `parities` over 0 and 1, with its `cost`. A `relaxation` keeps some rows
in the `simplex`, and certifies its answers. `separation` finds more rows, and `propagation` fixes columns. The
`traversal` has the `root` solved, and then each thread's `search` works on one `tree`, with `branching` and `diving`.
`engine` ties that to the portfolio, and `lasting` is what it keeps between solves.
"""

NAME = "linear"
