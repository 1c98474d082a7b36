"""A program written against the release f733192. It must run unchanged, and print what it printed there.

It uses what that release added to c874153 and needs no extra. Each printed model is the only optimal one.
"""

import contextlib
import dataclasses
import gzip
import io
import json
import math
import random
import subprocess
import sys
import tempfile
import warnings
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
from pysat.card import CardEnc
from pysat.formula import WCNF, WCNFPlus
from scipy import sparse

import pysat_sos
from pysat_sos import RC2, SOSMS, Progress, RC2Stratified, bound, read_formula
from pysat_sos.cli import main
from pysat_sos.optilog import LinearMaxSat
from pysat_sos.quadratic import QuadraticResult, max_cut, solve_ising, solve_qubo

DATA = Path(__file__).parents[1] / "data"

FILES = {
    "graph.mc": "4 5\n1 2 3\n2 3 1.5\n3 4 2\n1 4 4\n1 3 1\n",
    "graph.maxcut": "# counted from 0\n3 3\n0,1,2\n1,2,1\n0,2,4\n",
    "matrix.sparse": "3 5\n1 1 -3\n2 2 -2\n3 3 -4\n1 2 2\n2 3 1\n",
    "matrix.qubo": "c qbsolv\np qubo 0 3 3 2\n0 0 -3\n1 1 -2\n2 2 -4\n0 1 4\n1 2 1\n",
    "least.opb": "min: +2 x1 -3 x1 ~x2 +4 x3 ;\n+1 x1 +1 x2 +1 x3 >= 2 ;\n+2 x1 x2 +1 x3 <= 1 ;\n",
    "most.opb": "max: +5 x1 +4 x2 +2 x3 ;\n+1 x1 +1 x2 +1 x3 = 2 ;\n",
    "none.opb": "+1 x1 +1 x2 >= 3 ;\n",
    "limits.wcnf": "p wcnf+ 3 5 99\n99 1 2 3 <= 2\n99 w 3*1 2*2 <= 4\n4 1 0\n2 2 0\n1 3 0\n",
}


def small(kind=WCNF):
    """Its models all cost differently."""
    formula = kind()
    formula.append([-1, -2])
    formula.extend([[1], [2], [3], [-1, -3], [2, 3]], weights=[1, 2, 4, 8, 16])
    return formula


def flags(*arguments):
    """Return the exit code and the lines that are not comments."""
    with contextlib.redirect_stdout(io.StringIO()) as output:
        try:
            code = main(list(map(str, arguments)))
        except SystemExit as ending:
            code = ending.code
    return code, [line for line in output.getvalue().splitlines() if not line.startswith("c")]


def check(formula, proof):
    entry = "import sys; from pysat_sos.proof.check import main; sys.exit(main())"
    done = subprocess.run([sys.executable, "-c", entry, formula, proof], capture_output=True, text=True)
    return done.returncode, done.stdout.splitlines()


def error_of(call):
    try:
        call()
    except (ValueError, TypeError) as error:
        return type(error).__name__
    return None


def run_cores(rc2, most):
    for _ in range(most):
        if rc2.oracle.solve(assumptions=rc2.sels + rc2.sums):
            break
        rc2.get_core()
        rc2.process_core()
    return rc2.cost


def engines():
    formula = read_formula(DATA / "format2.wcnf")
    for engine in "auto", "sos", "core":
        seen = []
        result = SOSMS(formula, engine=engine, threads=1, local_search=False).solve(on_progress=seen.append)
        named = {result.stats["model_engine"], result.stats["bound_engine"]}
        print(engine, result.status, result.cost, all(map(str.isidentifier, named)), seen[-1].bound_engine in named)
        if engine == "sos":
            print(result.stats["model_engine"], result.stats["bound_engine"])
    print(
        sorted(SOSMS(small(), engine="core").solve().stats.keys() & {"bound_engine"}),
        error_of(lambda: SOSMS(small(), engine="no")),
    )
    print([field.name for field in dataclasses.fields(Progress)])


def constraints_and_weights():
    formula = small(WCNFPlus)
    formula.append([[2, 3], 1], is_atmost=True)
    for engine in "auto", "sos", "core":
        solver = SOSMS(formula, engine=engine)
        print(solver.compute(), solver.cost)
        solver.add_clause([[1, 2, 3], 3, [1, 3, 4]])
        print(solver.compute(), solver.cost, solver.solve([-2]).cost, solver.solve(cutoff=4).status)

    solver = SOSMS(small())
    solver.add_clause([[-2], [-3]], weight=32)
    print(solver.compute(), solver.cost, solver.solve().falsified)
    solver.add_clause([[2, 3], [-1]])
    solver.add_clause([-3], weight=math.inf)
    solver.add_clause([4], weight=Decimal("-0.5"))
    print(solver.compute(), repr(solver.cost), error_of(lambda: solver.add_clause([[1, 2], 1], weight=1)))
    for block in 0, 1, -1:
        solver = SOSMS(small())
        print(block, [solver.cost for _ in solver.enumerate(block)])


def pipelines():
    formula = small()
    rc2 = RC2(formula)
    print(run_cores(rc2, 1) > 0, rc2.solve(time_limit=60).cost, bool(rc2.compute()), rc2.cost)
    print(run_cores(RC2(formula), 1000))

    rc2 = RC2(small())
    print(rc2.sels, rc2.wght, rc2.sums, rc2.pool.top)
    print(rc2.add_clause([-2, -3], weight=32), rc2.compute(), rc2.cost)
    rc2 = RC2(small())
    rc2.wght[1] += 64
    print(rc2.compute(), rc2.cost, rc2.solve().cost, error_of(lambda: rc2.solve([1])))

    for kind in RC2, RC2Stratified:
        rc2 = kind(small())
        rc2.oracle.append_formula(CardEnc.atmost([1, 2, 3], 1, vpool=rc2.pool).clauses)
        print(rc2.compute(), rc2.cost, rc2.oracle.solve([2, 3]))
        rc2.oracle.solver.add_clause([-3])
        print(rc2.compute(), rc2.cost)

    class Logging(RC2):
        total = 0

        def process_core(self):
            self.total += self.minw
            super().process_core()

    rc2 = Logging(formula)
    print(bool(rc2.compute()), rc2.cost, rc2.total)


