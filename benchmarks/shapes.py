"""Small formulas that do not look dense, and on which RC2 needs from a moment to some seconds."""

import itertools
import random
from collections.abc import Callable

Lines = list[tuple[object, list[int]]]  # a weight or "h", and a clause


def bayesian_network(rng: random.Random, nodes: int) -> Lines:
    """The most probable explanation: a weighted clause for each row of each table, and some evidence."""
    lines: Lines = [("h", [rng.choice((v, -v))]) for v in rng.sample(range(1, nodes + 1), nodes // 10)]
    for node in range(1, nodes + 1):
        scope = [*rng.sample(range(1, node), min(node - 1, rng.randint(0, 2))), node]
        for signs in itertools.product((1, -1), repeat=len(scope)):
            lines.append((rng.randint(1, 3000), [sign * v for sign, v in zip(signs, scope, strict=True)]))
    return lines


def set_cover(rng: random.Random, sets: int) -> Lines:
    lines: Lines = [("h", rng.sample(range(1, sets + 1), 5)) for _ in range(sets)]
    return lines + [(rng.randint(1, 30), [-v]) for v in range(1, sets + 1)]


def vertex_cover(rng: random.Random, vertices: int) -> Lines:
    lines: Lines = [("h", rng.sample(range(1, vertices + 1), 2)) for _ in range(5 * vertices // 2)]
    return lines + [(1, [-v]) for v in range(1, vertices + 1)]


def min_ones(rng: random.Random, variables: int) -> Lines:
    """The fewest true variables in a model of random 3-SAT."""
    scopes = (rng.sample(range(1, variables + 1), 3) for _ in range(7 * variables // 2))
    lines: Lines = [("h", [rng.choice((v, -v)) for v in scope]) for scope in scopes]
    return lines + [(1, [-v]) for v in range(1, variables + 1)]


def colouring(rng: random.Random, vertices: int) -> Lines:
    """The least sum of colours."""
    colours = range(1, 6)
    lines: Lines = [("h", [5 * v + c for c in colours]) for v in range(vertices)]
    for one, two in (rng.sample(range(vertices), 2) for _ in range(5 * vertices // 2)):
        lines += [("h", [-5 * one - c, -5 * two - c]) for c in colours]
    return lines + [(c, [-5 * v - c]) for v in range(vertices) for c in colours]


SHAPES: list[tuple[Callable[[random.Random, int], Lines], tuple[int, ...]]] = [
    (bayesian_network, (100, 160)),
    (set_cover, (140, 180)),
    (vertex_cover, (160, 220)),
    (min_ones, (110, 140)),
    (colouring, (30, 40)),
]


def texts() -> dict[str, str]:
    """Return each formula in the format of 2022, by name."""
    return {
        f"{shape.__name__}-{size}.wcnf": "".join(
            f"{lead} {' '.join(map(str, clause))} 0\n" for lead, clause in shape(random.Random(size), size)
        )
        for shape, sizes in SHAPES
        for size in sizes
    }
