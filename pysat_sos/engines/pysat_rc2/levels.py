"""Where stratified RC2 ends its next level, in linear time.

PySAT's own method takes quadratic time and cannot be stopped. With thousands of different weights it would hold the GIL
for many seconds, even after the solve has ended.
"""

from typing import Any

# The bits of `bstr` that ask for each rule.
_BY_DIVERSITY = 2
_BY_CLUSTERS = 4


def next_level(rc2: Any) -> None:
    """Set `levl` to the index of the level's lightest weight, or to None if no weight is left."""
    weights = rc2.blop[rc2.levl :]
    if weights:
        rc2.levl += _last_of_level(rc2, weights)
    else:
        rc2.levl = None


def _last_of_level(rc2: Any, weights: list[Any]) -> int:
    """The weights are distinct, and fall. A weight's mass is the total of the clauses that have it."""
    counts = [len(rc2.wstr[weight]) for weight in weights]
    masses = [weight * count for weight, count in zip(weights, counts, strict=True)]
    lighter_count = sum(counts)
    lighter_mass = sum(masses)
    cluster_count = counts[0]  # the heaviest weight counts twice, as in PySAT
    cluster_mass = masses[0]
    for at, weight in enumerate(weights[:-1]):
        lighter_count -= counts[at]
        lighter_mass -= masses[at]
        lighter_weights = len(weights) - at - 1
        is_diverse = rc2.bstr & _BY_DIVERSITY and lighter_count / lighter_weights > rc2.sdiv
        outweighs_the_rest = 0 < lighter_mass < weight
        if is_diverse or outweighs_the_rest:
            return at
        if rc2.bstr & _BY_CLUSTERS and cluster_count and lighter_count:
            distance_to_cluster = abs(weight - cluster_mass / cluster_count)
            distance_to_lighter = abs(weight - lighter_mass / lighter_count)
            if distance_to_cluster > distance_to_lighter:
                return max(at - 1, 0)
            cluster_count += counts[at]
            cluster_mass += masses[at]
    return len(weights) - 1
