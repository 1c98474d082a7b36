"""Which engines run, on which form of the problem, and with which share. This table is the only routing.

A share of 1 is for an engine that expects to succeed. Shares are products of grades, so a small change of the problem
changes none of them much. An engine's `demand` then scales its share by its progress.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

from pysat_sos.engines import ladder
from pysat_sos.engines.branch_and_bound.engine import BranchAndBound
from pysat_sos.engines.clique import Clique
from pysat_sos.engines.elimination.engine import VariableElimination
from pysat_sos.engines.exhaustive import search as exhaustive
from pysat_sos.engines.exhaustive.engine import Exhaustive
from pysat_sos.engines.interface import Engine, Job
from pysat_sos.engines.ladder import Ladder
from pysat_sos.engines.learning.maxcdcl import MaxCdcl
from pysat_sos.engines.learning.oll import Oll
from pysat_sos.engines.linear.engine import BranchAndCut
from pysat_sos.engines.local_search.annealing import Annealing
from pysat_sos.engines.local_search.neighbourhood import Neighbourhood
from pysat_sos.engines.local_search.random_walk import RandomWalk
from pysat_sos.engines.local_search.weighting import Weighting
from pysat_sos.engines.low_rank import LowRank
from pysat_sos.engines.parts import Parts
from pysat_sos.engines.pysat_rc2.engine import PysatRc2
from pysat_sos.engines.selection import MOST_ITEMS, Selection
from pysat_sos.formula.features import SMALL_VARIABLES, Features, between, ramp
from pysat_sos.portfolio.forms import Forms
from pysat_sos.portfolio.opening import OLL_MODES, Mode, mode_of
from pysat_sos.portfolio.presolve import may_renumber
from pysat_sos.reformulations.encoding import Poll
from pysat_sos.runtime.caching import cached_property
from pysat_sos.runtime.native import lib
from pysat_sos.sos.basis import MOST_LINEAR_VARIABLES

_SEEDED_SIZE = 1e7  # literals, that all instances of one heuristic may hold together
_FEW_ROW_ENTRIES = 20_000
_DENSE_DEGREE = 4  # soft clauses for each variable
_MOST_ANNEALED_CLAUSES = 20_000
_FAVOUR = 4  # times its share, for the engine that has won the last race
_LOW_RANK_SECONDS = 1e-6  # for each clause of a dense matrix, at least, until the first bound


class Case:
    """What a rule may look at. Asking for `encoded` has the rows' clauses made."""

    def __init__(self, forms: Forms, poll: Poll) -> None:
        self.forms = forms
        self.poll = poll
        self.job = forms.presolved
        self.mode = mode_of(self.job)
        self.whole = self.job.features

    @property
    def encoded(self) -> Features:
        return self.forms.in_clauses(self.poll).features

    @property
    def enumerated(self) -> Job:
        """Presolve would hide which variables are gates."""
        return self.forms.given if self.forms.given.gates else self.job

    @property
    def squaring(self) -> float:
        """The published algorithm knows only clauses."""
        return 0.0 if self.job.options.preset == "paper" or self.mode is Mode.CORE else self.whole.squaring

    @property
    def takes_rows_whole(self) -> bool:
        """Whether the branch and bound does, or else gets them in clauses."""
        is_small = self.whole.problem.variables <= SMALL_VARIABLES and self.whole.row_entries <= _FEW_ROW_ENTRIES
        return self.job.options.preset != "paper" and (self.squaring > 0 or is_small)

    @cached_property
    def is_split(self) -> bool:
        return self.mode is Mode.AUTO and may_renumber(self.forms.given) and bool(self.whole.parts)


def _branch_and_bound(case: Case) -> float:
    """A node's work grows with the cube of the variables, and the tree faster still, above all if it is not dense."""
    if case.mode & (Mode.SOS | Mode.PROOF):
        return 1
    if case.is_split:
        return 0
    if case.squaring:
        return 8 * case.squaring
    variables = case.encoded.problem.variables
    ease = min(SMALL_VARIABLES / max(variables, 1), 1) ** 8
    fits = ramp(variables, MOST_LINEAR_VARIABLES, 0.9 * MOST_LINEAR_VARIABLES)
    if not fits:
        return 0
    return fits * ease * between(0.2, 1, case.encoded.tightness)


def _low_rank(case: Case) -> float:
    """Hard and long clauses hide much of the cost from it. On a small problem, the branch and bound does better."""
    features, variables = case.whole, case.whole.problem.variables
    large = ramp(variables, SMALL_VARIABLES, 450) if case.mode is Mode.SOS else ramp(variables, 255, 300)
    if not large:
        return 0
    share = between(1 if features.is_quadratic else 0.15, 0.03, features.provability)
    share *= large * ramp(features.short_share, 0.75, 0.85) * (1 - case.squaring)
    if not features.is_quadratic:
        share *= 1 - features.bulk
    if features.problem.rows:
        share *= ramp(features.degree, 2, 3)
    seconds = max(case.job.deadline - time.monotonic(), 1e-9)
    is_too_late = ramp(_LOW_RANK_SECONDS * len(features.problem.soft) / seconds, 0.8, 1.2)
    return share * (1 - features.matrix * is_too_late)


