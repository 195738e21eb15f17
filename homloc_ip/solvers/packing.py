"""The LP of a signed graph's odd loops, solved by a proximal method with loops added as needed.

The primal gives each edge a length, at least total weight, so that no odd loop is shorter than 1.
The dual packs amounts of odd loops within the edges' weights. Any such packing is a lower bound,
so nothing depends on how far the iteration has converged.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from homloc_ip.core.matrix import Z2Matrix
from homloc_ip.core.signed_graph import Contraction, SignedGraph
from homloc_ip.kernels import packing
from homloc_ip.kernels.jit import Floats, Ints, Mask

import os
P = lambda n, d: float(os.environ.get(n, d))
_STEP = P("STEP", 0.3)
_SWEEPS = int(P("SWEEPS", 3))
_INNER = int(P("INNER", 3))
_HOP = P("HOP", 0.5)
_WORK = P("WORK", 1)
_MOST_WORK = 2_000_000


class Certificate(NamedTuple):
    """Any sides have a value of at least `bound` plus the `room` of the edges that they cut."""

    bound: float
    room: Floats


class LoopPacking:
    """An edge's price is its last length, raised by its overload or lowered by its spare room.

    The positive parts of the prices are the next lengths.
    """

    def __init__(self, graph: SignedGraph) -> None:
        self.graph = graph
        self.loops = Z2Matrix.zeros(0, len(graph.weight))
        self.amounts: Floats = np.empty(0)
        self.lengths: Floats = np.zeros(len(graph.weight))
        self._hop = 1 / max(graph.node_count, 16)
        self._reach = 200.0
        self._shortfall = 0.9

    @property
    def estimate(self) -> float:
        """A guess at the LP's optimum: the lengths, stretched by what new loops lack of 1."""
        stretch = 1 / max(1 - self._shortfall, 1e-3)
        return self.graph.offset + stretch * float((self.graph.weight * self.lengths).sum())

    def rounded(self, room: Floats) -> Mask:
        """Return sides that spare the short edges, and among equals those with most room."""
        return self.graph.sides_sparing(np.lexsort((-room, self.lengths)))

    def carried_to(self, contraction: Contraction) -> LoopPacking:
        """Return a warm start for a contracted graph, from the loops that are still odd there."""
        graph, edge_map = contraction.graph, contraction.edges
        kept = edge_map >= 0
        count = len(graph.weight)
        loops = self.loops @ Z2Matrix(np.append(0, np.cumsum(kept)), edge_map[kept], count)
        closed = (loops @ graph.incidence).sizes == 0
        sound = np.flatnonzero(closed & (loops.count_in(graph.odd) % 2 == 1))
        warm = LoopPacking(graph)
        warm.loops, warm.amounts = loops.select(sound), self.amounts[sound]
        warm._hop, warm._reach, warm._shortfall = self._hop, self._reach, self._shortfall
        turned = self.graph.cut(contraction.nodes.flip)[kept] != graph.odd[edge_map[kept]]
        lengths = np.where(turned, 1 - self.lengths[kept], self.lengths[kept])
        warm.lengths[edge_map[kept]] = np.clip(lengths, 0, 1)
        return warm

    def advance(self, sources: Ints, rng: np.random.Generator) -> None:
        """Take a few proximal steps. Every odd loop must pass through one of the `sources`."""
        weight = self.graph.weight
        step = _STEP / weight
        for turn in range(_INNER):
            price = self.lengths + step * (self._loads(self.amounts) - weight)
            for sweep in range(_SWEEPS):
                order = rng.permutation(len(self.amounts))
                loops = self.loops
                packing.sweep(loops.starts, loops.entries, order, self.amounts, price, step)
                if turn == 0 and sweep == _SWEEPS // 2:
                    self._add_loops(sources, price, step, rng)
            self.lengths = np.maximum(price, 0)
        kept = np.flatnonzero((self.amounts > 0) | (rng.random(len(self.amounts)) < P("KEEP", 0.5)))
        self.loops, self.amounts = self.loops.select(kept), self.amounts[kept]

    def certificate(self) -> Certificate:
        weight, loops = self.graph.weight, self.loops
        load = self._loads(self.amounts)
        amounts = packing.fitted(loops.starts, loops.entries, self.amounts, load, weight)
        room = weight - self._loads(amounts)
        bound = self.graph.offset + amounts.sum() + np.minimum(room, 0).sum()
        return Certificate(float(bound), np.maximum(room, 0))

    def _loads(self, amounts: Floats) -> Floats:
        return packing.loads(self.loops.starts, self.loops.entries, amounts, self.loops.width)

    def _add_loops(
        self, sources: Ints, price: Floats, step: Floats, rng: np.random.Generator
    ) -> None:
        graph = self.graph
        sources = rng.permutation(np.tile(sources, int(P("TILE", 2))))
        work = min(int(_WORK * (len(self.loops.entries) + 10 * graph.node_count)), _MOST_WORK)
        # Most searches have the usual reach, and about equal work goes to every wider scale.
        reaches = (self._reach / (1e-9 + rng.random(len(sources)))).astype(np.int64)
        starts, entries, amounts, effort, lack = packing.add_short_loops(
            *graph.adjacency, graph.ends, graph.odd, sources, reaches, work, self._hop, price, step
        )
        self.loops = self.loops.above(Z2Matrix(starts, entries, self.loops.width))
        self.amounts = np.concatenate([self.amounts, amounts])
        # The charge for a hop favours loops of few edges, but must not hide those that are short.
        if len(amounts):
            hop = _HOP * lack / len(entries) * (len(amounts) / len(effort)) ** P("POW", .5)
            reach = P("REACH", 1.5) * float(np.median(effort[effort > 0]))
        else:
            hop, reach = self._hop / 16, 16 * self._reach
        self._hop = max(math.sqrt(self._hop * hop), 1e-14)
        self._reach = min(max(math.sqrt(self._reach * reach), 50), graph.node_count + 3)
        self._shortfall = (self._shortfall + lack / max(len(amounts), 1)) / 2
        self.info = len(amounts), len(effort), f"{self._shortfall:.2g} {self._hop:.1e} {self._reach:.0f}"
