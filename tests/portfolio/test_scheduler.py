"""The scheduler, with engines that only note when they run."""

import itertools
import threading
import time

import numpy as np
import pytest
from brute_force import optimum, uniform_formula

from pysat_sos import SOSMS
from pysat_sos.engines.interface import Demand, Engine, Job
from pysat_sos.engines.ledger import Author, Ledger
from pysat_sos.formula.features import ramp
from pysat_sos.formula.problem import Problem
from pysat_sos.options import Options
from pysat_sos.portfolio import plan, race
from pysat_sos.portfolio.opening import Mode
from pysat_sos.portfolio.scheduler import Scheduler
from pysat_sos.runtime.failures import Failures
from pysat_sos.runtime.workers import Workers


class Busy(Engine):
    """Adds itself to `working` for each slice, and notes who else is there."""

    author = Author("busy")

    def __init__(self, job, wish, working, seen):
        super().__init__(job)
        self.wish, self.working, self.seen = wish, working, seen

    def demand(self, used):
        return self.wish

    def run(self, turn):
        def one_slice(_):
            turn.checkpoint()
            self.working.append(self)
            self.seen.append(self.working[:])
            time.sleep(0.001)
            self.working.remove(self)

        Workers(self.wish.threads, turn).each(one_slice, range(10**5))


def observe(cores, *wishes):
    """Return the engines, and who was at work at each of 1000 slices."""
    job, working, seen = Job(Problem.of(0, [], [], []), Ledger(1), Options()), [], []
    scheduler = Scheduler(job.ledger, lambda: cores, float("inf"), Failures())
    engines = [Busy(job, wish, working, seen) for wish in wishes]
    for engine in engines:
        scheduler.add(engine)
    scheduler.run(lambda: len(seen) < 1000)
    scheduler.cancel()
    scheduler.join(patiently=True)
    assert not working
    return engines, seen


def test_one_thread_means_one_engine_at_a_time():
    engines, seen = observe(1, Demand(reserved=True), Demand(), Demand())
    assert max(map(len, seen)) == 1 and {at_work[0] for at_work in seen} == set(engines)


def test_every_core_is_used():
    _, seen = observe(4, Demand(reserved=True), Demand(threads=8))
    assert max(map(len, seen)) == 4


def test_a_reserved_engine_never_loses_its_core(monkeypatch):
    preempted = []
    monkeypatch.setattr(Busy, "preempt", lambda engine: preempted.append(engine))
    engines, _ = observe(2, Demand(reserved=True), Demand(weight=100), Demand(weight=100))
    assert preempted.count(engines[0]) == 1 < preempted.count(engines[1])  # once, at the end


def test_shares_follow_weights():
    (light, heavy, idle), seen = observe(1, Demand(weight=1), Demand(weight=9), Demand(weight=0))
    assert 0 == seen.count([idle]) < seen.count([light]) < seen.count([heavy])


def test_an_interpreted_engine_gives_way_to_one_that_needs_the_gil():
    (needy, interpreted, other), seen = observe(3, Demand(needs_gil=True), Demand(interpreted=True), Demand())
    slices = [sum(engine in at_work for at_work in seen) for engine in (needy, interpreted, other)]
    assert 0 < slices[1] < min(slices[0], slices[2]) / 2


class Enumeration(Engine):
    """The engine of docs/architecture.md."""

    author = Author("enumeration")
    takes_rows = True

    def run(self, turn):
        for values in itertools.product((1, -1), repeat=self.job.problem.variables):
            turn.checkpoint()
            self.job.offer(np.array((1, *values), np.int8), self.author)
        self.job.ledger.close(self.author)


@pytest.fixture
def enumeration(monkeypatch, no_head_start):
    rule = plan.Rule(Enumeration, Mode.AUTO, lambda case: ramp(case.whole.problem.variables, 12, 10))
    monkeypatch.setattr(race, "openers", lambda job: [])
    monkeypatch.setattr(plan, "RULES", [rule])


def test_an_engine_is_a_class_and_a_rule(enumeration):
    formula = uniform_formula(0, 8, 70, 2, hard=2, heaviest=5)
    result = SOSMS(formula).solve()
    assert (result.cost, result.stats["bound_engine"]) == (optimum(formula), "enumeration")


def test_a_deadline_does_not_wait_for_an_engine_inside_one_call(enumeration, monkeypatch):
    released = threading.Event()
    monkeypatch.setattr(Enumeration, "run", lambda *_: released.wait())
    assert SOSMS(uniform_formula(0, 8, 70, 2)).solve(time_limit=0.3).status.name == "FEASIBLE"
    released.set()
