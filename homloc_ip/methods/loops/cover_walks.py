"""Dijkstra's search in the homology cover, and the closed walks that its paths make.

A *state* is a vertex with the class of a path to it. Two states at one vertex are a closed walk
through the source, so a search to some radius finds the walks of twice that length.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask
from homloc_ip.jit.kernel import scalar_kernel
from homloc_ip.topology.dijkstra import INDEX, settle

# The columns of a state: its path's last step, the next state in its bucket, and the one settled
# before it at its vertex.
_PARENT, _EDGE, _NEXT, _EARLIER = range(4)
_SPREAD = 40_503  # times a class, this spreads the states of one vertex over the buckets
_SHIFT = 31


class LabelledGraph(NamedTuple):
    """Adjacency arrays, with each arc's length and class. No walk passes a `dead` vertex."""

    starts: Ints
    heads: Ints
    edges: Ints
    lengths: Floats
    labels: Ints
    last_step: Floats
    dead: Mask


class Limits(NamedTuple):
    """Where a search stops: at `radius` from the source, and for a pause after `work` steps.

    A path is also given up once another path to its end, plus `known` cycles that make up the
    difference in class, is shorter by `margin`.
    """

    radius: float
    margin: float
    known: Floats
    work: int


class Walks(NamedTuple):
    """For each class, the least length so far, and the two states that gave it."""

    shortest: Floats
    meeting: Ints


class States(NamedTuple):
    """A hash table of the states, which are numbered from 1, and the arrays of `settle`.

    Attributes:
        codes: Each state's class, above the bits of its vertex.
        latest: For each vertex, the last of its states that was settled.
        counts: The next state's number, the queue's two sizes, and the span of `order` that waits.
    """

    codes: Ints
    links: Ints
    buckets: Ints
    latest: Ints
    distance: Floats
    last_step: Floats
    keys: Floats
    items: Ints
    order: Ints
    counts: Ints

    @classmethod
    def of(cls, vertices: int, room: int) -> States:
        """What is never used costs no memory."""
        return cls(
            codes=np.empty(room, np.int64),
            links=np.empty((room, 4), np.int32),
            buckets=np.zeros(1 << (room // 4).bit_length(), np.int32),
            latest=np.zeros(vertices, np.int32),
            distance=np.empty(room),
            last_step=np.empty(room),
            keys=np.empty(room),
            items=np.empty(room, np.int32),
            order=np.empty(room, np.int64),
            counts=np.zeros(5, np.int64),
        )

    def restart(self, source: int) -> None:
        self.latest[:] = self.buckets[:] = self.links[1] = 0
        self.buckets[source % len(self.buckets)] = self.items[0] = 1
        self.codes[1], self.counts[:] = source, (2, 0, 1, 0, 0)
        self.distance[0] = np.inf
        self.distance[1] = self.last_step[1] = self.keys[0] = 0.0

    @property
    def has_ended(self) -> bool:
        _, _, size, done, settled = self.counts.tolist()
        return not size and done == settled

    def within(self, radius: float) -> tuple[Ints, Ints, Floats]:
        """Return the vertex, class and distance of each state below `radius`."""
        near = 1 + np.flatnonzero(self.distance[1 : self.counts[0]] < radius)
        return self.codes[near] & INDEX, self.codes[near] >> _SHIFT, self.distance[near]

    def edges_to(self, ends: Ints) -> Ints:
        """Return the edges, with repeats, of the paths to some states."""
        links, edges = self.links.data, []
        for state in ends.tolist():
            while state > 1:
                edges.append(links[state, _EDGE])
                state = links[state, _PARENT]
        return np.array(edges, np.int64)


@scalar_kernel
def search_cover(graph: LabelledGraph, limits: Limits, states: States, walks: Walks) -> int:
    """Go on finding the shortest closed walk in each class, and return the work done.

    Pauses once the work is spent or the arrays are full.
    """
    starts, heads, edges, lengths, labels, step_into, dead = graph
    radius, margin, known, budget = limits
    codes, links, buckets, latest, distance, last_step, keys, items, order, counts = states
    shortest, meeting = walks
    count, heaped, size, done, settled = counts[0], counts[1], counts[2], counts[3], counts[4]
    work, mask = 0, len(buckets) - 1 & INDEX
    while (size or done < settled) and work < budget:
        if done == settled:
            done = 0
            heaped, size, settled, _ = settle(
                keys, items, heaped, size, distance, last_step, order, done
            )
            continue
        state = order[done & INDEX] & INDEX
        here, vertex, own = distance[state], codes[state] & INDEX, codes[state] >> _SHIFT
        begin, end = starts[vertex] & INDEX, starts[vertex + 1] & INDEX
        if max(count, size) + end - begin >= len(keys):
            break
        done += 1
        if dead[vertex]:
            continue
        other, is_wanted = latest[vertex] & INDEX, here <= radius
        links[state, _EARLIER], latest[vertex] = other, state
        while other:
            work += 1
            difference = (own ^ codes[other] >> _SHIFT) & INDEX
            is_wanted &= here < distance[other] + known[difference] + margin
            if here + distance[other] < shortest[difference]:
                shortest[difference] = here + distance[other]
                meeting[difference, 0], meeting[difference, 1] = state, other
            other = links[other, _EARLIER] & INDEX
        if not is_wanted:
            continue
        work += end - begin
        for arc in range(begin, end):
            head, there, label = heads[arc] & INDEX, here + lengths[arc], own ^ labels[arc]
            bucket, code = head + label * _SPREAD & mask, label << _SHIFT | head
            same, codes[0] = buckets[bucket] & INDEX, code  # state 0 ends every list
            while codes[same] != code:
                same = links[same, _NEXT] & INDEX
            if there < distance[same]:
                if not same:
                    same, count = count & INDEX, count + 1
                    codes[same], last_step[same] = code, step_into[head]
                    links[same, _NEXT], buckets[bucket] = buckets[bucket], same
                links[same, _PARENT], links[same, _EDGE], distance[same] = state, edges[arc], there
                keys[size & INDEX], items[size & INDEX] = there, same
                size += 1
    counts[0], counts[1], counts[2], counts[3], counts[4] = count, heaped, size, done, settled
    return work
