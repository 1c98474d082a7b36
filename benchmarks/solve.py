"""Solves instances as whole processes, checks each cost against index.csv, and prints seconds and ticks.

    python benchmarks/solve.py 'max3sat/s3v70c*' 'max2sat/s2v120*' [flags of pysat-sos]

Each pattern gets a summary line. The exit code is 1 if any result contradicts the index.
"""

import itertools
import json
import statistics
import sys

from harness import Ticks, collection, index, matching, timed


def verdict(result: dict, known: dict[str, str]) -> str:
    optimum, status = known.get("optimum", ""), result["status"]
    if optimum == "UNSAT" or status == "UNSATISFIABLE":
        agrees = result["model"] is None and not (optimum or known.get("best_known", "")).isdigit()
        return "WRONG" if not agrees else "right" if status == "UNSATISFIABLE" and optimum else "unchecked"
    reached = optimum or known.get("best_known")
    too_cheap = optimum and result["cost"] is not None and result["cost"] < int(optimum)
    if too_cheap or (reached and result["lower_bound"] > int(reached)):
        return "WRONG"
    return "unsolved" if status != "OPTIMAL" else "right" if optimum else "unchecked"


def main(arguments: list[str]) -> int:
    patterns = list(itertools.takewhile(lambda word: not word.startswith("-"), arguments))
    if not patterns:
        sys.exit(__doc__)
    flags, known, ticks, wrong = arguments[len(patterns) :], index(), Ticks(), False
    print(f"{'file':<52}{'lower':>9}{'cost':>9}{'seconds':>9}{'ticks':>8}{'MB':>6}  verdict")
    for pattern in patterns:
        times, solved = [], 0
        for name in matching([pattern]):
            tick = ticks.current()
            run = timed([sys.executable, "-m", "pysat_sos", str(collection() / name), "--json", *flags])
            result = json.loads(run.output)
            word = verdict(result, known.get(name, {}))
            wrong |= word == "WRONG"
            solved += word != "unsolved"
            times.append(run.seconds / tick)
            bounds = f"{result['lower_bound']!s:>9}{result['cost']!s:>9}"
            print(f"{name[-51:]:<52}{bounds}{run.seconds:9.2f}{times[-1]:8.2f}{run.megabytes:6.0f}  {word}", flush=True)
        mean, most = statistics.mean(times), max(times)
        print(f"== {pattern}: {solved} of {len(times)} solved; ticks mean {mean:.2f}, most {most:.2f}", flush=True)
    return int(wrong)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
