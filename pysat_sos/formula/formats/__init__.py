"""File formats.

`any_format` tells them apart by `sniffing`, and returns what it has `loaded`. `text` turns a file into lines, and
`words` reads numbers.

- `reader`, with C's help in `plain`, reads CNF and WCNF.
- `opb` reads the pseudo-Boolean formats from `opb_tokens`.
- `quadratic_files` reads max-cut, QUBO and Ising problems from tables. A `text_table` holds a file's `cells`, in any of
  the `number_spellings`, and `layout` finds its body. `array_files` are Matrix Market and `.npy`.
"""