def quadratic():
    def show(result):
        print(result.status, repr(result.objective), repr(result.bound), result.assignment)

    print([field.name for field in dataclasses.fields(QuadraticResult)], pysat_sos.quadratic.max_cut is max_cut)
    show(solve_qubo({("a", "a"): -1, ("b", "b"): -2, ("a", "b"): 4}, time_limit=60, initial={"a": 1, "b": 0}))
    matrix = [[-3, 4, 0], [0, -2, 1], [0, 0, -4]]
    for given in matrix, np.array(matrix, float), sparse.csr_matrix(matrix):
        show(solve_qubo(given))
    for engine in "auto", "sos", "core":
        show(solve_qubo(matrix, constraints=[([2, 1, 3], "<=", 4), ({0: 1, 1: 1}, ">=", 1)], engine=engine, seed=1))
    print(solve_qubo(matrix, cutoff=-8).status, solve_qubo(matrix, constraints=[([1, 1, 1], "==", 4)]).status)
    seen = []
    show(solve_ising({"s": Fraction(1, 3), "t": -1}, {("s", "t"): -2}, on_progress=seen.append))
    print(seen[-1].objective, seen[-1].assignment)
    show(solve_ising([1, -2, Decimal("0.5")], {(0, 1): 1, (1, 2): -3}))
    edges = [("u", "v"), ("v", "w", 2.5), ("w", "x"), ("u", "w", 4)]
    show(max_cut(edges, constraints=[({"u": 1}, "==", 1), ({"u": 1, "v": 1, "w": 1, "x": 1}, "==", 2)]))
    graphs = {(0, 1): 2, (1, 2): 3, (0, 2): 1}, {0: [1, 2], 1: [2]}, np.ones((4, 4), int) - np.eye(4, dtype=int)
    print([max_cut(graph).objective for graph in graphs])


def root_bounds():
    draw = random.Random(1).random
    formula = WCNF()
    for _ in range(1500):
        one = 1 + int(draw() * 449)
        two = one + 1 + int(draw() * (450 - one))
        formula.extend([[one, two], [-one, -two]], weights=[1, 1])
    found = bound(formula, "linear")
    print(0 < found.value <= found.cost, len(found.history), len(found.model), found.gram.shape[0] == found.basis_size)


def optilog():
    class Shaped:
        hard_clauses = ([-1, -2],)
        soft_clauses = (3, [1]), (2, [2])

        def max_var(self):
            return 2

    costs = []
    adapter = LinearMaxSat(Shaped(), None, costs.append, engine="core")
    print(adapter.solve(), adapter.get_model(), costs[-1], adapter.solve([2], 60), adapter.best_cost)
    print(adapter.solve([1, 2]), adapter.get_model())


def command_line(directory):
    for name, text in FILES.items():
        path = directory / name
        path.write_text(text)
        code, lines = flags(path, "-q")
        print(name, code, lines[:-1] if ".m" in name else lines)  # a cut's two sides can be swapped
        printed = json.loads(flags(path, "--json")[1][0])
        print({key: printed.get(key) for key in ("status", "cost", "lower_bound", "objective", "bound")})
    limits = directory / "limits.wcnf"
    print(json.loads(flags(limits, "--json")[1][0])["falsified"], read_formula(limits).atms)
    for name in "limits.wcnf", "matrix.qubo", "matrix.sparse":
        print(flags(directory / name, "-q", "--vold"))
    for engine in "auto", "sos", "core":
        print(flags(directory / "most.opb", "-q", "--engine", engine, "--no-local-search", "--memory-limit", 100))
    print(flags(limits, "-q", "-e", "all"), flags(limits, "-q", "-e", 2, "-b", "mcses", "--vnew"))
    print(flags(DATA / "format1.wcnf", "-q", "--bound", "--iterations", 20, "--target", 100)[0] in (10, 30))

    unnamed = directory / "edges.txt.gz"
    unnamed.write_bytes(gzip.compress(b"3 3\n1 2 -2\n2 3 1\n1 3 4\n"))
    print([flags(unnamed, "-q", "--format", kind)[1][0] for kind in ("maxcut", "biqmac")])
    code, lines = flags("--version")
    print(code, lines[0].split()[0])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        print(read_formula(io.StringIO("p cnf 2 3\n1 2 0\n")).soft, [warning.category.__name__ for warning in caught])


def proofs(directory):
    for name in "format2", "f733192":
        print(check(DATA / f"{name}.wcnf", DATA / f"{name}.proof"))
    code, lines = check(DATA / "format2.wcnf", DATA / "f733192.proof")
    print(code, lines[0])
    proof = directory / "proof"
    print(SOSMS(read_formula(DATA / "format2.wcnf")).solve(proof=proof).cost, check(DATA / "format2.wcnf", proof))
    print(error_of(lambda: SOSMS(small(), engine="core").solve(proof=proof)))


engines()
constraints_and_weights()
pipelines()
quadratic()
root_bounds()
optilog()
with tempfile.TemporaryDirectory() as scratch:
    command_line(Path(scratch))
    proofs(Path(scratch))
