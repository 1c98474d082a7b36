"""What every layer needs of the machine. Nothing here knows about formulas.

`turn` is a thread's permission to run, `workers` spreads work over the cores of a turn, and `remote` over an executor
whose workers have the same `build`. `background` starts threads, `forks` keeps their locks out of a child process, and
`failures` decides what their exceptions mean, and `caller` warns. `clock` keeps a call's limits, `counters` its
statistics and `memory` its room. `native` is the bridge to C, and `files` writes whole files. `sat_solvers` and
`signals` tame PySAT's solvers.
"""
