"""The shortest 1-cycle for a Φ of a few cocycles, by searching the homology cover.

The cover (Erickson and Nayyeri) has a copy of the graph for each value of Φ. A table holds the best
known sum of loops for every class. Each round searches from a hitting set: vertices that all loops
of some classes pass. The classes left over can then complete only some table entries to the target,
and the least of those is a lower bound. It also limits the length of any useful loop.
"""

import math
from collections.abc import Generator, Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.common.clock import checkpoint
from homloc_ip.common.tolerances import AGREEMENT, ROUNDING
from homloc_ip.gf2.matrix import (
    Z2Matrix,
    add_chains,
    column_components,
    mask_of,
    odd_entries,
)
from homloc_ip.jit.kernel import kernel, scalar_kernel
from homloc_ip.methods.basis.de_pina import OddCycle
from homloc_ip.methods.loops.cover_walks import LabelledGraph, Limits, States, Walks, search_cover
from homloc_ip.methods.loops.odd_loops import OddCycleFinder, scattered
from homloc_ip.problem.evidence import CoverSearches
from homloc_ip.topology.metric import Adjacency

# Searches go farther than needed by this part of their reach, to rule out nearby sources.
# Where nothing is ruled out yet they are long, so it pays to go farther still.
_MARGIN, _FIRST_MARGIN = 0.015, 0.15
_PROBE = 0.6  # of the value: the length of the loops that are sought before all others
_MAX_STATES = 1 << 24  # of about 48 bytes each
_WORK_BETWEEN_PAUSES = 5_000_000  # arcs and states looked at, so that the clock is read often


@scalar_kernel
def _loop_classes(starts: Ints, heads: Ints, labels: Ints, removed: Mask, count: int) -> Mask:
    """Mark which of `count` classes the sums of loops that avoid the `removed` vertices have."""
    spanned = np.zeros(count, np.bool_)
    spanned[0] = True
    path_class = np.full(len(removed), -1, np.int32)
    stack = np.empty(len(removed), np.int32)
    for root in range(len(removed)):
        if removed[root] or path_class[root] >= 0:
            continue
        path_class[root], stack[0], size = 0, root, 1
        while size:
            size -= 1
            vertex = stack[size]
            for arc in range(starts[vertex], starts[vertex + 1]):
                head, label = heads[arc], path_class[vertex] ^ labels[arc]
                if removed[head]:
                    continue
                if path_class[head] < 0:
                    path_class[head], stack[size] = label, head
                    size += 1
                elif not spanned[label ^ path_class[head]]:
                    for other in range(count):
                        spanned[other] |= spanned[other ^ label ^ path_class[head]]
    return spanned


@kernel
def add_loop(known: Floats, last_loop: Ints, label: int, length: float, loop: int) -> None:
    """Let every class's best sum of loops use one more loop."""
    for total in range(len(known)):
        if known[total ^ label] + length < known[total]:
            known[total] = known[total ^ label] + length
            last_loop[total] = loop


class _OutOfRoom(Exception):
    """A search has more states than fit."""


class Distances(NamedTuple):
    """Paths from one source: their ends, which are sorted, their classes and their lengths."""

    ends: Ints
    labels: Ints
    lengths: Floats

    def to(self, vertex: int) -> tuple[Ints, Floats]:
        paths = slice(*self.ends.searchsorted((vertex, vertex + 1)))
        return self.labels[paths], self.lengths[paths]


class _HittingSet(NamedTuple):
    """Pairs of vertices that every loop passes, unless its class is in `avoided_by`.

    Either vertex of a pair serves as a source.
    """

    pairs: Ints
    avoided_by: Mask


class _LoopTable:
    """For each class, written as an integer, the shortest known sum of loops."""

    def __init__(self, finder: OddCycleFinder, labels: Ints, width: int) -> None:
        self._costs, self._labels = finder.costs, labels
        self.known = np.full(1 << width, np.inf)
        self.known[0] = 0.0
        self._last_loop = np.zeros(1 << width, np.int32)
        self.loops: list[Ints] = []
        self._loop_labels: list[int] = []

    def add(self, loop: Ints) -> None:
        label = int(np.bitwise_xor.reduce(self._labels[loop]))
        length = math.fsum(self._costs[loop])
        if length < self.known[label]:
            add_loop(self.known, self._last_loop, label, length, len(self.loops))
            self.loops.append(loop)
            self._loop_labels.append(label)

    def cycle(self, label: int) -> Ints:
        parts = []
        while label:
            last = self._last_loop[label]
            parts.append(self.loops[last])
            label ^= self._loop_labels[last]
        return add_chains(*parts)


