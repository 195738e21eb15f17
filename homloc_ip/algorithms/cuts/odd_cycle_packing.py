"""The LP of a signed graph's odd loops, solved by a proximal method with loops added as needed.

The primal gives each edge a length, at least total weight, so that no odd loop is shorter than 1.
The dual packs amounts of odd loops within the edges' weights. Any such packing is a lower bound,
so nothing depends on how far the iteration has converged.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.kernels import odd_cycle_packing
from homloc_ip.kernels.odd_cycle_separation import Graph, Searches, Separated, separate_odd_cycles
from homloc_ip.presolve.signed_graph import Contraction, SignedGraph

_STEP = 0.3  # the length that an edge gains when its load is twice its weight
_SWEEPS = 3  # over all loops, in one proximal step
_MOST_WORK = 2_000_000  # nodes settled in one round
_CORRIDOR = 12  # nodes searched for each edge of a loop that is rerouted
_AMPLE = 1 / 30  # of a typical weight: the spare slack that halves an edge's toll


class Certificate(NamedTuple):
    """Any sides have a value of at least `bound` plus the `slack` of the edges that they cut."""

    bound: float
    slack: Floats


class _Record(NamedTuple):
    """What searches of one kind have brought of late.

    Attributes:
        hop: The charge for a full edge. It steers loops to few and ample edges, but must not hide
            those that are short.
        violation: What a new loop lacks of length 1.
        gain: That violation, summed and divided by the work.
    """

    hop: float
    violation: float = 0.9
    gain: float = 1e-12

    def after(self, separated: Separated) -> _Record:
        found, violation = len(separated.amounts), max(separated.violation, 0)
        hop = (
            violation / separated.tightness * math.sqrt(found / len(separated.effort)) / 2
            if found
            else self.hop / 16
        )
        return _Record(
            max(math.sqrt(self.hop * hop), 1e-14),
            (self.violation + violation / max(found, 1)) / 2,
            max((self.gain + violation / (1 + np.abs(separated.effort).sum())) / 2, 1e-30),
        )


class OddCyclePacking:
    """An edge's price is its last length, raised by its overload or lowered by its spare slack.

    The positive parts of the prices are the next lengths.
    """

    def __init__(self, graph: SignedGraph) -> None:
        self.graph = graph
        self.loops = Z2Matrix.zeros(0, len(graph.weight))
        self.amounts: Floats = np.empty(0)
        self.lengths: Floats = np.zeros(len(graph.weight))
        self._wide = self._narrow = _Record(1 / max(graph.node_count, 16))
        self._reach = 200.0  # of a typical wide search
        self._ample = _AMPLE * float(np.median(graph.weight)) if len(graph.weight) else 0.0

    @property
    def estimate(self) -> float:
        """A guess at the LP's optimum: the lengths, stretched by the violation of new cycles."""
        stretch = 1 / max(1 - self._wide.violation, 1e-3)
        return self.graph.offset + stretch * float((self.graph.weight * self.lengths).sum())

    def rounded(self, slack: Floats) -> Mask:
        """Return sides that spare the short edges, and among equals those with most slack."""
        return self.graph.sides_sparing(np.lexsort((-slack, self.lengths)))

    def carried_to(self, contraction: Contraction) -> OddCyclePacking:
        """Return a warm start for a contracted graph, from the loops that are still odd there."""
        graph, edge_map = contraction.graph, contraction.edges
        kept = edge_map >= 0
        count = len(graph.weight)
        loops = self.loops @ Z2Matrix(np.append(0, np.cumsum(kept)), edge_map[kept], count)
        closed = (loops @ graph.incidence).sizes == 0
        sound = np.flatnonzero(closed & (loops.count_in(graph.odd) % 2 == 1))
        warm = OddCyclePacking(graph)
        warm.loops, warm.amounts = loops.select(sound), self.amounts[sound]
        warm._wide, warm._narrow, warm._reach = self._wide, self._narrow, self._reach
        turned = self.graph.cut(contraction.nodes.flip)[kept] != graph.odd[edge_map[kept]]
        lengths = np.where(turned, 1 - self.lengths[kept], self.lengths[kept])
        warm.lengths[edge_map[kept]] = np.clip(lengths, 0, 1)
        return warm

    def advance(self, sources: Ints, rng: np.random.Generator) -> None:
        """Take a few proximal steps. Every odd loop must pass through one of the `sources`."""
        weight = self.graph.weight
        step = _STEP / weight
        work = min(len(self.loops.entries) + 10 * self.graph.node_count, _MOST_WORK)
        share = min(max(self._wide.gain / (self._wide.gain + self._narrow.gain), 0.2), 0.8)
        for turn in range(3):
            price = self.lengths + step * (self._loads(self.amounts) - weight)
            for sweep in range(_SWEEPS):
                order, loops = rng.permutation(len(self.amounts)), self.loops
                odd_cycle_packing.sweep(
                    loops.starts, loops.entries, order, self.amounts, price, step
                )
                if (turn, sweep) == (0, 1):
                    self._search_widely(sources, int(share * work), price, step, rng)
                elif (turn, sweep) == (1, 1):
                    self._reroute(int((1 - share) * work), price, step, rng)
            self.lengths = np.maximum(price, 0)
        kept = np.flatnonzero((self.amounts > 0) | (rng.random(len(self.amounts)) < 0.5))
        self.loops, self.amounts = self.loops.select(kept), self.amounts[kept]

    def fitted(self) -> tuple[Floats, Floats]:
        """Return amounts that overload no edge, but for rounding, and each edge's slack."""
        weight, loops = self.graph.weight, self.loops
        load = self._loads(self.amounts)
        amounts = odd_cycle_packing.fitted(loops.starts, loops.entries, self.amounts, load, weight)
        return amounts, weight - self._loads(amounts)

    def certificate(self) -> Certificate:
        amounts, slack = self.fitted()
        bound = self.graph.offset + amounts.sum() + np.minimum(slack, 0).sum()
        return Certificate(float(bound), np.maximum(slack, 0))

    def _loads(self, amounts: Floats) -> Floats:
        return odd_cycle_packing.loads(
            self.loops.starts, self.loops.entries, amounts, self.loops.width
        )

    def _search_widely(
        self, sources: Ints, work: int, price: Floats, step: Floats, rng: np.random.Generator
    ) -> None:
        sources, unguided = rng.permutation(np.tile(sources, 2)), Z2Matrix.zeros(0, 0)
        # Most searches have the usual reach, and about equal work goes to every wider scale.
        reaches = (self._reach / (1e-9 + rng.random(len(sources)))).astype(np.int64)
        searches = Searches(sources, reaches, unguided.starts, unguided.entries)
        separated = self._pack(searches, work, self._wide.hop, price, step)
        self._wide, needed = self._wide.after(separated), separated.effort[separated.effort > 0]
        reach = 1.5 * float(np.median(needed)) if len(needed) else 16 * self._reach
        self._reach = min(max(math.sqrt(self._reach * reach), 50), self.graph.node_count + 3)

    def _reroute(self, work: int, price: Floats, step: Floats, rng: np.random.Generator) -> None:
        """Search in corridors round the loops that carry most, where that is much cheaper."""
        reaches = _CORRIDOR * self.loops.sizes
        rows = np.flatnonzero((self.amounts > 0) & (2 * reaches < self._reach))
        if not len(rows):
            self._narrow = _Record(self._wide.hop)
            return
        rows = rows[
            np.argsort(np.log(rng.exponential(size=len(rows))) - np.log(self.amounts[rows]))
        ]
        rows = rows[: np.searchsorted(np.cumsum(reaches[rows]), work) + 1]
        guides = self.loops.select(rows)
        sources = guides.entries[guides.starts[:-1] + rng.integers(guides.sizes)].astype(np.int64)
        searches = Searches(sources, reaches[rows], guides.starts, guides.entries)
        separated = self._pack(searches, 2 * work, self._narrow.hop, price, step)
        self._narrow = self._narrow.after(separated)

    def _pack(
        self, searches: Searches, work: int, hop: float, price: Floats, step: Floats
    ) -> Separated:
        graph = Graph(*self.graph.adjacency, self.graph.ends, self.graph.odd)
        buckets = int(min(max(4 / hop, 256), 16 * searches.reaches.min(), 1 << 15))
        separated = separate_odd_cycles(
            graph, searches, work, hop, self._ample, buckets, price, step
        )
        self.loops = self.loops.above(
            Z2Matrix(separated.starts, separated.entries, self.loops.width)
        )
        self.amounts = np.concatenate([self.amounts, separated.amounts])
        return separated
