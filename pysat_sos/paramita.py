"""A MaxSAT plug-in for the Paramita framework. It needs the extra `pysat-sos[paramita]`."""

from __future__ import annotations

import operator
import time
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import Field, fields
from typing import Any

from pysat_sos.formula.additions import Addition, Kind
from pysat_sos.formula.clause_list import Clause
from pysat_sos.formula.formula import MOST_VARIABLES, Formula, as_literals
from pysat_sos.options import Options
from pysat_sos.portfolio.request import Request
from pysat_sos.portfolio.session import Session
from pysat_sos.result import Result, Status
from pysat_sos.runtime.counters import Counters

try:
    from paramita import plugins, solvers
    from paramita.containers import SPECIAL_WEIGHTS
except ImportError as error:
    raise ImportError(
        "this plug-in needs Paramita 1.2, which is for Linux: pip install 'pysat-sos[paramita]'"
    ) from error

__all__ = ["Solver"]

_HARD = SPECIAL_WEIGHTS.TOP_WEIGHT
_ANSWERS = {
    Status.OPTIMAL: solvers.MAXSAT_ANSWER.OPTIMAL,
    Status.FEASIBLE: solvers.MAXSAT_ANSWER.SATISFIABLE,
    Status.UNSATISFIABLE: solvers.MAXSAT_ANSWER.UNSATISFIABLE,
    Status.UNKNOWN: solvers.MAXSAT_ANSWER.UNKNOWN,
}
# The other engines' steps count toward a budget too, so that it ends any solve.
_LIKE_CONFLICTS = "sat_conflicts", "iterations", "nodes", "linear_nodes"
_LIKE_PROPAGATIONS = "sat_propagations", "decoder_nodes", "refuter_nodes"
_OPTIONS = {declared.name: declared for declared in fields(Options)}


class _Parameter(plugins.Parameter):
    """Paramita's own parameters and spaces cannot be made in Python, so these two replace all their methods."""

    def __init__(self, declared: Field) -> None:
        self._declared = declared

    def default_value(self) -> Any:
        return self._declared.default

    def is_valid(self, value: Any) -> bool:
        return value is self._declared.default or bool(self._declared.metadata["kind"].accepts(value))


class _ParameterSpace(plugins.ParameterSpace):
    def __init__(self) -> None:
        pass

    def all_parameters(self) -> list[str]:
        return list(_OPTIONS)

    def get_parameter(self, name: str) -> _Parameter:
        Options.require_known([name])
        return _Parameter(_OPTIONS[name])


