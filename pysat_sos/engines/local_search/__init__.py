"""The engines that look for good models, and prove nothing. Each is a `heuristic`, with its loop in C.

`weighting` suits any formula, `annealing` a quadratic cost, and `neighbourhood` hard clauses that defeat single flips.
`random_walk` only looks for a first model. `tabu`, `feasibility` and `incumbent` serve the branch and bound.
"""
