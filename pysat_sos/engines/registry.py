"""Every engine. Importing this module imports NumPy, but not SciPy."""

from pysat_sos.engines.branch_and_bound.engine import BranchAndBound
from pysat_sos.engines.core_guided.engine import CoreGuided
from pysat_sos.engines.interface import Engine
from pysat_sos.engines.local_search.engine import LocalSearch

ENGINES: list[type[Engine]] = [
    CoreGuided,
    BranchAndBound,
    LocalSearch,
]  # fmt: skip