def _linear(case: Case) -> float:
    """On a dense problem, a half for each variable satisfies nearly everything. A sparse graph's cycles mend that,
    but if it is small, sums of squares are faster.
    """
    features = case.whole
    sparseness = features.pairwise * ramp(features.degree, 7, 5) * ramp(features.problem.variables, 200, 300)
    strength = max(1 - features.density, sparseness)
    return 5 * strength * ramp(features.size, 1.2e6, 8e5) * (1 - case.squaring)


def _rc2(case: Case) -> float:
    return 0 if case.forms.given.fits_kernel else between(1, 0.03, case.whole.stalling)


def _maxcdcl(case: Case) -> float:
    """Sums of squares bound a dense problem far better than its local cores do."""
    unsquared = 1 - case.squaring
    if not unsquared:  # so that no clauses are made
        return 0
    return 3 * unsquared * (1 - case.encoded.bulk) * (1 - case.encoded.tightness)


def _elimination(case: Case) -> float:
    return 10 * ramp(case.encoded.clauses.count, 4e5, 3e5)


def _clique(case: Case) -> float:
    """With few conflicts, colours are small and their bound is weak."""
    problem = case.encoded.problem
    conflicts = len(problem.hard) / (problem.variables**2 / 2)
    return 8 * ramp(conflicts, 0.04, 0.05) * ramp(problem.variables, 2400, 2000)


def _annealing(case: Case) -> float:
    """Under rows, a linear cost is better served by weighting them."""
    return 2 * ramp(case.whole.degree, 1.5, 2.5) if case.whole.is_constrained else 2


def _exhaustive(case: Case) -> float:
    """The others prove a quadratic cost of this size in a moment, but seldom a quartic one."""
    job = case.enumerated
    length = len(job.problem.soft.literals) / max(len(job.problem.soft), 1)
    others_seconds = between(0.03 if job.problem.rows else 0.01, 20, 1 if job.gates else ramp(length, 2, 4))
    seconds = exhaustive.ExhaustiveSearch(job.problem, job.ledger, job.gates).seconds
    return min(max(others_seconds / seconds, 0.05), 10)


def _weighting(case: Case) -> float:
    return 1 - case.whole.matrix if _anneals(case) else 1


def _neighbourhood(case: Case) -> float:
    """Without hard clauses, single flips do better, unless heavy clauses act as hard ones or few are false.

    Its solver has a variable for each soft clause, and with too many, it hardly moves.
    """
    features = case.whole
    nimbleness = ramp(features.problem.variables + len(features.problem.soft), 8e5, 6e5)
    return nimbleness * (1 - (features.density if features.is_quadratic else features.matrix))


def _random_walk(case: Case) -> float:
    return 0 if case.job.ledger.has_model else 1


def _anneals(case: Case) -> bool:
    """Its moves are made for rows, and a few hard clauses beside those do no harm."""
    features, problem = case.whole, case.whole.problem
    if features.is_constrained and not (problem.rows and len(problem.hard) <= _MOST_ANNEALED_CLAUSES):
        return False
    return features.has_quadratic_cost and len(features.ising.couplings) > 0


def _is_clique(case: Case) -> bool:
    soft = case.whole.problem.soft
    return len(soft.literals) == len(soft) and case.encoded.is_clique


def _has_short_clauses(case: Case) -> bool:
    """Rows on top of a dense cost leave no hope of a small width, so their clauses are not made to find that out."""
    if case.squaring == 1 and case.whole.degree > _DENSE_DEGREE and case.mode is not Mode.NAMED:
        return False
    return case.encoded.problem.variables > 0 and case.encoded.longest_clause <= lib.SOS_MOST_WIDTH


