"""A branch and bound that records its tree as a proof.

The bound to prove is known, so it does not search for cycles.
"""

from __future__ import annotations

import heapq
import itertools
from typing import NamedTuple, Protocol

import numpy as np

from homloc_ip.algorithms.certificates.packing import Case, Packing, Sum
from homloc_ip.algorithms.certificates.proof import MOST_DEPTH, MOST_ENTRIES, Proof, Steps
from homloc_ip.common.arrays import Floats
from homloc_ip.common.clock import Clock

# Fixing cells costs a step of the proof, so it must fix this part of the free ones.
_WORTH_FIXING = 0.4


class Relaxation(Protocol):
    """The LP of a case's parity inequalities, solved a little further by each call."""

    def improved(self, clock: Clock) -> Packing | None:
        """Return the next packing, or None if there will be no better one."""

    def has_stalled(self, gaps: list[float]) -> bool:
        """Whether to branch, given the least gap after each call."""

    def priorities(self) -> Floats:
        """Return how much a branch on each cell promises."""

    def within(self, case: Case) -> Relaxation:
        """Return a warm start for a case with more fixed cells."""


class _Node(NamedTuple):
    """An open case. Its proof goes on at the end of `steps`."""

    bound: int
    ticket: int
    case: Case
    parent: Relaxation
    steps: Steps
    depth: int


def branch_and_bound(root: Case, relaxation: Relaxation, clock: Clock) -> Proof:
    """Branch best first, until every case reaches the goal or the time or size limit is hit."""
    steps: Steps = []
    tickets = itertools.count(0, -1)
    waiting = [_Node(root.offset - 1, next(tickets), root, relaxation, steps, 0)]
    entries = 0
    while waiting and not clock.expired and entries < MOST_ENTRIES:
        node = waiting[0]
        case, relaxation = node.case, node.parent.within(node.case)
        best = _tightened(case, relaxation, clock)
        if best is None or node.depth > MOST_DEPTH:
            break
        heapq.heappop(waiting)
        node.steps.append(best.step())
        entries += len(best.packing.cocycles.entries)
        if best.bound >= root.goal:
            continue
        decided = best.decided()
        case = case.fixing(decided, best.reduced[decided] < 0)
        node = node._replace(bound=max(node.bound, best.bound), case=case, parent=relaxation)
        if case.fixed.all() and not len(decided):  # this is a cycle below the goal
            waiting.append(node)
            break
        if not _fixes_enough(best):
            cell = int(np.argmax(np.where(case.fixed, -1, relaxation.priorities())))
            inner: Steps = []
            used = int(not case.mask[cell])
            node.steps.append({"rule": "branch", "cell": cell, "used": used, "steps": inner})
            other = node._replace(case=case.fixing(np.array([cell]), True), steps=inner)
            heapq.heappush(waiting, other._replace(ticket=next(tickets), depth=node.depth + 1))
            node = node._replace(case=case.fixing(np.array([cell]), False))
        heapq.heappush(waiting, node._replace(ticket=next(tickets)))
    return Proof(steps, min((node.bound for node in waiting), default=root.goal))


def _fixes_enough(summed: Sum) -> bool:
    return len(summed.decided()) > _WORTH_FIXING * int((~summed.case.fixed).sum())


def _tightened(case: Case, relaxation: Relaxation, clock: Clock) -> Sum | None:
    """Return the best sum once it closes the case, fixes many cells, or stalls."""
    best: Sum | None = None
    gaps: list[float] = []
    while not clock.expired and (packing := relaxation.improved(clock)) is not None:
        summed = case.summed(packing)
        best = summed if best is None or summed.least > best.least else best
        gaps.append(case.gap - best.least / best.denominator)
        if best.bound >= case.goal or _fixes_enough(best) or relaxation.has_stalled(gaps):
            break
    return best
