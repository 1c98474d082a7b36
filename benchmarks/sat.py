"""Times the clause-learning kernel alone, beside PySAT's Glucose 4 and CaDiCaL 1.9.5, on generated formulas.

python benchmarks/sat.py [SEEDS]
"""

import random
import statistics
import sys
import time
from collections.abc import Callable
from itertools import combinations, count, product

from pysat.card import CardEnc, EncType
from pysat.solvers import Solver

from pysat_sos.cdcl.sat import SatSolver
from pysat_sos.formula.clause_list import ClauseList

Clauses = list[list[int]]
PEERS = "glucose4", "cadical195"


class Circuit:
    def __init__(self) -> None:
        self.fresh = count(2).__next__
        self.clauses: Clauses = [[1]]
        self.false = -1

    def both(self, one: int, other: int) -> int:
        gate = self.fresh()
        self.clauses += [[-gate, one], [-gate, other], [gate, -one, -other]]
        return gate

    def differ(self, one: int, other: int) -> int:
        gate = self.fresh()
        self.clauses += [[-gate, one, other], [-gate, -one, -other], [gate, -one, other], [gate, one, -other]]
        return gate

    def times(self, left: list[int], right: list[int], width: int) -> list[int]:
        total = [self.false] * width
        for shift, bit in enumerate(right):
            carry = self.false
            for place in range(shift, min(shift + len(left) + 1, width)):
                addend = self.both(bit, left[place - shift]) if place - shift < len(left) else self.false
                half = self.differ(total[place], addend)
                carried = -self.both(-self.both(total[place], addend), -self.both(half, carry))
                total[place] = self.differ(half, carry)
                carry = carried
        return total


def random_clauses(rng: random.Random) -> Clauses:
    return [[rng.choice((v, -v)) for v in rng.sample(range(1, 221), 3)] for _ in range(940)]


def colouring(rng: random.Random) -> Clauses:
    vertices = [list(range(5 * vertex + 1, 5 * vertex + 6)) for vertex in range(80)]
    edges = rng.sample(list(combinations(vertices, 2)), 530)
    return vertices + [[-one, -other] for ends in edges for one, other in zip(*ends, strict=True)]


def commutativity(rng: random.Random) -> Clauses:
    circuit = Circuit()
    left, right = ([circuit.fresh() for _ in range(8)] for _ in range(2))
    pairs = zip(circuit.times(left, right, 8), circuit.times(right, left, 8), strict=True)
    some_differ = [circuit.differ(*pair) for pair in pairs]
    return rng.sample([*circuit.clauses, some_differ], len(circuit.clauses) + 1)


def factoring(rng: random.Random) -> Clauses:
    circuit = Circuit()
    left, right = ([circuit.fresh() for _ in range(17)] for _ in range(2))
    number = rng.randrange(2**31, 2**32) | 1
    bits = circuit.times(left, right, 34)
    return circuit.clauses + [[bit if number >> place & 1 else -bit] for place, bit in enumerate(bits)]


def latin_square(rng: random.Random) -> Clauses:
    """A square of order 30, of which 42% has been wiped out."""
    side = range(30)
    rows, columns = rng.sample(side, 30), rng.sample(side, 30)
    clauses = []
    for one, other in product(side, side):
        for strides in (900, 30, 1), (30, 1, 900), (1, 900, 30):
            line = [1 + one * strides[0] + other * strides[1] + third * strides[2] for third in side]
            clauses += [line, *([-x, -y] for x, y in combinations(line, 2))]
        if rng.random() > 0.42:
            clauses.append([1 + 900 * one + 30 * other + (rows[one] + columns[other]) % 30])
    return clauses


def vertex_cover(rng: random.Random) -> Clauses:
    """A bound on a sum, like the calls of a MaxSAT search."""
    vertices = list(range(1, 91))
    edges = [list(edge) for edge in rng.sample(list(combinations(vertices, 2)), 400)]
    return edges + CardEnc.atmost(vertices, 57, encoding=EncType.totalizer).clauses


def ours(clauses: Clauses) -> bool:
    solver = SatSolver()
    solver.add_clauses(ClauseList.of(clauses))
    while (answer := solver.solve()) is None:
        pass
    return answer


def theirs(name: str) -> Callable[[Clauses], bool]:
    def solve(clauses: Clauses) -> bool:
        with Solver(name=name, bootstrap_with=clauses) as solver:
            return bool(solver.solve())

    return solve


def compare(family: Callable[[random.Random], Clauses], seeds: int) -> list[float]:
    """Return each solver's seconds in all."""
    solvers = [ours, *map(theirs, PEERS)]
    seconds = [0.0] * len(solvers)
    for seed in range(seeds):
        clauses, answers = family(random.Random(seed)), set()
        for place, solve in enumerate(solvers):
            started = time.perf_counter()
            answers.add(solve(clauses))
            seconds[place] += time.perf_counter() - started
        assert len(answers) == 1
    return seconds


if __name__ == "__main__":
    print(f"{'seconds in all':<16}", *(f"{name:>11}" for name in ("ours", *PEERS)))
    rows = []
    for family in random_clauses, colouring, commutativity, factoring, latin_square, vertex_cover:
        rows.append(compare(family, int(sys.argv[1]) if sys.argv[1:] else 10))
        print(f"{family.__name__:<16}", *(f"{seconds:11.2f}" for seconds in rows[-1]), flush=True)
    print(f"{'geometric mean':<16}", *(f"{statistics.geometric_mean(x):11.2f}" for x in zip(*rows, strict=True)))
