"""Ways to turn a problem into another, whose models and bounds can be lifted back.

Read `interface` first. Presolve chains `propagation` and `low_degree`, and `components` splits what is left.
`rounding` shortens weights. Rows become clauses by `encoding`. Only `interface` and `encoding` are free of NumPy.
"""
