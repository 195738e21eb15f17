"""The rule "loops": shortest paths in the homology cover, where no cell has over two faces.

Cells are then the edges of a graph, and a cycle is a sum of loops that share no edge. Bit i of an
edge's label says whether cocycle i holds it, and the labels of a cycle's edges sum to `target`.

`table[label]` is a length, with table[a ^ b] ≤ table[a] + table[b]. It only ever falls. A cycle
shorter than table[target] must hold a *shortcut*: a loop shorter than the entry of its label. Each
search enters the loops through one vertex in the table, so that no shortcut is left there.
"""

import heapq
from collections import defaultdict
from itertools import count
from typing import Any

from .limit import tick
from .problem import OUTSIDE, Case
from .reading import at, fields, integer, items, require

MOST_COCYCLES = 16
_STEPS_A_TICK = 32


def loops(case: Case, step: Any) -> Case | None:
    """Search from each round's sources, and return None if no cycle is shorter than the goal."""
    _, cocycles, hints, margin, rounds = fields(
        step, "rule", "cocycles", "hints", "margin", "rounds"
    )
    width = len(items(cocycles))
    require(width <= MOST_COCYCLES, "there are more than {} cocycles", MOST_COCYCLES)
    labels: dict[int, int] = defaultdict(int)
    target = 0
    for bit, cocycle in enumerate(cocycles):
        with at(f"cocycles[{bit}]"):
            target |= case.parity(cocycle) << bit
        for cell in cocycle:
            labels[cell] |= 1 << bit
    cover = _Cover(case, labels, width)
    for hint in items(hints):  # these speed up the searches, and can only lower the table
        label, length = items(hint, 2)
        cover.enter(integer(label, 0, 1 << width), integer(length, 0))
    for sources in items(rounds):
        # The other loops of a cycle weigh at least the floor, which limits each shortcut.
        limit = case.goal - cover.floor(target)
        for source in items(sources):
            cover.search(integer(source, OUTSIDE), limit, integer(margin, 0, 100))
    return None if cover.floor(target) >= case.goal else case


class _Cover:
    """The state of the searches. A shortcut through v matters only if shorter than `reach[v]`."""

    def __init__(self, case: Case, labels: dict[int, int], width: int) -> None:
        self.ends, self.arcs, others = case.problem.graph
        self.labels, self.unused = labels, case.unused
        for cell in others:
            require(cell in case.unused, "the cell {} is no edge of weight 0 or more", cell)
        self.table = [0] + [max(case.goal, 0)] * ((1 << width) - 1)
        self.reach: dict[int, int] = {}
        self.cleared: set[int] = set()  # the vertices whose reach is 0

    def enter(self, label: int, length: int) -> None:
        tick()
        old = self.table
        if length < old[label]:
            self.table = [min(entry, old[c ^ label] + length) for c, entry in enumerate(old)]

    def floor(self, target: int) -> int:
        """Return the least entry that shortcuts could complete to the target.

        Loops entered later have labels in the same span, so they cannot lower it.
        """
        tick()
        span = {0}
        for cell, label in self.labels.items():
            passable = cell not in self.unused and self.cleared.isdisjoint(self.ends[cell])
            if passable and label not in span:
                span |= {label ^ other for other in span}
        return min(self.table[target ^ label] for label in span)

    def search(self, source: int, limit: int, percent: int) -> None:
        """Clear a vertex. Search `percent` farther than needed, to lower the reach of those near.

        A shortcut through a vertex at distance d, with the way there and back, is a closed walk
        through the source. It exceeds its entry in the table by less than 2d.
        """
        reach = min(limit, self.reach.get(source, limit))
        if reach > 0:
            margin = reach * percent // 100
            distances, walks = self._closed_walks(source, reach + margin, margin)
            for label, length in walks.items():
                self.enter(label, length)
            for vertex, distance in distances.items():
                detour, most = 2 * distance, min(limit, self.reach.get(vertex, limit))
                if detour <= margin and most + detour <= reach + margin:
                    entries = (self.table[c] for c in walks if walks[c] < self.table[c] + detour)
                    self.reach[vertex] = min(most, max(entries, default=0))
            self.cleared.update(vertex for vertex in distances if self.reach.get(vertex) == 0)
        self.reach[source] = 0
        self.cleared.add(source)

    def _closed_walks(
        self, source: int, depth: int, margin: int
    ) -> tuple[dict[int, int], dict[int, int]]:
        """Return each vertex's distance, and the length of the shortest closed walk of each label.

        A walk shorter than `depth` is an edge between two paths of at most half that length. A
        path is dropped if another, plus the table's entry for their difference, beats it by more
        than `margin`. A walk along it then exceeds its own entry by more than `margin`.
        """
        table, labels, cleared, half = self.table, self.labels, self.cleared, (depth + 1) // 2
        paths: dict[int, dict[int, int]] = defaultdict(dict)
        walks: dict[int, int] = {}
        queued, queue = {(source, 0): 0}, [(0, source, 0)]
        for step in count():
            if not queue:
                break
            if not step % _STEPS_A_TICK:
                tick()
            here, vertex, label = heapq.heappop(queue)
            if (known := paths[vertex]) and (
                label in known or any(here > known[c] + table[label ^ c] + margin for c in known)
            ):
                continue
            known[label] = here
            for head, weight, cell in self.arcs[vertex]:
                if head in cleared or cell in self.unused:
                    continue
                there, sheet, met = here + weight, label ^ labels.get(cell, 0), paths[head]
                if sheet in met and met[sheet] < there:
                    continue
                for other, length in met.items():
                    if there + length < walks.get(sheet ^ other, depth):
                        walks[sheet ^ other] = there + length
                if there < queued.get((head, sheet), half):
                    queued[head, sheet] = there
                    heapq.heappush(queue, (there, head, sheet))
        return {vertex: min(known.values()) for vertex, known in paths.items() if known}, walks
