"""Prints a seeded random MAX-k-SAT instance.

python examples/generate.py VARIABLES CLAUSES LENGTH SEED > instance.cnf
"""

import random
import sys


def main(variables: int, clauses: int, length: int, seed: int) -> None:
    rng = random.Random(seed)
    print(f"c python examples/generate.py {variables} {clauses} {length} {seed}")
    print(f"p cnf {variables} {clauses}")
    for _ in range(clauses):
        print(*(variable * rng.choice((1, -1)) for variable in rng.sample(range(1, variables + 1), length)), 0)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:] or (10, 40, 2, 0)))
