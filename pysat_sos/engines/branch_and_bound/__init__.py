"""The branch and bound over sum-of-squares certificates.

`engine` faces the scheduler, and `search` sets one search up. `tree/` keeps the open nodes and says what may be done at
one. `default_policy/` and `paper_policy/` decide what is done, and `remote_subtrees` has other machines do it.
`strengthening` adds implied hard clauses, and `reuse` decodes an earlier solve's certificate.
"""
