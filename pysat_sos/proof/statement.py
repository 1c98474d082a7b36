"""Reads the file that a proof is about. The user's flags come first, then the file, and last the proof's header."""

from typing import IO, Any, NamedTuple

from pysat_sos.formula.formats.any_format import read_any
from pysat_sos.formula.formats.loaded import Wishes
from pysat_sos.formula.formats.reader import read_formula
from pysat_sos.formula.formats.sniffing import kind_by_name
from pysat_sos.formula.formats.unconstrained import unconstrained_cost
from pysat_sos.proof.claim import Rejected, require, step
from pysat_sos.proof.quadratic_claim import QuadraticClaim

_OBJECTIVES = {"maxcut": "maxcut", "qubo": "qubo", "biqmac": "qubo", "ising": "ising"}  # by format
_NOUNS = {"maxcut": "weight of a cut", "qubo": "value of a QUBO", "ising": "energy of an Ising model"}


class Statement(NamedTuple):
    """A file's quadratic problem."""

    claim: QuadraticClaim
    maximises: bool  # if so, the objective is minus the claim's cost
    has_floats: bool
    description: str


def read_clauses(file: IO[bytes], wishes: Wishes) -> Any:
    """Read the formula for a proof of format 1 or 2."""
    kind = wishes.kind
    if kind == "auto" and kind_by_name(file.name) not in (None, "wcnf") and file.seekable():
        kind = read_any(file, file.name, Wishes(default_kind="qubo")).kind
        file.seek(0)
    require(kind in ("auto", "wcnf"), f"the proof is of clauses, but the file is read as {kind}; see --format")
    require(not wishes.maximise, "the proof is of clauses, which have no objective to maximise")
    return read_formula(file)


def read_statement(file: IO[bytes], wishes: Wishes, header: dict[str, Any]) -> Statement:
    """Read the problem for a proof of format 3."""
    with step("the header"):
        proven_kind, proven_maximum = header["kind"], header["maximise"]
        require(proven_kind in _OBJECTIVES and isinstance(proven_maximum, bool), "its kind or its sense is unknown")
    if wishes.kind == "auto":
        wishes = wishes._replace(default_kind=proven_kind, default_maximise=proven_maximum)
    loaded = read_any(file, file.name, wishes)

    proven = _optimum(proven_kind, proven_maximum)
    require(loaded.kind != "wcnf", f"the proof is of {proven}, but the file is read as clauses; see --format")
    try:
        cost, kind = unconstrained_cost(loaded)
    except ValueError as error:
        raise Rejected(error) from None
    wanted = _optimum(kind, loaded.maximises)
    flag = "--maximise" if _OBJECTIVES[kind] == _OBJECTIVES[proven_kind] else "--format"
    require(proven == wanted, f"the proof is of {proven}, but the file and the flags ask for {wanted}; see {flag}")
    with step("the header"):
        claim = QuadraticClaim(cost, _OBJECTIVES[kind], loaded.labels, header)
    return Statement(
        claim, loaded.maximises, cost.weight_type is float, f"{wanted}, with the file read as {loaded.kind}"
    )


def _optimum(kind: str, maximises: bool) -> str:
    return f"the {'maximum' if maximises else 'minimum'} {_NOUNS[_OBJECTIVES[kind]]}"
