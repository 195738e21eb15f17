"""The rule "barrier": vertices of which every cycle has one, for the radius and the diameter."""

import heapq
from dataclasses import replace
from typing import Any

from .problem import Case, Problem
from .reading import fields, numbers, require


def barrier(case: Case, step: Any) -> Case | None:
    """Keep only the vertices that are nearer than the goal to the barrier.

    The centre of a smaller ball is that near, and so is each vertex of a cycle of smaller diameter.
    """
    _, cocycle, listed = fields(step, "rule", "cocycle", "vertices")
    problem, vertices = case.problem, set(numbers(listed))
    touched = case.touched.union(*(problem.vertices[cell] for cell in case.used))
    if not vertices & touched:
        # The used cells alone have the wrong parity, so a cycle has another cell of the cocycle.
        parity = case.parity(cocycle)
        require(len(case.used.intersection(cocycle)) % 2 != parity, "a cycle may avoid the cocycle")
        for cell in set(cocycle) - case.used - case.unused:
            blocked = any(v in vertices or _is_absent(case, v) for v in problem.vertices[cell])
            require(blocked, "the cell {} has no vertex of the barrier", cell)
    near = _nearer_than(problem, vertices, case.goal)
    case = replace(case, live=near if case.live is None else near & case.live)
    return case if case.live and not any(_is_absent(case, v) for v in touched) else None


def _is_absent(case: Case, vertex: int) -> bool:
    too_far = case.live is not None and vertex not in case.live
    return vertex in case.avoided or (too_far and case.problem.objective == "diameter")


def _nearer_than(problem: Problem, sources: set[int], limit: int) -> frozenset[int]:
    """Dijkstra's search."""
    distance = dict.fromkeys(sources, 0)
    queue = [(0, source) for source in sorted(sources)]
    while queue:
        here, vertex = heapq.heappop(queue)
        if here == distance[vertex]:
            for head, length in problem.neighbours[vertex]:
                if here + length < distance.get(head, limit):
                    distance[head] = here + length
                    heapq.heappush(queue, (here + length, head))
    return frozenset(distance)
