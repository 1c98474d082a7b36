"""The maximum cut of the Petersen graph, and its best bisection."""

from pysat_sos.quadratic import max_cut

outer = [(f"outer {v}", f"outer {(v + 1) % 5}") for v in range(5)]
inner = [(f"inner {v}", f"inner {(v + 2) % 5}") for v in range(5)]
edges = outer + inner + [(f"outer {v}", f"inner {v}") for v in range(5)]

half_of_them = {vertex: 1 for edge in edges for vertex in edge}, "==", 5
bisection = max_cut(edges, constraints=[half_of_them])
print("maximum bisection", bisection.objective, [vertex for vertex, side in bisection.assignment.items() if side])
print("maximum cut", max_cut(edges).objective)
