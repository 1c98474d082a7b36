"""The provers on our clause-learning kernel.

`oll` is the core-guided search, and `maxcdcl` the branch and bound. `driver` is what they share. `inline` is the short
way for easy problems, on the caller's thread.
"""
