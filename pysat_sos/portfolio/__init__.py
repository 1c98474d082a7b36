"""Runs the engines together.

A `session` is one solver's life. It keeps `knowledge` between solves, and for each holds a `race`: RC2 starts, the
problem goes through `presolve`, and the `scheduler` shares the cores among all engines that suit what is left.
Independent `parts` get races of their own. `report` and `progress` put the outcome into the caller's terms.
"""
