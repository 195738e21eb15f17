"""The shortest cycle of a bar, by a search outward from the edges of its cocycle.

The cycle must be odd on that cocycle, and even on those of the bars that outlive it. Few of those
matter, so each is enforced only once a shortest cycle breaks it. An edge's label has a bit for each
enforced cocycle. A cycle is a sum of closed walks, so the search finds the shortest walk of each
label, and then their cheapest sum with the label 1.
"""

from typing import NamedTuple

import numpy as np

from homloc_ip.common.arrays import Floats, Ints, Mask, as_int32, as_int64
from homloc_ip.common.tolerances import ROUNDING
from homloc_ip.jit.kernel import kernel
from homloc_ip.methods.bars.balls import BallSearch, smallest_ball
from homloc_ip.methods.geometric.loop_balls import ALLOWED, PLAIN
from homloc_ip.persistence.generators import (
    RISING,
    Generators,
    Scratch,
    Sum,
    add,
    bars_used,
    cocycle,
    drain,
)
from homloc_ip.topology.dijkstra import INDEX, pop, push
from homloc_ip.topology.metric import Adjacency

# A round takes 48 bytes for each label. Few bars need over 12 bits, but the general methods may not
# finish those, so each further round is given new work.
_MOST_BITS, _FEW_BITS = 23, 10
# Past these, a bar is left to the general methods.
_STATES_PER_VERTEX, _LEAST_STATES, _SPARE_STATES = 16, 1_000, 2_000_000
_WORK_PER_EDGE, _LEAST_WORK = 200, 40_000_000
# A bar of an image can be solved in a box of its own, by a search that rules out most sources.
# Unless they are few, that is quicker than this many arcs.
_FEW_SOURCES, _WORK_BEFORE_A_BOX = 48, 1_000_000
_LABELS_PER_ARC = 16  # in the knapsack, for the same work
# A sum of walks is sought up to a limit, which grows by this factor.
_GROWTH = 1.25
# The columns of a state: the next in its bucket, and the one settled before it at its vertex.
_VERTEX, _LABEL, _NEXT, _EARLIER, _PARENT, _EDGE = 0, 1, 2, 3, 4, 5
# Times a label, this spreads the states of one vertex over the buckets.
_SPREAD = 40_503
# Why a search may not enter a vertex.
_DONE, OUTSIDE = 1, 2