class Solver(solvers.MaxSatSolver):
    """An incremental, exact `MaxSatSolver`. Its keywords and its parameters are the options of SOSMS."""

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._keywords = options
        self._options = Options.of(options)
        self._max_var = 0
        self._hard: list[Clause] = []
        self._soft: list[Clause] = []
        self._weights: list[int] = []
        self._soft_literals: dict[int, int] = {}  # the index of each one's clause
        self._open_clause: list[int] = []
        self._open_weight: Any = _HARD
        self._assumed: list[int] = []
        self._session: Session | None = None  # from the first solve on
        self._result: Result | None = None
        self._model: list[int] = []
        self._benefit = 0

    def get_parameter_space(self) -> _ParameterSpace:
        return _ParameterSpace()

    def list_attributes(self) -> list[tuple[str, str]]:
        return [(name, declared.metadata["meaning"].replace("%%", "%")) for name, declared in _OPTIONS.items()]

    def set(self, name: str, value: Any) -> None:
        """The next solve starts afresh."""
        keywords = {**self._keywords, name: value}
        self._options = Options.of(keywords)
        self._keywords = keywords
        self._session = None

    def get(self, name: str) -> Any:
        Options.require_known([name])
        return self._keywords.get(name, _OPTIONS[name].default)

    def max_var(self) -> int:
        return self._max_var

    def set_minimum_var(self, var: int) -> None:
        if operator.index(var) > MOST_VARIABLES:
            raise ValueError(f"variable {var} is beyond the limit of {MOST_VARIABLES}")
        self._max_var = max(self._max_var, operator.index(var))

    def num_clauses(self) -> dict[Any, int]:
        return dict(Counter(self._weights) + Counter({_HARD: len(self._hard)}))

    def total_weight(self) -> int:
        return sum(self._weights)

    def add_clause(self, clause: Iterable[int], weight: Any = _HARD) -> None:
        self.add_clauses([clause], weight)

    def add_clauses(self, clauses: Iterable[Iterable[int]], weight: Any = _HARD) -> None:
        """Each has this weight of its own."""
        weight = _checked(weight)
        copies = [as_literals(clause, "clause") for clause in clauses]
        self.set_minimum_var(max((abs(literal) for clause in copies for literal in clause), default=0))
        for clause in copies:
            if self._session:
                self._session.add(_addition(clause, weight))
            if weight is _HARD:
                self._hard.append(clause)
            else:
                self._soft.append(clause)
                self._weights.append(weight)

    def add_weight(self, weight: Any) -> None:
        self._open_weight = _checked(weight)

    def add_lit(self, lit: int) -> None:
        if operator.index(lit):
            self._open_clause.append(lit)
            return
        clause, weight = self._open_clause, self._open_weight
        self._open_clause = []
        self._open_weight = _HARD
        self.add_clause(clause, weight)

    def add_soft_lit(self, lit: int, weight: int) -> None:
        """The literal costs this if it is true, in place of what an earlier such call has said."""
        (literal,) = as_literals([lit], "soft literal")
        weight = _checked(weight)
        if weight is _HARD:
            raise ValueError("a soft literal needs a number as its weight; to forbid it, add a hard clause")
        if literal not in self._soft_literals:
            self.add_clause([-literal], weight)
            self._soft_literals[literal] = len(self._soft) - 1
            return
        self._weights[self._soft_literals[literal]] = weight
        if self._session:
            self._session.set_weight(self._soft_literals[literal], weight)

    def assume(self, lit: int) -> None:
        self._assumed += as_literals([lit], "assumption")

    def solve(self, assumptions: Iterable[int] = (), budget: Any = None) -> Any:
        if self._open_clause:
            raise ValueError(f"the clause {self._open_clause} is not finished; end it with add_lit(0)")
        assumed = *self._assumed, *as_literals(assumptions, "the list of assumptions")
        request = Request(assumed, is_spent=_spending_check(budget or solvers.SolvingBudget()))
        self._assumed = []
        self.set_minimum_var(max(map(abs, assumed), default=0))
        self._result = None
        self._session = self._session or self._new_session()
        result = self._session.solve(request)
        if result.model is not None:
            self._model = _over_all_variables(result.model, self._max_var)
            self._benefit = self.total_weight() - int(result.cost or 0)
        self._result = result
        return _ANSWERS[result.status]

    def model(self) -> list[int]:
        self._feasible()
        return self._model.copy()

    def val_lit(self, lit: int) -> bool | None:
        """Returns None for a variable that the last solve did not have."""
        self._feasible()
        (literal,) = as_literals([lit], "literal")
        return self._model[abs(literal) - 1] == literal if abs(literal) <= len(self._model) else None

    def cost(self) -> int:
        return int(self._feasible().cost or 0)

    def benefit(self) -> int:
        self._feasible()
        return self._benefit

    def lower_bound(self) -> int:
        """Of the last solve, and so under its assumptions."""
        return int(self._result.lower_bound) if self._result else 0

    def num_conflicts(self) -> int:
        """Of the last solve."""
        return int(self._result.stats.get("sat_conflicts", 0)) if self._result else 0

    def clone(self) -> Solver:
        """The copy has the formula, the options and the last answer, but has learnt nothing."""
        twin = type(self).__new__(type(self))
        Solver.__init__(twin, **self._keywords)
        vars(twin).update({name: x.copy() if isinstance(x, list | dict) else x for name, x in vars(self).items()})
        twin._session = None
        return twin

    def _new_session(self) -> Session:
        formula = Formula.of(self._max_var, self._hard, self._soft, self._weights)
        return Session(formula, self._options)

    def _feasible(self) -> Result:
        if self._result and self._result.status is Status.UNSATISFIABLE:
            raise solvers.UnsatisfiableException("the last solve has shown that there is no model")
        if self._result is None or self._result.model is None:
            raise solvers.NotSolvedException("there is no model, as no solve has found one or the last was stopped")
        return self._result


def _checked(weight: Any) -> Any:
    if weight is _HARD:
        return weight
    if not hasattr(weight, "__index__"):
        raise TypeError(f"a weight is an integer or TOP_WEIGHT, not {weight!r}")
    if weight < 0:
        raise ValueError(f"a weight is at least 0, not {weight}")
    return operator.index(weight)


def _addition(clause: Clause, weight: Any) -> Addition:
    return Addition(Kind.HARD, [clause]) if weight is _HARD else Addition(Kind.SOFT, [clause], weight)


def _spending_check(budget: Any) -> Callable[[Counters], bool]:
    """The seconds are those of the processor, on all threads."""
    if not isinstance(budget, solvers.SolvingBudget):
        raise TypeError(f"budget must be a SolvingBudget, not {budget!r}")
    started, seconds = time.process_time(), budget.cpu_time_seconds
    limits = (budget.num_conflicts, _LIKE_CONFLICTS), (budget.num_propagations, _LIKE_PROPAGATIONS)

    def is_spent(stats: Counters) -> bool:
        if seconds is not None and time.process_time() - started >= seconds:
            return True
        return any(most is not None and sum(stats[name] for name in names) >= most for most, names in limits)

    return is_spent


def _over_all_variables(model: list[int], variables: int) -> list[int]:
    """Those that occur nowhere are false."""
    if len(model) == variables:
        return model
    true = set(model)
    return [variable if variable in true else -variable for variable in range(1, variables + 1)]
