"""Tables of numbers, whether a file or a Python object holds them.

A `grid` is a rectangle of cells. `recognition` tells whether that is a matrix or a list, and gives its `entries`, whose
values are exact `numbers`. `graphs` and `polynomials` find the entries of other libraries' objects.
"""
