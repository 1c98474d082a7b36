"""Leaves the whole visit of a plain node to C, so that a tree of small programs hardly needs the interpreter."""

from __future__ import annotations

from typing import Any

from pysat_sos.engines.branch_and_bound.default_policy import deepening, linear_sdp, policy
from pysat_sos.engines.branch_and_bound.default_policy.linear_sdp import LinearSdp, LinearStart
from pysat_sos.engines.branch_and_bound.tree.bases import has_only_small_programs
from pysat_sos.engines.branch_and_bound.tree.context import Context
from pysat_sos.engines.branch_and_bound.tree.node import Node
from pysat_sos.runtime.native import checked, ffi, instruction_set, lib, pointer
from pysat_sos.sos.decoder import BLOCK_NODE_WORK
from pysat_sos.sos.newton import start_pointer

_MOST_STEPS = 20  # since a visit cannot be stopped
_MOST_WORDS = 20_000  # of a start


class PlainVisits:
    """A node is plain if it has a warm start, is not to be rounded, and holds no wanted assignment."""

    def __init__(self, context: Context) -> None:
        self._context = context
        self._spare: list[tuple[Any, Any]] = []  # visits, each with its room for a start
        self._weights = pointer(context.clauses.weights)
        search = {
            "isa": instruction_set(),
            "clauses": context.clauses.native,
            "weights": self._weights,
            "most_steps": _MOST_STEPS,
            "samples": LinearSdp.samples,
            "fixed_work": linear_sdp.PROGRAM_FIXED_WORK,
            "work_per_cubed_row": linear_sdp.PROGRAM_STEPS * linear_sdp.STEP_WORK_PER_CUBED_ROW,
            "work_per_squared_unknown": linear_sdp.PROGRAM_STEPS * linear_sdp.STEP_WORK_PER_SQUARED_UNKNOWN,
            "node_work": BLOCK_NODE_WORK,
            "patience": LinearSdp.patience,
            "overrun": deepening.OVERRUN,
        }
        self._search = ffi.new("sos_plain_search *", search)

    @classmethod
    def of(cls, context: Context) -> PlainVisits | None:
        """Returns None if this search has no plain nodes."""
        is_default = context.options.decode and not context.options.decode_budget
        is_recorded = context.log.proving or context.log.sinks or context.ranking is not None
        is_small = has_only_small_programs(context) and not context.clauses.is_wide
        return cls(context) if is_small and is_default and not is_recorded else None

    def __call__(self, node: Node) -> list[Node] | None:
        """Return the node's children, of which a closed one has none, or None if it is not plain."""
        context, start = self._context, node.warm_start
        seed = node.seed(context.options.seed)
        target = min(context.target, context.clauses.total_weight)
        if start is None or node.lower > target or policy.is_rounded(node, seed):
            return None
        context.workers.turn.checkpoint()
        visit, room = self._take_visit()
        visit.target = target
        visit.lower = node.lower
        visit.allowance = node.allowance
        visit.seed = seed
        decisions = node.decisions
        outcome = lib.sos_visit_plainly(self._search, len(decisions), decisions, start_pointer(start.unknowns), visit)
        children = self._children(node, checked(outcome), visit, room)
        self._spare.append((visit, room))
        return children

    def _take_visit(self) -> tuple[Any, Any]:
        try:
            return self._spare.pop()
        except IndexError:
            room = ffi.new("uint32_t[]", _MOST_WORDS)
            return ffi.new("sos_visit *", {"start": room, "most_words": _MOST_WORDS}), room

    def _children(self, node: Node, outcome: int, visit: Any, room: Any) -> list[Node] | None:
        if outcome == lib.SOS_VISIT_UNDECIDED:
            return None
        counts = {"nodes": 1, "programs": visit.programs, "iterations": visit.steps, "decoder_nodes": visit.nodes}
        if visit.decodes or visit.abandoned_decodes:
            counts["decodes" if visit.decodes else "abandoned_decodes"] = 1
        self._context.stats.add(counts)
        if outcome == lib.SOS_VISIT_CLOSED:
            return []
        node.lower = visit.lower
        start = LinearStart(ffi.buffer(room[0 : visit.words])[:])
        return [node.child(visit.literal, start), node.child(-visit.literal, start)]
