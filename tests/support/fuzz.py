"""Fuzzes the readers with atheris. The tests run the same targets on seeded mutations.

python tests/support/fuzz.py formula|quadratic|program|proof CORPUS_DIRECTORY -max_total_time=1200
"""

import gzip
import io
import sys
import warnings
from contextlib import nullcontext, suppress
from pathlib import Path

import numpy as np

if __name__ == "__main__":
    import atheris

with atheris.instrument_imports(include=["pysat_sos"]) if __name__ == "__main__" else nullcontext():
    from pysat_sos import FormatError, read_formula
    from pysat_sos.formula.formats.any_format import read_any
    from pysat_sos.formula.formats.loaded import Wishes
    from pysat_sos.formula.sources import copy_formula
    from pysat_sos.formula.translation import Translation
    from pysat_sos.proof.check import verify
    from pysat_sos.proof.claim import Rejected

DATA = Path(__file__).parents[1] / "data"
FORMULAS = [read_formula(path) for path in sorted(DATA.glob("*.wcnf"))]
PROOFS = [path.with_suffix(".proof").read_bytes() for path in sorted(DATA.glob("*.wcnf"))]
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
    for kind in "auto", "maxcut", "biqmac", "qubo", "ising", "opb":
        with suppress(FormatError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loaded = read_any(io.BytesIO(data), "fuzzed", Wishes(kind))
            assert loaded.names is None or len(loaded.names) == loaded.variables
            if loaded.formula.variables < 1000:
                problem = Translation(loaded.formula._replace(at_most=())).problem
                assert max(problem.soft.highest_variable(), loaded.variables) <= problem.variables


def program_target(data):
    for kind in "auto", "lp", "mps":
        with suppress(FormatError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            loaded = read_any(io.BytesIO(data), "fuzzed", Wishes(kind))
            assert not loaded.integers or len(loaded.integers.values([1] * loaded.variables)) == len(loaded.names)


def saved(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


TARGETS = {
    "formula": (
        formula_target,
        [TEXT.encode(), TEXT.encode("utf-16"), gzip.compress(TEXT.encode()), b"h 1 0\n3 -1 0\n"],
    ),
    "quadratic": (
        quadratic_target,
        [
            b"3 2\n1 2 -1.5e1\n2,3,10\n",
            b"3\n1 2\n2 3\n",
            b"1\n2 1\n1 2 3\n",
            b'Roads\n,source,target,weight\n0,a,"b c",1\n1,c,a,2\n',
            b";a;b\na;0;1,5\nb;1,5;0\n",
            b"0 1 0 2\n1 0 3 0\n0 3 0 1\n2 0 1 0\n",
            b"# ObjectiveOffset 1\n# vartype=SPIN\n0 1 {'weight': 2}\n",
            b"c x\np edge 3 2\nn 1 2\ne 1 2\ne 2 3\n",
            b"%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 3 2\n",
            b"%%MatrixMarket matrix array integer skew-symmetric\n3 3\n1\n2\n3\n",
            saved(np.eye(4, dtype=np.int8)),
            saved(np.array([(0, 1, 0.5), (1, 2, 2)])),
            b"soft: 9 ;\n[2] +1*a -1 b * c[1] > 0 ;\nr: x0 = 1 ; * y\n",
            b"c x\np qubo 0 2 1 1\n0 0 1\n0 1 -2\n",
            b"* x\nmin: +2 x1 -3 x1 ~x2 ;\n1 x1 x2 >= 1;\n",
        ],
    ),
    "program": (program_target, [path.read_bytes() for path in sorted(DATA.glob("bakery.*"))]),
    "proof": (proof_target, PROOFS),
}

if __name__ == "__main__":
    target, seeds = TARGETS[sys.argv.pop(1)]
    Path(sys.argv[1]).mkdir(exist_ok=True)
    for number, seed in enumerate(seeds):
        Path(sys.argv[1], f"seed{number}").write_bytes(seed)
    atheris.Setup(sys.argv, target)
    atheris.Fuzz()
