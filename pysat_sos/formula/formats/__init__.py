"""File formats.

`text` turns a file into lines, and `words` reads numbers. `reader`, with C's help in `plain`, reads CNF and WCNF;
`edge_lists` reads max-cut and QUBO, and `opb` the pseudo-Boolean format. `any_format` tells them apart.
"""
