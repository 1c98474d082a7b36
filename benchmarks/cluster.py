"""Times the command line on two threads, and on a Dask cluster of two worker processes on this machine.

python benchmarks/cluster.py PATTERN...
"""

import json
import sys

from distributed import LocalCluster
from harness import collection, matching, timed


def run(name: str, *flags: str) -> tuple[float, dict]:
    one = timed([sys.executable, "-m", "pysat_sos", str(collection() / name), "--json", *flags])
    return one.seconds, json.loads(one.output)


if __name__ == "__main__":
    for name in matching(sys.argv[1:]):
        local, expected = run(name, "--threads", "2")
        with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None) as cluster:
            remote, answer = run(name, "--scheduler", cluster.scheduler_address)
        verdict = "" if answer["cost"] == expected["cost"] else "DISAGREE"
        tasks = answer["stats"].get("tasks", 0)
        print(f"{name}: {local:.1f} s on threads, {remote:.1f} s in {tasks} tasks, {remote / local:.2f}", verdict)
