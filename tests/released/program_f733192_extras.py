"""The part of the program for the release f733192 that needs the extras `dimod`, `plots` and `relaxations`."""

import contextlib
import io
import tempfile
from pathlib import Path

import dimod
import networkx
import numpy as np
from pysat.formula import WCNF

from pysat_sos import SOSMS, plots, read_formula, relaxations
from pysat_sos.cli import main
from pysat_sos.quadratic import max_cut
from pysat_sos.sampler import SOSSampler

FILE = Path(__file__).parents[1] / "data" / "format1.wcnf"


def show(samples):
    rows = [{label: int(value) for label, value in sorted(sample.items())} for sample in samples.samples()]
    print(rows, samples.record.energy.tolist(), [samples.info[key] for key in ("optimal", "status")])


def sampler():
    ours = SOSSampler()
    print(isinstance(ours, dimod.Sampler), {"time_limit", "engine", "seed"} <= set(ours.parameters))
    model = dimod.BinaryQuadraticModel({"a": -1, "b": -2}, {("a", "b"): 4}, 0.5, "BINARY")
    samples = ours.sample(model, time_limit=60, seed=1)
    show(samples)
    print(float(samples.info["lower_bound"]))
    show(ours.sample_ising({"s": 1, "t": -0.5}, {("s", "t"): -2}))
    x, y, z = dimod.Binaries("xyz")
    constrained = dimod.ConstrainedQuadraticModel()
    constrained.set_objective(-3 * x - 2 * y - z + 4 * x * y)
    constrained.add_constraint(x + y + z == 2)
    show(ours.sample_cqm(constrained))
    constrained.add_constraint(x + y + z <= 1)
    print(len(ours.sample_cqm(constrained)), max_cut(networkx.petersen_graph()).objective)


def pictures(directory):
    result = SOSMS(read_formula(FILE), engine="sos", record_tree=True).solve()
    plots.plot_bounds(result, directory / "bounds.png")
    plots.plot_tree(result, str(directory / "tree.svg"))
    plots.plot_cactus({"one": [0.5, 2], "two": [1]}, directory / "cactus.pdf")
    arguments = FILE, "--engine", "sos", "--plot", directory / "flag.png", "--plot-tree", directory / "flag_tree.png"
    with contextlib.redirect_stdout(io.StringIO()):
        code = main(list(map(str, arguments)))
    print(code, [(path.name, path.read_bytes()[:4]) for path in sorted(directory.iterdir())])


def other_relaxations():
    triangle = WCNF()
    for one, two in (1, 2), (2, 3), (1, 3):
        triangle.extend([[one, two], [-one, -two]], weights=[1, 1])
    relaxed = relaxations.goemans_williamson(triangle, 20, 1)
    print(round(float(relaxed.value), 2), relaxed.cost, len(relaxed.model), relaxed.moments.shape)
    relaxed = relaxations.moment_dual(triangle, "p", 0, None)
    print(round(float(relaxed.value), 2), relaxed.moments.shape)

    satisfiable = [[1, 2, 3], [-1, 2], [-2, -3]]
    contradictory = [[1, 2], [1, -2], [-1, 2], [-1, -2]]
    for test in relaxations.gap, relaxations.anjos:
        verdict = test(satisfiable)
        print(verdict.unsatisfiable, verdict.family, verdict.matrix.shape, test(contradictory).unsatisfiable)
    verdict = relaxations.rank_two([[1, 2, 3]])
    print(verdict.unsatisfiable, verdict.family)
    print(relaxations.family_relaxation(contradictory, [[], [1], [2]]).matrix)
    family = [(), (1,), (2,), (3,)]
    signs = np.array([1, 1, -1, 1])
    print(relaxations.rank_two_assignment([[1, 2, 3], [1], [-2], [3]], family, np.outer(signs, signs)))


sampler()
with tempfile.TemporaryDirectory() as scratch:
    pictures(Path(scratch))
other_relaxations()