def _seeds(case: Case) -> int:
    """Half of the cores are left to the provers."""
    return max(min(case.job.threads // 2, int(_SEEDED_SIZE / max(case.whole.size, 1))), 1)


def _workers_for_parts(case: Case) -> int:
    return min(case.job.threads, len(case.whole.parts))


class Need(NamedTuple):
    """What an engine needs in order to be right."""

    description: str = "nothing"
    is_met: Callable[[Case], bool] = lambda case: True


class Rule(NamedTuple):
    engine: type[Engine]
    modes: Mode
    share: Callable[[Case], float]
    need: Need = Need()
    instances: Callable[[Case], int] = lambda case: 1

    @property
    def name(self) -> str:
        return str(self.engine.author.name)


_HEURISTIC = Mode.AUTO | Mode.CORE
_EXACT = Mode.AUTO | Mode.PART

_QUADRATIC = Need("a quadratic cost, and no hard clauses unless it has linear constraints too", _anneals)
_CONSTRAINTS = Need("hard clauses or linear constraints", lambda case: case.whole.is_constrained)
_SEVERAL_PARTS = Need("several independent parts", lambda case: bool(case.whole.parts))
_NARROW_NUMBERS = Need(
    f"weights and coefficients that add up to less than 2^{lib.sos_weight_bits()}, over their common denominator",
    lambda case: case.forms.given.fits_kernel,
)
_FEW_CLAUSES = Need(
    f"up to {ladder.MOST_VARIABLES} variables, or {ladder.MOST_ELEMENTS} with a unit soft clause each; up to "
    f"{ladder.MOST_CLAUSES} clauses; no linear constraint; and weights"
    f" that add up to at most {ladder.MOST_WEIGHT}, over their common denominator",
    lambda case: ladder.fits(case.forms.given.lasting),
)
_FEW_VARIABLES = Need(
    f"up to {exhaustive.MOST_VARIABLES} variables, and {exhaustive.MOST_SIZE} literals",
    lambda case: exhaustive.fits(case.enumerated.problem, case.enumerated.gates),
)
_A_CLIQUE = Need("unit soft clauses, and hard ones that forbid pairs of them", _is_clique)
_A_SELECTION = Need(
    f"exactly so many of up to {MOST_ITEMS} variables as the only constraint, and a cost of pairs",
    lambda case: case.whole.problem.variables <= MOST_ITEMS and case.whole.selected > 0,
)
_SHORT_CLAUSES = Need(f"clauses of at most {lib.SOS_MOST_WIDTH} literals", _has_short_clauses)

# Those that take rows come first, so that they are at work while the others' clauses are being made.
RULES = [
    Rule(Oll, OLL_MODES, lambda case: 1, _NARROW_NUMBERS),
    Rule(Ladder, Mode.AUTO, lambda case: case.job.options.refute, _FEW_CLAUSES),
    Rule(Exhaustive, _EXACT, _exhaustive, _FEW_VARIABLES),
    Rule(Selection, _EXACT, lambda case: 8 * case.squaring, _A_SELECTION),
    Rule(Annealing, _HEURISTIC, _annealing, _QUADRATIC, _seeds),
    Rule(Weighting, _HEURISTIC, _weighting, instances=_seeds),
    Rule(BranchAndCut, Mode.AUTO, _linear),
    Rule(LowRank, Mode.AUTO | Mode.SOS, _low_rank),
    Rule(Parts, Mode.AUTO, lambda case: case.is_split, _SEVERAL_PARTS, _workers_for_parts),
    Rule(PysatRc2, OLL_MODES, _rc2),
    Rule(MaxCdcl, OLL_MODES, _maxcdcl, _NARROW_NUMBERS),
    Rule(BranchAndBound, _EXACT | Mode.SOS | Mode.PROOF, _branch_and_bound),
    Rule(VariableElimination, _EXACT, _elimination, _SHORT_CLAUSES),
    Rule(Clique, _EXACT, _clique, _A_CLIQUE),
    Rule(Neighbourhood, _HEURISTIC, _neighbourhood, instances=_seeds),
    Rule(RandomWalk, _HEURISTIC, _random_walk, _CONSTRAINTS),
]


class Assignment(NamedTuple):
    """One line of the plan. The instances divide the share."""

    engine: type[Engine]
    job: Job
    share: float
    instances: int


def candidates(case: Case) -> Iterator[Rule]:
    """Yield the rules that the caller's options admit."""
    options = case.job.options
    for rule in RULES:
        if case.mode is Mode.NAMED:
            is_admitted = rule.name in options.named_engines
        elif rule.modes == _HEURISTIC:
            is_admitted = bool(case.mode & rule.modes) and options.local_search and not case.job.is_part
        else:
            is_admitted = bool(case.mode & rule.modes)
        if is_admitted:
            yield rule


def assignment_of(rule: Rule, case: Case) -> Assignment | None:
    """An engine that the caller has named runs wherever it can."""
    if not rule.need.is_met(case):
        return None
    share = 1.0 if case.mode is Mode.NAMED else float(rule.share(case))
    if not share:
        return None
    if rule.name == case.forms.given.favourite:
        share *= _FAVOUR
    if rule.engine in (Oll, Ladder):  # they keep what they learn for a later solve
        job = case.forms.given
    elif rule.engine is Exhaustive:
        job = case.enumerated
    elif rule.engine is PysatRc2:
        job = case.forms.for_rc2(case.poll)
    elif rule.engine is BranchAndBound and not case.takes_rows_whole:
        job = case.forms.in_clauses(case.poll)
    else:
        job = case.job if rule.engine.takes_rows else case.forms.in_clauses(case.poll)
    return Assignment(rule.engine, job, share, rule.instances(case))