class LoopSearch(NamedTuple):
    """The graph, and one thread's workspace. A state is a vertex with the label of a path to it.

    States are numbered from 1.

    Attributes:
        cost: That of each arc, in which order a search reads it.
        labelled: The edges with a label.
        touches: For each vertex, how many of those it ends.
        barred: For each vertex, whether all walks through it are known, or it is outside a ball.
        latest: For each vertex, the last of its states that was settled.
        buckets: A hash table of the states.
        floors: For each labelled edge, a bound on the cycles that are right in the bits before its.
        has_boxes: Whether the general methods solve a bar in a box, not in the whole complex.
    """

    graph: Adjacency
    ends: Ints
    cost: Floats
    labels: Ints
    labelled: Ints
    touches: Ints
    barred: Ints
    latest: Ints
    buckets: Ints
    states: Ints
    distance: Floats
    keys: Floats
    items: Ints
    floors: Floats
    has_boxes: bool

    @classmethod
    def of(cls, graph: Adjacency, ends: Ints, cost: Floats, has_boxes: bool) -> "LoopSearch":
        vertices = len(graph.starts) - 1
        room = _LEAST_STATES + _STATES_PER_VERTEX * vertices
        room += min(vertices**3 // 10_000, _SPARE_STATES)  # a small job can still be interpreted
        return cls(
            graph,
            ends,
            cost,
            labels=np.zeros(len(ends), np.int32),
            labelled=np.empty(len(ends), np.int32),
            touches=np.zeros(vertices, np.int32),
            barred=np.zeros(vertices, np.int32),
            latest=np.zeros(vertices, np.int32),
            buckets=np.zeros(1 << (room // 4).bit_length(), np.int32),
            states=np.empty((room, 6), np.int32),
            distance=np.empty(room),
            keys=np.empty(room),
            items=np.empty(room, np.int32),
            floors=np.empty(len(ends)),
            has_boxes=has_boxes,
        )


@kernel
def shortest_cycle(
    search: LoopSearch,
    balls: BallSearch | None,
    basis: Generators,
    bar: int,
    odd: int,
    scratch: Scratch,
    stop: Mask,
) -> tuple[int, float, int]:
    """Replace the `odd` cells of a cocycle in `scratch` by the shortest cycle that is odd on it.

    With `balls`, that is the shortest within a smallest ball. Returns its size, or 0 on giving up;
    the proved bound on the length, or else the radius; and the ball's centre.
    """
    terms, cells, used = scratch
    labels, labelled, deaths = search.labels, search.labelled, basis.deaths
    ends, touches, present = search.ends, search.touches, basis.present[bar]
    work = np.full(1, _LEAST_WORK + _WORK_PER_EDGE * present)
    is_alone = basis.ends[bar] == bar + 1  # equal bars would all have to go to a box
    if search.has_boxes and is_alone and odd > _FEW_SOURCES:
        work[0] = _WORK_BEFORE_A_BOX
    own, bit, bound = odd, as_int64(1), 0.0
    count, size, centre = as_int64(0), as_int64(0), as_int64(-1)
    for turn in range(_MOST_BITS):
        work[0] += _LEAST_WORK if turn >= _FEW_BITS else 0
        for at in range(odd):
            if not labels[cells[at]]:
                labelled[count] = cells[at]
                search.floors[count] = bound if balls is None else 0.0  # the ball changes
                for side in range(2):
                    touches[ends[cells[at], side]] += 1
                count += 1
            labels[cells[at]] |= bit
            if balls is not None:
                balls.phi[cells[at], 0], balls.roles[cells[at]] = labels[cells[at]], ALLOWED
        bit *= 2
        least, limit = bound, _GROWTH * bound if bound > 0 else np.inf
        if balls is not None:
            sources = np.empty(own, np.int64)
            for at in range(own):
                sources[at] = ends[labelled[at], 0]
            last_ends = np.empty(2 if own == 1 and labelled[0] == present - 1 else 0, np.int64)
            for side in range(len(last_ends)):
                last_ends[side] = ends[labelled[0], side]
            centre, bound = smallest_ball(balls, present, sources, last_ends, centre, bound, stop)
            if bound == np.inf:
                break
            least, limit = 0.0, np.inf
            for at in range(balls.space.reached[0]):
                search.barred[balls.space.order[at]] = 0
        while True:
            size, length = _cheapest_sum(
                search, present, own, count, bit, least, limit, terms, work, stop
            )
            size = drain(terms, size, cells)
            if length <= limit or work[0] < 0:
                break
            limit = min(length, _GROWTH * limit)
        if balls is not None:
            length = bound
            for at in range(balls.space.reached[0]):
                search.barred[balls.space.order[at]] = OUTSIDE
        if work[0] < 0:
            size = 0
            break
        # Of the broken cocycles, that of the next bar to die led to the fewest rounds.
        bound, broken, soonest = length, -1, np.inf
        for at in range(bars_used(basis, bar, cells[:size], terms, used)):
            if deaths[bar] < deaths[used[at]] <= soonest:
                broken, soonest = at, deaths[used[at]]
        if broken < 0:
            break
        size, odd = 0, cocycle(basis, bar, used[broken : broken + 1], terms, cells)
    for at in range(count):
        edge = labelled[at]
        labels[edge] = touches[ends[edge, 0]] = touches[ends[edge, 1]] = 0
        if balls is not None:
            balls.phi[edge, 0], balls.roles[edge] = 0, PLAIN
    return size, bound, centre


@kernel
def _cheapest_sum(
    search: LoopSearch,
    present: int,
    own: int,
    count: int,
    width: int,
    least: float,
    limit: float,
    terms: Sum,
    work: Ints,
    stop: Mask,
) -> tuple[int, float]:
    """Add a cycle with the label 1 to `terms`, and return their size and its length.

    No cycle is shorter than both that and `limit`. The first `own` of the `count` labelled edges
    are those of the bar's cocycle, and no cycle is shorter than `least`.
    """
    ends, labelled, barred, states = search.ends, search.labelled, search.barred, search.states
    shortest, meetings = np.full(width, np.inf), np.empty((width, 3), np.int64)
    top, spent = as_int64(1), 0.0
    for at in range(count):
        if at == own:  # every other walk comes with one that is odd on the bar's cocycle
            spent = limit
            for label in range(1, width, 2):
                spent = min(spent, shortest[label])
        # The walks that are left cross no earlier cocycle, so others must get those bits right.
        spent = max(spent, search.floors[at])
        if work[0] < 0 or shortest[1] <= least or spent >= min(limit, shortest[1]):
            break
        one, other = ends[labelled[at], 0], ends[labelled[at], 1]
        if not barred[one] and not barred[other]:
            source = one if search.touches[one] >= search.touches[other] else other
            top = _walks(search, present, source, top, spent, limit, shortest, meetings, work, stop)
            barred[source] = _DONE
    for at in range(2 * count):
        barred[ends[labelled[at // 2], at % 2]] &= OUTSIDE

    # A knapsack over the labels. `last` is the latest walk in the cheapest sum with each label.
    total, last = np.full(width, np.inf), np.zeros(width, np.int64)
    total[0], span = 0.0, 1
    for label in range(1, width):
        span *= 1 + (label == span)  # the labels so far sum to none above this
        if shortest[label] < min(total[label], total[1]):
            work[0] = -1 if stop[0] else work[0] - span // _LABELS_PER_ARC
            for before in range(span if work[0] >= 0 else 0):
                if total[before] + shortest[label] < total[before ^ label]:
                    total[before ^ label], last[before ^ label] = (
                        total[before] + shortest[label],
                        label,
                    )
    keys, items, parity = terms
    size, left = as_int64(0), 1
    while left and last[left]:
        label = last[left]
        left ^= label
        size = add(keys, items, parity, size, as_int32(meetings[label, 2]), RISING)
        for side in range(2):
            state = meetings[label, side]
            while states[state, _PARENT]:
                size = add(keys, items, parity, size, states[state, _EDGE], RISING)
                state = states[state, _PARENT]
    return size, total[1]


@kernel
def _walks(
    search: LoopSearch,
    present: int,
    source: int,
    first: int,
    spent: float,
    limit: float,
    shortest: Floats,
    meetings: Ints,
    work: Ints,
    stop: Mask,
) -> int:
    """Lower `shortest` by the closed walks through `source`, with states from `first` on.

    A walk is two paths and the edge at which they meet, so Dijkstra's search goes half as far.
    Returns the first state that no meeting needs.
    """
    (starts, heads, edges), _, cost, labels, _, touches, barred, latest = search[:8]
    buckets, states, distance, keys, items = search[8:13]
    mask = len(buckets) - 1 & INDEX
    states[first, _VERTEX], states[first, _LABEL], distance[first] = source, 0, 0.0
    states[first, _NEXT] = states[first, _PARENT] = 0
    buckets[source & mask], top, is_needed, left = first, first + 1, False, work[0]
    size = push(keys, items, as_int64(0), 0.0, first)
    reach = min(limit, shortest[1]) - spent
    while size and 2 * keys[0] < reach and left >= 0:
        here, state = keys[0], items[0] & INDEX
        size = pop(keys, items, size)
        if here > distance[state]:
            continue
        vertex, own = states[state, _VERTEX] & INDEX, as_int64(states[state, _LABEL])
        begin, end, is_touched = starts[vertex] & INDEX, starts[vertex + 1] & INDEX, touches[vertex]
        if stop[0] or max(top, size) + end - begin + 2 > len(keys):
            left = -1
            break
        states[state, _EARLIER], latest[vertex] = latest[vertex], state
        for arc in range(begin, end):
            edge, head = edges[arc] & INDEX, heads[arc] & INDEX
            if edge >= present:
                break
            left -= 1
            there, label = here + cost[arc], own ^ labels[edge] if is_touched else own
            # It is enough to find each walk at the edge that holds its middle.
            other, nearest = latest[head] & INDEX, here * (1 - ROUNDING) - cost[arc]
            is_settled = False
            while other and distance[other] >= nearest:
                closed = (label ^ states[other, _LABEL]) & INDEX
                is_settled |= not closed
                if closed and there + distance[other] < shortest[closed]:
                    shortest[closed], is_needed = there + distance[other], True
                    meetings[closed, 0], meetings[closed, 1] = state, other
                    meetings[closed, 2], reach = edge, min(limit, shortest[1]) - spent
                other = states[other, _EARLIER] & INDEX
            if is_settled or 2 * there >= reach or barred[head]:
                continue
            bucket = (head + label * _SPREAD) & mask
            same = buckets[bucket] & INDEX
            while same and (states[same, _VERTEX] != head or states[same, _LABEL] != label):
                same = states[same, _NEXT] & INDEX
            if not same:
                same, top = top & INDEX, top + 1
                states[same, _VERTEX], states[same, _LABEL] = head, label
                states[same, _NEXT], buckets[bucket] = buckets[bucket], same
            elif there >= distance[same]:
                continue
            states[same, _PARENT], states[same, _EDGE], distance[same] = state, edge, there
            size = push(keys, items, size, there, same)
    for state in range(first, top):
        vertex = states[state, _VERTEX]
        latest[vertex] = buckets[(vertex + as_int64(states[state, _LABEL]) * _SPREAD) & mask] = 0
    work[0] = left
    return top if is_needed else first
