"""Pictures. They need the extra `pysat-sos[plots]`."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

from pysat_sos.result import Result
from pysat_sos.runtime.files import written_whole

__all__ = ["plot_bounds", "plot_cactus", "plot_tree"]

try:
    from matplotlib.figure import Figure
except ImportError as error:
    raise ImportError("plots need matplotlib: pip install 'pysat-sos[plots]'") from error

Destination = str | os.PathLike[str]

_MOST_LABELS = 40


def require_format(path: Destination) -> str:
    """Return the picture format that a path names."""
    suffix = os.path.splitext(path)[1].removeprefix(".").lower() or "png"
    known = Figure().canvas.get_supported_filetypes()
    if suffix not in known:
        raise ValueError(f"cannot draw {os.fspath(path)}: the formats are {', '.join(known)}")
    return suffix


def _save(figure: Figure, path: Destination) -> None:
    with written_whole(path) as file:
        figure.savefig(file, format=require_format(path), dpi=130)


def _axes(x_label: str, y_label: str) -> tuple[Figure, Any]:
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    return figure, figure.add_subplot(xlabel=x_label, ylabel=y_label)


def plot_bounds(result: Result, path: Destination) -> None:
    """Draw both bounds over time."""
    figure, axes = _axes("seconds", "cost")
    for label, name in ("best model", "cost"), ("lower bound", "lower_bound"):
        points = [point for point in result.history if getattr(point, name) is not None]
        seconds = [point.seconds for point in points]
        values = [float(getattr(point, name)) for point in points]
        axes.step(seconds, values, ".-", where="post", label=label)
    axes.legend()
    _save(figure, path)


def plot_iterations(bounds: Sequence[float], cost: Any, path: Destination) -> None:
    figure, axes = _axes("iteration", "cost")
    axes.plot(range(1, len(bounds) + 1), bounds, label="lower bound")
    if cost is not None:
        axes.axhline(float(cost), color="C1", label="best model")
    axes.legend()
    _save(figure, path)


def _places(paths: Sequence[tuple[int, ...]]) -> dict[tuple[int, ...], float]:
    """Place the leaves side by side, and each node midway above its own. A node is named by its decisions."""
    leaves_below: dict[tuple[int, ...], list[int]] = {}
    for rank, decisions in enumerate(paths):
        for depth in range(len(decisions) + 1):
            leaves_below.setdefault(decisions[:depth], []).append(rank)
    return {node: (ranks[0] + ranks[-1]) / 2 for node, ranks in leaves_below.items()}


def plot_tree(result: Result, path: Destination) -> None:
    """Draw the search tree of a solver built with `record_tree=True`. Leaves show why they were closed."""
    if result.leaves is None:
        raise ValueError("the tree was not recorded; build the solver with record_tree=True")
    figure, axes = _axes("", "depth")
    leaves = sorted(result.leaves)
    places = _places([decisions for decisions, _ in leaves])
    for node, place in places.items():
        depth = len(node)
        if depth == 0:
            continue
        parents_place = places[node[:-1]]
        axes.plot([parents_place, place], [depth - 1, depth], color="0.6", linewidth=0.7, zorder=1)
        if len(leaves) <= _MOST_LABELS:
            axes.text((parents_place + place) / 2, depth - 0.5, str(node[-1]), fontsize=7, ha="center")
    for reason in sorted({reason for _, reason in leaves}):
        nodes = [decisions for decisions, why in leaves if why == reason]
        axes.scatter([places[node] for node in nodes], list(map(len, nodes)), s=18, label=reason)
    axes.set_xticks([])
    axes.invert_yaxis()
    if leaves:
        axes.legend()
    _save(figure, path)


def plot_cactus(seconds: Mapping[str, Sequence[float]], path: Destination) -> None:
    """Draw, for each solver, how many instances it solved within each time."""
    figure, axes = _axes("instances solved", "seconds for each")
    for solver, times in seconds.items():
        axes.semilogy(range(1, len(times) + 1), sorted(times), ".-", label=f"{solver} ({len(times)})")
    axes.legend()
    _save(figure, path)
