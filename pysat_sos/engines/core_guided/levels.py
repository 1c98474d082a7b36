"""Where stratified RC2 ends its next level, in linear time.

PySAT's own method takes quadratic time and cannot be stopped. With thousands of different weights it would hold the GIL
for many seconds, even after the solve has ended.
"""

from typing import Any

_BY_DIVERSITY, _BY_CLUSTERS = 2, 4  # bits of `bstr`


def next_level(rc2: Any) -> None:
    """Set `levl` to the index of the level's lightest weight, or to None if no weight is left."""
    first, weights = rc2.levl, rc2.blop[rc2.levl :]
    rc2.levl = first + _last_of_level(rc2, weights) if weights else None


def _last_of_level(rc2: Any, weights: list[Any]) -> int:
    counts = [len(rc2.wstr[weight]) for weight in weights]
    masses = [weight * count for weight, count in zip(weights, counts, strict=True)]
    lighter_count, lighter_mass = sum(counts), sum(masses)
    cluster_count, cluster_mass = counts[0], masses[0]  # the heaviest weight counts twice, as in PySAT
    for at, weight in enumerate(weights[:-1]):
        lighter_count, lighter_mass = lighter_count - counts[at], lighter_mass - masses[at]
        is_diverse = rc2.bstr & _BY_DIVERSITY and lighter_count / (len(weights) - at - 1) > rc2.sdiv
        if is_diverse or 0 < lighter_mass < weight:
            return at
        if rc2.bstr & _BY_CLUSTERS and cluster_count and lighter_count:
            if abs(weight - cluster_mass / cluster_count) > abs(weight - lighter_mass / lighter_count):
                return max(at - 1, 0)
            cluster_count, cluster_mass = cluster_count + counts[at], cluster_mass + masses[at]
    return len(weights) - 1
