"""The provers on our clause-learning kernel.

`oll` is the core-guided search, whose prover lasts between solves until its `renewal`. `maxcdcl` is the branch and
bound.
"""
