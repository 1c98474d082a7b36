"""Writes proofs, in the format of docs/proofs.md."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pysat_sos.formula.clauses import Restriction
from pysat_sos.formula.translation import Translation
from pysat_sos.proof.log import Leaf, SearchLog
from pysat_sos.proof.named_cost import NamedCost
from pysat_sos.runtime.failures import Fatal
from pysat_sos.runtime.files import is_stream, require_writable, written_whole
from pysat_sos.sos.certificate import Certificate

_FIRST_LINE_FOR_CLAUSES = b"pysat-sos proof 2\n"
_FIRST_LINE_FOR_QUADRATICS = b"pysat-sos proof 3\n"


class ProofWriteError(OSError, Fatal):
    """A leaf could not be kept, as on a full disk."""


def _line(record: dict[str, Any]) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"


def certificate_record(decisions: Sequence[int], rest: Restriction, certificate: Certificate, nodes: int) -> bytes:
    """Put a node's certificate into the root's numbering."""
    clauses = certificate.clauses
    used = np.flatnonzero(certificate.multipliers)
    levels = np.argsort(certificate.order)
    record = {
        "decisions": decisions,
        "order": rest.variables[certificate.order[1:]].tolist(),
        "basis": np.sort(levels[certificate.basis], axis=1).tolist(),
        "exponent": certificate.exponent,
        "cap": hex(int(clauses.weights.max(initial=0))),
        "multipliers": np.column_stack([rest.origin[used], certificate.multipliers[used]]).tolist(),
        "sums": _hypermetric_rows(rest, certificate),
        "charged": rest.origin[clauses.hard :][certificate.charged].tolist(),
        "nodes": nodes,
    }
    lower_triangle = certificate.factor[np.tri(len(certificate.basis), dtype=bool)]
    return _line(record) + lower_triangle.astype("<i4").tobytes()


def _hypermetric_rows(rest: Restriction, certificate: Certificate) -> list[list[int]]:
    """Return each inequality's multiplier, constant and literals, without the zeros that pad them."""
    hypermetrics = certificate.sums.renamed(rest.variables)
    rows = []
    for multiplier, constant, *padded in np.column_stack([hypermetrics.multipliers, hypermetrics.terms]).tolist():
        literals = [literal for literal in padded if literal]
        rows.append([multiplier, constant, *literals])
    return rows


def _model_text(values: Any) -> str:
    return "".join("1" if value > 0 else "0" for value in values[1:])


class ProofWriter:
    """Collects a log's leaves on disk, and writes the proof once the search has closed.

    `standing` returns the incumbent, the bound, and whether the search has closed.
    """

    def __init__(
        self, path: str | os.PathLike[str], translation: Translation, log: SearchLog, standing: Callable[[], Any]
    ) -> None:
        formula = translation.formula
        if not formula.has_only_clauses or translation.later_variables:
            raise ValueError(
                "a proof covers only clauses over the formula's first variables, and no at-most constraints or groups"
            )
        if translation.problem.variables > formula.variables:
            raise ValueError("a proof cannot cover such long clauses of negative weight; see docs/limits.md")
        assert formula.objective is None or isinstance(formula.objective, NamedCost)
        require_writable(path)
        self._path = path
        self._translation = translation
        self._named_cost = formula.objective
        self._log = log
        self._standing = standing
        # A proof can be large, and the directory that is to hold it has the room.
        directory = None if is_stream(path) else os.path.dirname(os.path.realpath(path))
        self._spool = tempfile.TemporaryFile(dir=directory)  # noqa: SIM115
        self._written: set[tuple[int, ...]] = set()
        self._lock = threading.Lock()
        log.sinks.append(self._add)

    def __enter__(self) -> ProofWriter:
        return self

    def __exit__(self, kind: type | None, *exception: object) -> None:
        with self._spool:
            best, _, closed = self._standing()
            if kind is None and closed:
                self._write(best)

    def _add(self, leaf: Leaf) -> None:
        with self._lock:
            if leaf.decisions not in self._written and not self._spool.closed:
                self._written.add(leaf.decisions)
                try:
                    self._spool.write(leaf.record or _line({"decisions": leaf.decisions}))
                except OSError as error:
                    raise ProofWriteError(*error.args) from error

    def _write(self, best: Any) -> None:
        if not self._written:  # There was no search: the cost is the least conceivable, or a hard clause is empty.
            self._add(Leaf((), "cost"))
        if self._named_cost is None:
            first_line, subject = _FIRST_LINE_FOR_CLAUSES, {"formula": self._digest()}
        else:
            first_line, subject = _FIRST_LINE_FOR_QUADRATICS, self._quadratic_subject(self._named_cost, best.cost)
        header = {
            **subject,
            "model": _model_text(best.values) if best else None,
            "derived": self._log.derived,
            "leaves": len(self._written),
        }
        self._spool.seek(0)
        with written_whole(self._path) as file:
            file.write(first_line + _line(header))
            shutil.copyfileobj(self._spool, file)

    def _quadratic_subject(self, named_cost: NamedCost, optimum: int) -> dict[str, Any]:
        translation = self._translation
        used = set(np.abs(translation.problem.soft.literals).tolist())
        return {
            "kind": named_cost.kind,
            "maximise": bool(translation.formula.maximises),
            "variables": [name if variable in used else None for variable, name in enumerate(named_cost.names, 1)],
            "denominator": hex(translation.denominator),
            "cost": hex(optimum + translation.offset),
        }

    def _digest(self) -> str:
        formula = self._translation.formula
        leads = ["h"] * len(formula.hard)
        for weight in formula.weights:
            numerator, denominator = weight.as_integer_ratio()
            leads.append(f"{numerator:x}/{denominator:x}")
        digest = hashlib.sha256()
        for lead, clause in zip(leads, [*formula.hard, *formula.soft], strict=True):
            line = " ".join([lead, *map(str, clause)]) + "\n"
            digest.update(line.encode())
        return digest.hexdigest()
