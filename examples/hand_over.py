"""A pipeline that runs its own core loop, takes a certified bound and a model, and hands the remainder over."""

from pathlib import Path

from pysat_sos import RC2, read_formula

with RC2(read_formula(Path(__file__).with_name("dense.cnf"))) as rc2:
    for _ in range(30):
        if rc2.oracle.solve(assumptions=rc2.sels + rc2.sums):
            break
        rc2.get_core()
        rc2.process_core()
    print("the cores cost", rc2.cost)

    glance = rc2.solve(time_limit=0.2)  # the loop could go on after this
    print("the optimum lies from", glance.lower_bound, "to", glance.cost)

    rc2.compute()  # all engines take over, from the cores' bound
    print("optimum", rc2.cost)
