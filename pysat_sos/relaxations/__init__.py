"""The paper's other relaxations, for study. Nothing else in the package imports this.

Those solved by SCS need the extra `pysat-sos[relaxations]`. Their verdicts are numerical, not certified.
"""

from pysat_sos.relaxations.maxsat import Relaxed, goemans_williamson, maxsat_resolution, moment_dual
from pysat_sos.relaxations.sat import Verdict, anjos, family_relaxation, gap, rank_two, rank_two_assignment

__all__ = [
    "Relaxed",
    "Verdict",
    "anjos",
    "family_relaxation",
    "gap",
    "goemans_williamson",
    "maxsat_resolution",
    "moment_dual",
    "rank_two",
    "rank_two_assignment",
]
