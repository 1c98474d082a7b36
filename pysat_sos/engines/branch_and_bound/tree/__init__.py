"""The search tree, whatever the policy.

`traversal` hands each `node` of the `frontier` to a policy as a `visit`, within the search's `context`. `decoding` runs
the enumeration of a decoder or of the `refuter`. `bases` and `warm_start` serve both policies.
"""