class CoverSearch:
    """The search for one target. `basis` must span the values of Φ that cycles can have.

    With a `slack`, it also accounts for the cycles that are at most so much dearer than the best.
    Each loop of such a cycle passes a source in `tight`, but for some that cost the slack together
    at most, and whose classes cancel.

    Attributes:
        known: For each class, the length of the shortest known sum of loops.
        tight: Sources, each with some classes and a bound on its loops in each of them.
    """

    def __init__(
        self,
        finder: OddCycleFinder,
        phi: Z2Matrix,
        target: Ints,
        basis: list[OddCycle],
        slack: float | None = None,
    ) -> None:
        self._finder, self._phi, self._loops = finder, phi, [step.cycle for step in basis]
        self._labels = labels = phi.packed[:, 0].astype(np.int32)
        self.arc_labels = labels[finder.graph.edges]
        self.target = int(np.sum(1 << target))
        self._table = _LoopTable(finder, labels, phi.width)
        self.known = self._table.known
        self._classes = np.arange(1 << phi.width)
        self._improvable = self._classes > 0
        for step in basis:
            self._table.add(step.cycle)
            # A shortest loop that is odd on some cocycle is also the best cycle of its class.
            if slack is None and step.bound >= step.value:
                self._improvable[np.bitwise_xor.reduce(labels[step.cycle])] = False
        self._slack = 0.0 if slack is None else slack + AGREEMENT * self.value
        self.tight: list[tuple[int, tuple[Ints, Floats]]] = []
        self._dead: Mask = np.zeros(finder.vertex_count, np.bool_)
        self._reach = np.full(finder.vertex_count, np.inf)  # the longest useful loop
        self._states = States.of(finder.vertex_count, 8 * finder.vertex_count)
        self._rounds: list[Ints] = []
        self.bound = 0.0
        self.work = 0
        self.has_ended = False

    @property
    def value(self) -> float:
        return float(self.known[self.target])

    @property
    def cycle(self) -> Ints:
        return self._table.cycle(self.target)

    @property
    def evidence(self) -> CoverSearches:
        return CoverSearches(self.bound, self._phi.T, self._rounds[:], self._table.loops[:])

    def steps(self) -> Iterator[None]:
        """Yield now and then. At the end `bound` equals `value`, unless memory ran short."""
        left = np.ones(len(self._classes), np.bool_)  # the classes of loops not yet accounted for
        while True:
            least, missing = self._best_short_of(left)
            self.bound = min(least, self.value)
            if least >= (self.value + self._slack) * (1 - ROUNDING):
                self.bound, self.has_ended = self.value, True
                return
            yield
            useful = [
                hitting_set
                for hitting_set in self._hitting_sets
                if not hitting_set.avoided_by[missing]
            ]
            hitting_set = max(useful, key=partial(self._score, left))
            self._rounds.append(scattered(hitting_set.pairs[:, 0]))
            for ends in scattered(self._live_pairs(hitting_set)):
                if not self._dead[ends].any():
                    try:
                        yield from self._search(int(ends[0]), left)
                    except _OutOfRoom:
                        return
            left &= hitting_set.avoided_by

    @cached_property
    def _hitting_sets(self) -> list[_HittingSet]:
        """Those of the cocycles, and of short basis loops, which need fewer searches."""
        finder, hitting_sets = self._finder, []
        for bit in range(self._phi.width):
            edges = self._phi.T.row(bit)
            pairs = finder.ends[edges[finder.allowed[edges]]]
            hitting_sets.append(_HittingSet(pairs, self._classes >> bit & 1 == 0))
        longest = max(len(hitting_set.pairs) for hitting_set in hitting_sets)
        rings = [np.unique(finder.ends[loop]) for loop in self._loops if 2 * len(loop) < longest]
        for ring, avoided_by in zip(rings, self._classes_avoiding(rings), strict=True):
            hitting_sets.append(_HittingSet(np.c_[ring, ring], avoided_by))
        return hitting_sets

    def _classes_avoiding(self, rings: list[Ints]) -> Iterator[Mask]:
        """Edges of the class 0 that touch no ring are contracted, which leaves a small graph."""
        if not rings:
            return
        ends, count, labels = self._finder.ends, self._finder.vertex_count, self._labels
        on_ring = mask_of(np.concatenate(rings), count)
        is_kept = on_ring.take(ends[:, 0]) | on_ring.take(ends[:, 1]) | (labels > 0)
        piece = column_components(Z2Matrix.from_table(ends.compress(~is_kept, axis=0), count))
        starts, heads, edges = Adjacency.of(
            Z2Matrix.from_table(piece[ends[is_kept]], piece.max() + 1)
        )
        arc_labels = labels[is_kept][edges]
        for ring in rings:
            removed = mask_of(piece[ring], len(starts) - 1)
            yield _loop_classes(starts, heads, arc_labels, removed, len(self._classes))

    def _best_short_of(self, left: Mask) -> tuple[float, int]:
        """Return the least table entry that a class of `left` completes, and that class."""
        known = np.where(left, self.known[self._classes ^ self.target], np.inf)
        known[0] += self._slack
        return float(known.min()), int(known.argmin())

    def _score(self, left: Mask, hitting_set: _HittingSet) -> float:
        gain = self._best_short_of(left & hitting_set.avoided_by)[0] - self.bound
        return (gain + ROUNDING * self.value) / math.sqrt(1 + len(self._live_pairs(hitting_set)))

    def _live_pairs(self, hitting_set: _HittingSet) -> Ints:
        return hitting_set.pairs[~self._dead[hitting_set.pairs].any(axis=1)]

    def _explore(self, source: int, dead: Mask, stop: Limits, walks: Walks) -> Iterator[None]:
        """Fill the table of states from `source`."""
        finder, labels = self._finder, self.arc_labels
        graph = LabelledGraph(*finder.graph, finder.arc_costs, labels, finder.last_step, dead)
        self._states.restart(source)
        while True:
            work = search_cover(graph, stop, self._states, walks)
            self.work += work + len(self.known)
            if self._states.has_ended:
                return
            yield  # also before growing, or a small budget would be overrun many times
            if work < stop.work:  # the same states get the same numbers again, as `walks` needs
                if (room := len(self._states.codes)) >= _MAX_STATES:
                    raise _OutOfRoom
                self._states = States.of(finder.vertex_count, min(8 * room, _MAX_STATES))
                self._states.restart(source)

    def distances(self, source: int, radius: float, most_work: int) -> Distances | None:
        """Return the paths from `source` that a cycle within the slack may have.

        Return None if they do not fit, or once the whole search is past `most_work`.
        """
        stop = Limits(radius, self._slack, self.known, _WORK_BETWEEN_PAUSES)
        no_walks = Walks(np.zeros(len(self.known)), np.empty((0, 2), np.int32))
        try:
            for _ in self._explore(source, np.zeros_like(self._dead), stop, no_walks):
                if self.work > most_work:
                    return None
                checkpoint()
        except _OutOfRoom:
            return None
        ends, labels, lengths = self._states.within(np.nextafter(radius, np.inf))
        order = np.argsort(ends)
        return Distances(ends[order], labels[order], lengths[order])

    def _search(self, source: int, left: Mask) -> Iterator[None]:
        """Enter the loops through `source` in the table, then remove it and what it rules out."""
        known, slack = self.known, self._slack
        if not self.work:  # the first search is the longest, and a better value shortens it
            yield from self._enter_loops(source, _PROBE * self.value, 0.0)
        wanted = np.flatnonzero(left & self._improvable & np.isfinite(known))
        useful = min(self.value - self.bound, float(known[wanted].max(initial=0))) + slack
        reach = min(useful, float(self._reach[source]))
        margin = (_MARGIN if self._reach[source] < np.inf else _FIRST_MARGIN) * reach
        shortest = (yield from self._enter_loops(source, reach, margin))[wanted]
        limits = np.minimum(known[wanted] + slack, useful)
        if slack and (is_tight := shortest < np.minimum(limits, reach)).any():
            self.tight.append((source, (wanted[is_tight], shortest[is_tight])))
        self._rule_out(limits, shortest, reach)
        self._dead[source] = True
        yield

    def _enter_loops(
        self, source: int, reach: float, margin: float
    ) -> Generator[None, None, Floats]:
        """Return a bound on the walks through `source` in each class, as far as was searched."""
        known, slack = self.known, self._slack
        shortest = np.minimum(known + slack, reach) + margin
        meeting = np.empty((len(known), 2), np.int32)
        stop = Limits((reach + margin) / 2, margin + slack, known, _WORK_BETWEEN_PAUSES)
        yield from self._explore(source, self._dead, stop, Walks(shortest, meeting))
        better = np.flatnonzero(shortest < np.minimum(known, reach))
        for label in better[np.argsort(shortest[better])]:
            if shortest[label] < known[label]:
                self._table.add(odd_entries(self._states.edges_to(meeting[label])))
                self.work += len(known)
        return np.minimum(shortest, np.minimum(known + slack, reach) + margin)

    def _rule_out(self, limits: Floats, shortest: Floats, reach: float) -> None:
        """Lower the length of any useful loop through the vertices near the last source.

        A loop at distance d gives a closed walk through the source that is 2d longer. For each
        class, `limits` is the length to beat, and no walk is below `shortest`. The classes whose
        limits are beyond the source's `reach` need only beat the other vertex's own reach.
        """
        is_far = limits > reach
        far_limit, far_walk = limits[is_far].max(initial=0), shortest[is_far].min(initial=np.inf)
        slack = (shortest - limits)[~is_far]
        order = np.argsort(slack)
        longest_open = np.maximum.accumulate(np.append(0.0, limits[~is_far][order]))
        farthest = slack.max(initial=far_walk - reach if is_far.any() else 0) / 2
        vertices, _, distances = self._states.within(farthest)
        detours = 2 * distances
        longest = longest_open[np.searchsorted(slack[order], detours, "right")]
        far_limits = np.minimum(far_limit, self._reach[vertices])
        longest = np.maximum(longest, np.where(far_walk - detours < far_limits, far_limits, 0))
        np.minimum.at(self._reach, vertices, longest)
        self._dead[vertices[longest == 0]] = True
