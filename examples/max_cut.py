"""Max-cut from an edge list: lines of two vertices, counted from 1, and an optional weight.

    python examples/max_cut.py [EDGES]

Without a file, it cuts the Petersen graph.
"""

import sys
from pathlib import Path

from pysat.formula import WCNF

from pysat_sos import SOSMS

if len(sys.argv) > 1:
    edges = [(*map(int, line.split()), 1)[:3] for line in Path(sys.argv[1]).read_text().splitlines() if line.strip()]
else:
    edges = [
        (a, b, 1) for i in range(5) for a, b in [(i + 1, (i + 1) % 5 + 1), (i + 1, i + 6), (i + 6, (i + 2) % 5 + 6)]
    ]

# An edge whose ends are on one side falsifies exactly one of its two clauses.
formula = WCNF()
for a, b, weight in edges:
    formula.extend([[a, b], [-a, -b]], weights=[weight, weight])

result = SOSMS(formula).solve()
print("one side", [vertex for vertex in result.model if vertex > 0])
print("maximum cut", sum(weight for *_, weight in edges) - result.cost)
