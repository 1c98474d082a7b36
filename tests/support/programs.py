"""Formulas that no engine finishes in a moment, and programs that run in a fresh interpreter."""

import itertools
import os
import random
import signal
import subprocess
import sys
from pathlib import Path

from brute_force import uniform_formula, wcnf

THREADS = 1, 2, 16


def spin_glass(seed, spins, density=1.0, first=1):
    """Return the soft clauses of random couplings of +1 and -1."""
    rng, soft = random.Random(seed), []
    for one, two in itertools.combinations(range(first, first + spins), 2):
        if rng.random() < density:
            sign = rng.choice((1, -1))
            soft += [([one, sign * two], 1), ([-one, -sign * two], 1)]
    return soft


def hard_glass():
    return wcnf([], spin_glass(0, 160, 0.5))


def hard_triples():
    """Unlike a quadratic cost, it needs SciPy."""
    return uniform_formula(0, 90, 1400, 3)


def two_hard_glasses():
    """Each is a part, with a race of its own."""
    return wcnf([], spin_glass(0, 130, 0.5) + spin_glass(1, 130, 0.5, first=131))


def output_of(program, *arguments, seconds=60, environment=None):
    """Return what a program prints. It must exit in time and without complaints."""
    preamble = f"import sys; sys.path.append({str(Path(__file__).parent)!r})\n"
    filters = ["-W", "ignore:The global interpreter lock"]  # which a free-threaded Python turns on for PySAT
    command = [sys.executable, *filters, "-c", preamble + program, *map(str, arguments)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen(command, env={**os.environ, **(environment or {})}, start_new_session=True, **pipes) as child:
        try:
            output, errors = child.communicate(timeout=seconds)
        except subprocess.TimeoutExpired:
            if hasattr(os, "killpg"):
                os.killpg(child.pid, signal.SIGKILL)  # with its own children
            child.kill()
            raise
    assert (child.returncode, errors) == (0, "")
    return output
