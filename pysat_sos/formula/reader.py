"""Reads `p cnf`, `p wcnf` and the header-less WCNF format of 2022."""

import os
from collections.abc import Iterable

from pysat.formula import WCNF

from pysat_sos.formula.formula import MOST_VARIABLES


class FormatError(ValueError):
    """A file cannot be read. The message names the file, the line and the cause."""

    def __init__(self, name: str, line: int, cause: str) -> None:
        super().__init__(f"{name}:{line}: {cause}")


def read_formula(path: str | os.PathLike[str]) -> WCNF:
    """Read a file into a PySAT WCNF. The clauses of a `p cnf` file are soft, with weight 1."""
    with open(path, encoding="latin-1") as lines:
        return _parse(os.fspath(path), lines)


def _parse(name: str, lines: Iterable[str]) -> WCNF:
    formula = WCNF()
    weighted, top = True, None
    for number, line in enumerate(lines, 1):
        words = line.split()
        if not words or words[0].startswith("c"):
            continue
        try:
            if words[0] == "p":
                if len(words) not in (4, 5) or words[1] not in ("cnf", "wcnf"):
                    raise ValueError("expected 'p cnf N M' or 'p wcnf N M [TOP]'")
                weighted, formula.nv = words[1] == "wcnf", int(words[2])
                top = int(words[4]) if words[4:] else None
                continue
            weight = None if words[0] == "h" else int(words[0]) if weighted else 1
            literals = [int(word) for word in words[weighted:]]
            if not literals or literals.pop() != 0 or 0 in literals:
                raise ValueError("expected one clause, ending in 0")
            formula.nv = max([formula.nv, *map(abs, literals)])
            if formula.nv > MOST_VARIABLES:
                raise ValueError(f"variable {formula.nv} is beyond the limit of {MOST_VARIABLES}")
        except ValueError as error:
            raise FormatError(name, number, str(error)) from None
        if weight is None or (top is not None and weight >= top):
            formula.hard.append(literals)
        else:
            formula.soft.append(literals)
            formula.wght.append(weight)
    formula.topw = 1 + sum(map(abs, formula.wght))
    return formula
