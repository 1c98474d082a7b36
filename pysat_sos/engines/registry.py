"""Every engine. Importing this module imports NumPy, but not SciPy."""

from pysat_sos.engines.branch_and_bound.engine import BranchAndBound
from pysat_sos.engines.clique import Clique
from pysat_sos.engines.core_guided.engine import CoreGuided
from pysat_sos.engines.core_guided.second import SecondCoreGuided
from pysat_sos.engines.elimination.engine import VariableElimination
from pysat_sos.engines.interface import Engine
from pysat_sos.engines.linear.engine import LinearBound
from pysat_sos.engines.local_search.annealing import Annealing
from pysat_sos.engines.local_search.neighbourhood import Neighbourhood
from pysat_sos.engines.local_search.random_walk import RandomWalk
from pysat_sos.engines.local_search.weighting import Weighting
from pysat_sos.engines.low_rank import LowRank
from pysat_sos.engines.penalty import Penalty
from pysat_sos.engines.sat_unsat import SatUnsat
from pysat_sos.engines.selection import Selection

ENGINES: list[type[Engine]] = [
    CoreGuided,
    SecondCoreGuided,
    SatUnsat,
    Penalty,
    Selection,
    BranchAndBound,
    VariableElimination,
    Clique,
    LowRank,
    LinearBound,
    Annealing,
    Weighting,
    Neighbourhood,
    RandomWalk,
]  # fmt: skip
