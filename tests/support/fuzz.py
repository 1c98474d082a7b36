"""Fuzzes the readers with atheris. The tests run the same targets on seeded mutations.

python tests/support/fuzz.py formula|quadratic|proof CORPUS_DIRECTORY -max_total_time=1200
"""

import gzip
import io
import sys
import warnings
from contextlib import nullcontext, suppress
from pathlib import Path

if __name__ == "__main__":
    import atheris

with atheris.instrument_imports(include=["pysat_sos"]) if __name__ == "__main__" else nullcontext():
    from pysat_sos import FormatError, read_formula
    from pysat_sos.formula.formats.any_format import read_any
    from pysat_sos.formula.sources import copy_formula
    from pysat_sos.proof.check import verify
    from pysat_sos.proof.claim import Rejected

DATA = Path(__file__).parents[1] / "data"
FORMULAS = [read_formula(path) for path in sorted(DATA.glob("*.wcnf"))]
PROOFS = [path.read_bytes() for path in sorted(DATA.glob("*.proof"))]
OPTIMA = [verify(formula, io.BytesIO(proof)) for formula, proof in zip(FORMULAS, PROOFS, strict=True)]
TEXT = "c x\np wcnf+ 4 4 9\n9 1 -2 0 2.5e1 3\n4 0 c y\n9 1 2 >= 1\n9 w 2*1 3*-4 <= 2\n%\n"


def formula_target(data):
    with suppress(FormatError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        formula = read_formula(io.BytesIO(data))
        assert copy_formula(formula).variables == formula.nv


def proof_target(data):
    for formula, optimum in zip(FORMULAS, OPTIMA, strict=True):
        with suppress(Rejected):
            assert verify(formula, io.BytesIO(data)) == optimum


def quadratic_target(data):
    for kind in "auto", "maxcut", "biqmac", "qubo", "opb":
        with suppress(FormatError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loaded = read_any(io.BytesIO(data), "fuzzed", kind)
            assert max(loaded.formula.soft.highest_variable(), loaded.variables) <= loaded.formula.variables


TARGETS = {
    "formula": (
        formula_target,
        [TEXT.encode(), TEXT.encode("utf-16"), gzip.compress(TEXT.encode()), b"h 1 0\n3 -1 0\n"],
    ),
    "quadratic": (
        quadratic_target,
        [
            b"3 2\n1 2 -1.5\n2,3\n",
            b"c x\np qubo 0 2 1 1\n0 0 1\n0 1 -2\n",
            b"* x\nmin: +2 x1 -3 x1 ~x2 ;\n1 x1 x2 >= 1;\n",
        ],
    ),
    "proof": (proof_target, PROOFS),
}

if __name__ == "__main__":
    target, seeds = TARGETS[sys.argv.pop(1)]
    Path(sys.argv[1]).mkdir(exist_ok=True)
    for number, seed in enumerate(seeds):
        Path(sys.argv[1], f"seed{number}").write_bytes(seed)
    atheris.Setup(sys.argv, target)
    atheris.Fuzz()
