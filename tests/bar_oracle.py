"""Bars and their best cycles by brute force, from the definition and with no persistence basis.

The cycles of K_b that bound in K_d form a space. Those that are born earlier or die earlier span a
subspace, and the bars [b, d) are represented by any basis of the quotient.
"""

import math
import random
from functools import cache, partial
from itertools import combinations, pairwise

import numpy as np
import pytest
from oracle import PROJECTIVE_PLANE, Case, as_set, boundary, span
from oracle import _eliminate as eliminate

MOST_CYCLES = 2**11


@cache
def faces_of(simplex):
    return boundary([simplex])


def basis_of(vectors):
    return eliminate((vector, frozenset()) for vector in vectors)[0]


def cycles_dying_by(values, dim, birth, death):
    """Return a basis of the cycles at `birth` that bound at `death`, or of all if that is inf."""
    cells = [s for s, value in values.items() if len(s) == dim + 1 and value <= birth]
    if death == math.inf:
        return eliminate((faces_of(s), frozenset([s])) for s in cells)[1]
    fillings = [faces_of(s) for s, value in values.items() if len(s) == dim + 2 and value <= death]
    born = set(cells)
    return basis_of(eliminate((wall - born, wall) for wall in fillings)[1])


def quotients(values, dim):
    """Return the birth, the death, the space and the subspace of each set of equal bars."""
    return _cached_quotients(tuple(values.items()), dim)


@cache
def _cached_quotients(items, dim):
    return list(_quotients(dict(items), dim))


def _quotients(values, dim):
    def scales(size):
        return [-math.inf, *sorted({value for s, value in values.items() if len(s) == size})]

    space = cache(partial(cycles_dying_by, values, dim))
    for before, birth in pairwise(scales(dim + 1)):
        for sooner, death in pairwise([*scales(dim + 2), math.inf]):
            if death > birth and space(birth, death):
                others = basis_of(space(before, death) + space(birth, sooner))
                if len(others) < len(space(birth, death)):
                    yield birth, death, space(birth, death), others


def is_small(values, dim):
    sizes = [len(space) for _, _, space, _ in quotients(values, dim)]
    return bool(sizes) and 2 ** max(sizes) <= MOST_CYCLES


def assert_best_bars(result, values, lengths, weights):
    """Hold every bar of a result to the definition, and its value to the least possible."""
    unmatched = list(result)
    for birth, death, space, others in quotients(values, result.dimension):
        born = [simplex for simplex, value in values.items() if value <= birth]
        at_birth = Case(
            born, result.dimension, {e: lengths[e] for e in born if len(e) == 2}, weights
        )
        cost = {cycle: at_birth.measure(cycle, result.objective) for cycle in span(space)}
        chosen, spanned = [], set(span(others))
        for cycle in sorted(cost, key=cost.get):
            if cycle not in spanned:
                chosen.append(cycle)
                spanned |= {cycle ^ other for other in spanned}
        found = [
            bar for bar in unmatched if (bar.birth, bar.death) == pytest.approx((birth, death))
        ]
        unmatched = [bar for bar in unmatched if bar not in found]
        cycles = [as_set(bar.cycle) for bar in found]
        assert [bar.value for bar in found] == pytest.approx([cost[cycle] for cycle in chosen])
        assert [bar.value for bar in found] == pytest.approx([cost[cycle] for cycle in cycles])
        assert len(basis_of(others + cycles)) == len(space)
        for bar in found:
            assert bar.status == "optimal"
            assert values[tuple(bar.birth_simplex)] == birth
            assert values.get(tuple(bar.death_simplex or ()), math.inf) == death
    assert not unmatched
    assert all(first.length >= second.length - 1e-9 for first, second in pairwise(result))


@cache
def random_filtration(seed, dim):
    """Return a value for each simplex of a small complex. There are few distinct values."""
    rng = random.Random(f"{seed} {dim}")
    while True:
        count = rng.randint(dim + 3, 8 - dim // 2)
        cofaces = list(combinations(range(count), dim + 2))
        cells = list(combinations(range(count), dim + 1))
        facets = rng.sample(cofaces, rng.randint(1, min(len(cofaces), 14)))
        facets += rng.sample(cells, rng.randint(0, 5))
        facets += PROJECTIVE_PLANE * (rng.random() < 0.15)
        values = {}
        for size in range(1, dim + 3):
            for s in sorted({face for facet in facets for face in combinations(facet, size)}):
                own = rng.randint(1, 5) if size > dim + 1 else rng.randint(-1, 2)
                values[s] = max([own, *(values[face] for face in faces_of(s))])
        if is_small(values, dim):
            return values


def rips_values(distances, dim, threshold=math.inf):
    rows = range(len(distances))
    simplices = [s for size in range(1, dim + 3) for s in combinations(rows, size)]
    widths = {s: float(distances[np.ix_(s, s)].max()) for s in simplices}
    return {s: width for s, width in widths.items() if width <= threshold and width < math.inf}


@cache
def random_distances(seed, dim):
    """Return a matrix with many ties, and perhaps zeros and gaps, that has bars in `dim`."""
    rng = np.random.default_rng([seed, dim])
    while True:
        count = rng.integers(2 * dim + 2, 9)
        near = rng.choice([0, 1, 1, 2, 2, 2], (count, count))
        far = rng.choice([3, 4, 4, 5, math.inf], (count, count))
        upper = np.triu(np.where(rng.random((count, count)) < 0.45 / dim, far, near), 1)
        if is_small(rips_values(upper + upper.T, dim), dim):
            return upper + upper.T
