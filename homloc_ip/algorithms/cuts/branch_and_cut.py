"""Branch and cut for max-cut, over any relaxation. A branch is a contraction of the graph."""

from __future__ import annotations

import heapq
import itertools
import threading
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from homloc_ip.algorithms.cuts.cutoff import Cutoff
from homloc_ip.algorithms.cuts.enumeration import best_sides
from homloc_ip.algorithms.cuts.relaxation import Relaxation, Round
from homloc_ip.algorithms.heuristics.max_cut import annealed_sides
from homloc_ip.algorithms.turns import Task, charged, projected_bound
from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.presolve.signed_graph import NodeMap, Relations

# With more than this many numbers held by waiting branches, the search goes depth first.
_MOST_STORED = 50_000_000
_WORK_OF_A_TASK = 20_000
# Below the root, a graph this small has all its cuts listed, for about the work of one round.
_MOST_ENUMERATED_NODES, _WORK_OF_ENUMERATION = 19, 1000
# The share of the work that goes to annealing rounded solutions.
_ANNEALING_SHARE, _MOST_HEAT = 0.05, 0.4


class Branch(NamedTuple):
    """A node of the branch-and-cut tree: a contracted graph.

    `nodes` leads back to the graph at the root, and `cycle_of` from that graph's sides to a cycle.
    """

    bound: float
    relaxation: Relaxation
    nodes: NodeMap
    cycle_of: Callable[[Mask], Ints]

    @classmethod
    def root(cls, relaxation: Relaxation, cycle_of: Callable[[Mask], Ints]) -> Branch:
        graph = relaxation.graph
        return cls(graph.offset, relaxation, NodeMap.identity(graph.node_count), cycle_of)

    def merged(self, relations: Relations) -> Branch | None:
        """Return the part of this branch where the relations hold, or None if it is empty."""
        if (contraction := self.relaxation.graph.merged(relations)) is None:
            return None
        bound, nodes = max(self.bound, contraction.graph.offset), self.nodes.then(contraction.nodes)
        return Branch(bound, self.relaxation.carried_to(contraction), nodes, self.cycle_of)

    def offer(self, sides: Mask, cutoff: Cutoff) -> None:
        value = self.relaxation.graph.value(sides)
        if value < cutoff.run.value + cutoff.error(value):
            cutoff.run.offer(self.cycle_of(self.nodes.lift(sides)))


class BranchAndCut:
    """A best-first search, on which several threads may work.

    `before_branching` is called once, with branches that hold every cycle below the cutoff.
    """

    def __init__(
        self,
        cutoff: Cutoff,
        roots: list[Branch],
        before_branching: Callable[[list[Branch]], None] = lambda _: None,
    ) -> None:
        self._cutoff, self._before_branching = cutoff, before_branching
        self._rng = np.random.default_rng(cutoff.run.settings.seed)
        self._lock = threading.Lock()
        self._waiting: list[tuple[float, int, Branch]] = []
        self._dive: list[tuple[float, int, Branch]] = []
        self._active: dict[int, Branch] = {}
        self._bounds: list[float] = []  # of the whole tree, after each task
        self._tickets, self._stored, self._has_branched = itertools.count(), 0, False
        for root in roots:
            self._add(root)

    def next_task(self) -> Task | None:
        with self._lock:
            if not self._waiting and not self._dive:
                return None
            _, ticket, branch = self._dive.pop() if self._dive else heapq.heappop(self._waiting)
            self._stored -= branch.relaxation.size
            self._active[ticket] = branch
            return partial(self._explore, ticket, self._rng.spawn(1)[0])

    def _add(self, branch: Branch) -> None:
        entry = (branch.bound, -next(self._tickets), branch)
        if self._stored > _MOST_STORED:
            self._dive.append(entry)
        else:
            heapq.heappush(self._waiting, entry)
        self._stored += branch.relaxation.size

    def _explore(self, ticket: int, rng: np.random.Generator) -> float:
        """Tighten a branch's relaxation for a while, then queue the branch or its children."""
        cutoff, left, work = self._cutoff, [self._active[ticket]], 0.0
        while len(left) == 1 and work < _WORK_OF_A_TASK and not cutoff.run.should_stop:
            branch = left.pop()
            if branch.bound >= cutoff.value:
                break
            graph = branch.relaxation.graph
            if graph.node_count <= (_MOST_ENUMERATED_NODES if self._has_branched else 1):
                branch.offer(best_sides(graph), cutoff)
                work += _WORK_OF_ENUMERATION
                break
            outcome = branch.relaxation.tighten(cutoff.value, rng)
            branch = self._active[ticket] = branch._replace(bound=max(branch.bound, outcome.bound))
            left, work = self._after(branch, outcome, rng), work + outcome.work
        with self._lock:
            del self._active[ticket]
            for branch in left:
                self._add(branch)
            waiting = [branch for _, _, branch in self._waiting[:1] + self._dive]
            bound = min((b.bound for b in [*waiting, *self._active.values()]), default=np.inf)
            self._bounds.append(bound)
        cutoff.prove(bound)
        return charged(work, cutoff.rounded_up(projected_bound(self._bounds)), cutoff.run)

    def _after(self, branch: Branch, outcome: Round, rng: np.random.Generator) -> list[Branch]:
        """Return the branches that take the place of one after a round of cuts."""
        relaxation, statistics = branch.relaxation, self._cutoff.run.statistics
        statistics.constraints = max(statistics.constraints or 0, relaxation.cut_count)
        branch.offer(outcome.sides, self._cutoff)
        if branch.bound >= self._cutoff.value or not relaxation.graph.cut(outcome.sides).any():
            return []
        graph = relaxation.graph
        if rng.random() * (2000 + 2 * len(graph.weight)) < _ANNEALING_SHARE * outcome.work:
            heat = _MOST_HEAT * rng.random()
            branch.offer(annealed_sides(graph, outcome.sides, heat, 1, rng), self._cutoff)
        if outcome.fixed is not None:
            choices = [outcome.fixed]
        elif outcome.has_stalled:
            self._note_branching()
            pair = relaxation.branching_pair()[None]
            choices = [Relations(pair, np.array([opposite])) for opposite in (True, False)]
        else:
            return [branch]
        return [child for child in map(branch.merged, choices) if child is not None]

    def _note_branching(self) -> None:
        run = self._cutoff.run
        with self._lock:
            run.statistics.nodes = (run.statistics.nodes or 1) + 2
            is_first, self._has_branched = not self._has_branched, True
            if not is_first:
                return
            branches = [*self._active.values(), *(b for _, _, b in self._waiting + self._dive)]
        bound = min(self._cutoff.rounded_up(min(b.bound for b in branches)), run.value)
        run.statistics.root_bound = max(bound, run.statistics.root_bound or -np.inf)
        self._before_branching(branches)
