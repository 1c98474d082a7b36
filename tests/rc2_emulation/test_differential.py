"""Random sequences of calls, internals included, on PySAT's classes and on ours."""

import copy
import random

import pysat.examples.rc2 as real
import pytest
from brute_force import random_clause, uniform_formula
from pysat.card import CardEnc

import pysat_sos
from pysat_sos.rc2_emulation import algorithm

VARIABLES = 6


def run(module, seed):
    """Yield each outcome that does not depend on which cores or models were found."""
    rng = random.Random(seed)
    stratified = seed % 3 == 0
    formula = uniform_formula(seed, VARIABLES, rng.randint(4, 25), rng.randint(1, 3), rng.randint(0, 3), 9)
    formula.hard.append([VARIABLES, -VARIABLES])  # PySAT leaves a last variable that is in no clause out of its models
    options = {name: rng.random() < 0.5 for name in ("adapt", "exhaust", "minz")}
    options["solver"] = rng.choice(["g3", "g4", "m22", "mc", "cd15"])
    if stratified:
        options["nohard"] = True
    kind = module.RC2Stratified if stratified else module.RC2
    if seed % 5 == 0:
        kind = type("Subclass", (kind,), {"get_core": lambda self, inherited=kind.get_core: inherited(self)})
    rc2 = kind(copy.deepcopy(formula), **options)
    selectors = []
    solved = False
    calls = ["hard", "soft", "raw", "encode", "compute", "compute", "ask", "cores", "loop", "force", "list"]
    for call in rng.choices(calls, k=10):
        clause = random_clause(rng, VARIABLES, rng.randint(2, 3))
        if stratified and not solved and call in ("soft", "cores", "loop"):  # PySAT's levels are fixed until then
            continue
        if call == "hard":
            rc2.add_clause([*clause, VARIABLES + 1][rng.randint(0, 1) :])
        elif call == "soft":
            selector = rc2.add_clause(clause, weight=rng.randint(1, 9))
            selectors.append(selector or rc2.sall[-1])  # an older PySAT returns None
        elif call == "raw":
            rc2.oracle.add_clause(clause)
        elif call == "encode":
            rc2.oracle.append_formula(CardEnc.atmost(random_clause(rng, VARIABLES, 5), 3, vpool=rc2.pool).clauses)
        elif call == "force" and selectors:
            rc2.oracle.add_clause([rng.choice(selectors), rc2.sall[0]])
        elif call == "ask" and not (solved or options["adapt"]):  # later, clauses learnt from cores would differ
            yield rc2.oracle.solve(clause)
        elif call in ("cores", "loop"):
            for _ in range(2 if call == "cores" else 1000):
                if rc2.oracle.solve(assumptions=rc2.sels + rc2.sums):
                    break
                rc2.get_core()
                if not rc2.core:
                    return
                rc2.process_core()
            yield rc2.cost if call == "loop" else None
        elif call == "compute":
            model = rc2.compute()
            solved = True
            yield None if model is None else rc2.cost
            if model is None:
                return
        elif call == "list":
            yield [rc2.cost for _ in rc2.enumerate()]
            return


@pytest.mark.parametrize("alone", [True, False], ids=["pysat's loop", "helped"])
@pytest.mark.parametrize("first", range(0, 600, 150))
def test_the_costs_are_pysats(first, alone, monkeypatch):
    monkeypatch.setattr(algorithm, "_ALONE_SECONDS", 60 if alone else 0)
    for seed in range(first, first + 150):
        assert list(run(pysat_sos, seed)) == list(run(real, seed)), seed
