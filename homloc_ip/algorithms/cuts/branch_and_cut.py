"""Branch and cut on the dual graph, where the cocycle cuts are its odd loops."""

from __future__ import annotations

import heapq
import itertools
import math
from dataclasses import dataclass

import numpy as np

from homloc_ip.algorithms.cuts.cutoff import Cutoff
from homloc_ip.algorithms.cuts.odd_cycle_packing import OddCyclePacking
from homloc_ip.algorithms.heuristics.large_neighbourhood import improve_sides
from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.presolve.dual_graph import DualGraph
from homloc_ip.presolve.signed_graph import Contraction, NodeMap

# With more than this many numbers held by waiting branches, the search goes depth first.
_MOST_STORED = 50_000_000
_ROUNDS_BETWEEN_POLISHES = 16
_FEWEST_ROUNDS, _MANY_ROUNDS = 12, 400  # in one branch


@dataclass(frozen=True)
class _Branch:
    """A contraction of one class's dual graph."""

    dual: DualGraph
    nodes: NodeMap
    packing: OddCyclePacking

    @property
    def size(self) -> int:
        return len(self.packing.loops.entries) + 10 * len(self.dual.graph.weight)

    def contracted(self, contraction: Contraction) -> _Branch:
        nodes = self.nodes.then(contraction.nodes)
        return _Branch(self.dual, nodes, self.packing.carried_to(contraction))


def search_dual_graphs(cutoff: Cutoff, classes: list[Ints]) -> None:
    """Find the least volume over the classes of the given cycles."""
    search = _Search(cutoff)
    for cycle in classes:
        if cutoff.run.clock.expired:
            return
        dual = DualGraph.of(cutoff.complemented, cycle)
        if (reduction := dual.reduced()) is not None:
            branch = _Branch(dual, reduction.nodes, OddCyclePacking(reduction.graph))
            search.add(branch, reduction.graph.offset)
    search.finish()


class _Search:
    def __init__(self, cutoff: Cutoff) -> None:
        self.cutoff, self.run = cutoff, cutoff.run
        self.rng = np.random.default_rng(self.run.settings.seed)
        self.waiting: list[tuple[float, int, _Branch]] = []
        self.dive: list[tuple[float, int, _Branch]] = []
        self.stored = 0
        self.tickets = itertools.count()
        self.rounds = 0

    def add(self, branch: _Branch, bound: float) -> None:
        entry = (max(bound, branch.packing.graph.offset), -next(self.tickets), branch)
        if self.stored > _MOST_STORED:
            self.dive.append(entry)
        else:
            heapq.heappush(self.waiting, entry)
        self.stored += branch.size

    def finish(self) -> None:
        statistics = self.run.statistics
        statistics.variables = sum(len(b.packing.graph.weight) for _, _, b in self.waiting)
        statistics.nodes = statistics.constraints = 0
        while (self.waiting or self.dive) and not self.run.should_stop:
            bound, _, branch = self.dive.pop() if self.dive else heapq.heappop(self.waiting)
            self.stored -= branch.size
            if bound < self.cutoff.value:
                statistics.nodes += 1
                self._explore(branch, bound)
            self._publish(math.inf)
        self._note_root_bound()

    def _note_root_bound(self) -> None:
        if self.run.statistics.root_bound is None:
            self.run.statistics.root_bound = self.run.bound

    def _publish(self, current: float) -> None:
        others = [bound for bound, _, _ in self.waiting[:1] + self.dive]
        self.cutoff.prove(min([current, *others]))

    def _explore(self, branch: _Branch, bound: float) -> None:
        """Tighten a branch until it is cut off, or put it back as two."""
        history: list[float] = []
        slack = branch.packing.graph.weight
        while not self.run.should_stop:
            packing, graph = branch.packing, branch.packing.graph
            sides = self._rounded(branch, slack)
            if not graph.cut(sides).any():
                return
            packing.advance(np.flatnonzero(graph.cut(sides)), self.rng)
            statistics = self.run.statistics
            statistics.constraints = max(statistics.constraints or 0, len(packing.loops))
            packed, slack = packing.certificate()
            bound = max(bound, packed)
            history.append(max([packed, *history[-1:]]))
            if bound >= self.cutoff.value:
                return
            self._publish(bound)
            needless = np.flatnonzero(slack >= self.cutoff.value - packed)
            if 20 * len(needless) > len(slack):
                contraction = graph.reduced(needless)
                if contraction is None:
                    return
                branch = branch.contracted(contraction)
                slack = branch.packing.graph.weight
            elif self._has_stalled(packing, history):
                self._split(branch, bound)
                return
        self.add(branch, bound)

    def _rounded(self, branch: _Branch, slack: Floats) -> Mask:
        packing, graph = branch.packing, branch.packing.graph
        sides = packing.rounded(slack)
        self._offer(branch, sides)
        self.rounds += 1
        if self.rounds % _ROUNDS_BETWEEN_POLISHES == 0:
            self._offer(branch, improve_sides(graph, sides, self.rng, self.run.clock, moves=3))
        return sides

    def _offer(self, branch: _Branch, sides: Mask) -> None:
        value = branch.packing.graph.value(sides)
        if value < self.run.value + self.cutoff.error(value):
            self.run.offer(branch.dual.cycle(branch.nodes.lift(sides)))

    def _has_stalled(self, packing: OddCyclePacking, history: list[float]) -> bool:
        """Whether the bound has slowed down, and the LP's optimum seems out of reach as well."""
        if len(history) < _FEWEST_ROUNDS:
            return False
        gap = self.cutoff.value - history[-1]
        gain = history[-1] - history[2 * len(history) // 3 - 1]
        if len(history) > _MANY_ROUNDS and gain < gap / 100:
            return True
        return gain < 0.1 * gap and packing.estimate - history[-1] < 0.3 * gap

    def _split(self, branch: _Branch, bound: float) -> None:
        self._note_root_bound()
        packing, graph = branch.packing, branch.packing.graph
        # Deciding between two heavy nodes moves the most weight.
        strength = np.bincount(graph.ends.ravel(), np.repeat(graph.weight, 2))
        doubt = np.minimum(packing.lengths, 1 - packing.lengths).clip(1e-3)
        edge = int(np.argmax(doubt * graph.weight * strength[graph.ends].min(axis=1)))
        for child in (graph.with_cut(edge), graph):
            if (contraction := child.reduced(np.array([edge]))) is not None:
                self.add(branch.contracted(contraction), bound)
