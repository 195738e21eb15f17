"""The shortest 1-cycle for a Φ of a few cocycles, by searching the homology cover.

A table holds the best known sum of loops for every class. The cocycles are taken one at a time:
once every loop across some of them is accounted for, the best table entry that meets the target on
those is a lower bound. It also limits the length of any loop that can still matter.
"""

import math
from collections.abc import Iterator

import numpy as np

from homloc_ip.core.matrix import Z2Matrix, add_chains, odd_entries
from homloc_ip.core.metric import ROUNDING
from homloc_ip.kernels.cover import VERTEX, add_loop, search_cover, walk_edges
from homloc_ip.kernels.jit import Ints, Mask
from homloc_ip.methods.odd_loops import LoopFinder, scattered

# Searches go farther than needed by this part of their reach, to rule out nearby sources.
_MARGIN = 0.02
_MAX_STATES = 1 << 24
_WORK_BETWEEN_PAUSES = 5_000_000


class LoopTable:
    """For each class, written as an integer, the shortest known sum of loops."""

    def __init__(self, finder: LoopFinder, labels: Ints, width: int) -> None:
        self._costs, self._labels = finder.costs, labels
        self.known = np.full(1 << width, np.inf)
        self.known[0] = 0.0
        self._last_loop = np.zeros(1 << width, np.int32)
        self._loops: list[tuple[int, Ints]] = []

    def add(self, loop: Ints) -> None:
        label = int(np.bitwise_xor.reduce(self._labels[loop]))
        length = math.fsum(self._costs[loop])
        if length < self.known[label]:
            add_loop(self.known, self._last_loop, label, length, len(self._loops))
            self._loops.append((label, loop))

    def cycle(self, label: int) -> Ints:
        parts = []
        while label:
            step, loop = self._loops[self._last_loop[label]]
            parts.append(loop)
            label ^= step
        return add_chains(*parts)


class CoverSearch:
    """`loops` must span the values of Φ that cycles can have, and so must reach `target`."""

    def __init__(self, finder: LoopFinder, phi: Z2Matrix, target: Ints, loops: list[Ints]) -> None:
        self._finder, self._phi = finder, phi
        labels = phi.packed[:, 0].astype(np.int32)
        self._arc_labels = labels[finder.graph.edges]
        self._target = int(np.sum(1 << target))
        self._table = LoopTable(finder, labels, phi.width)
        for loop in loops:
            self._table.add(loop)
        self._classes = np.arange(1 << phi.width)
        self._dead: Mask = np.zeros(finder.vertex_count, np.bool_)
        room = finder.vertex_count + 1
        self._states = np.empty((room, 5), np.int32)
        self._distance, self._keys = np.empty(room), np.empty(room)
        self._items = np.empty(room, np.int32)
        self.bound = 0.0
        self.work = 0

    @property
    def value(self) -> float:
        return float(self._table.known[self._target])

    @property
    def cycle(self) -> Ints:
        return self._table.cycle(self._target)

    def steps(self) -> Iterator[None]:
        """Yield now and then. At the end `bound` equals `value`, unless memory ran short."""
        crossed = 0
        while True:
            self.bound, relaxed = self._best_matching(crossed)
            if self.bound >= self.value * (1 - ROUNDING):
                self.bound = self.value
                return
            yield
            wrong = [bit for bit in range(self._phi.width) if (relaxed ^ self._target) >> bit & 1]
            bit = max(wrong, key=lambda bit: self._promise(crossed, bit))
            for edge in scattered(self._live_edges(bit)):
                ends = self._finder.ends[edge]
                if not self._dead[ends].any():
                    yield from self._search(int(ends[0]), crossed)
                    if not self._dead[ends[0]]:
                        return
            crossed |= 1 << bit

    def _best_matching(self, bits: int) -> tuple[float, int]:
        """Return the least table entry that agrees with the target on `bits`, and its class."""
        known = np.where((self._classes ^ self._target) & bits, np.inf, self._table.known)
        return float(known.min()), int(known.argmin())

    def _promise(self, crossed: int, bit: int) -> float:
        gain = self._best_matching(crossed | 1 << bit)[0] - self.bound
        return (gain + ROUNDING * self.value) / math.sqrt(1 + len(self._live_edges(bit)))

    def _live_edges(self, bit: int) -> Ints:
        edges = self._phi.T.row(bit)
        return edges[
            self._finder.allowed[edges] & ~self._dead[self._finder.ends[edges]].any(axis=1)
        ]

    def _grow(self) -> None:
        self._states, self._distance, self._keys, self._items = (
            np.concatenate([array, array])
            for array in (self._states, self._distance, self._keys, self._items)
        )

    def _search(self, source: int, crossed: int) -> Iterator[None]:
        """Account for every loop through `source`, and retire it and what it rules out."""
        finder, known = self._finder, self._table.known
        remaining = known[((self._classes & crossed) == 0) & np.isfinite(known)]
        reach = min(self.value - self.bound, float(remaining.max()))
        margin = _MARGIN * reach
        shortest = np.minimum(known, reach) + margin
        meeting = np.empty((len(known), 3), np.int32)
        first = np.full(finder.vertex_count, -1, np.int32)
        first[source] = self._distance[0] = self._keys[0] = self._items[0] = 0
        self._states[0] = source, 0, -1, -1, -1
        count = size = 1
        while size:
            count, size, work = search_cover(
                *finder.graph, finder.arc_costs, self._arc_labels, self._dead,
                (reach + margin) / 2, margin, known, first, self._states, self._distance,
                self._keys, self._items, shortest, meeting, count, size, _WORK_BETWEEN_PAUSES,
            )  # fmt: skip
            self.work += work + len(known)
            yield
            if size and work < _WORK_BETWEEN_PAUSES:
                if count > _MAX_STATES:
                    return
                self._grow()
        better = np.flatnonzero(shortest < np.minimum(known, reach))
        for label in better[np.argsort(shortest[better])]:
            if shortest[label] < known[label]:
                self._table.add(odd_entries(walk_edges(self._states, meeting[label])))
                self.work += len(known)
        # A better loop through a vertex this near would have shown as a walk through the source.
        slack = float((shortest - np.minimum(known, reach)).min())
        self._dead[self._states[:count, VERTEX][2 * self._distance[:count] < slack]] = True
        self._dead[source] = True
