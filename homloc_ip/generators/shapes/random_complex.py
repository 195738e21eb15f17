"""Random complexes, after Linial and Meshulam."""

import math
from itertools import combinations

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.options import checks_keywords
from homloc_ip.common.validation import check_whole
from homloc_ip.generators.building import check_count, facets_of, seeded, shape
from homloc_ip.generators.shapes.manifolds import MAX_DIMENSION
from homloc_ip.topology.complex import Complex


@checks_keywords
def random_complex(
    size: int = 10,
    *,
    dimension: int = 2,
    facets: int | None = None,
    lengths: str | None = None,
    seed: int = 0,
) -> Complex:
    """Make a random complex: every simplex below a dimension, and some random ones of it.

    Its cycle is a random one of dimension `dimension` - 1. With many facets it may be trivial.

    Args:
        size: The number of vertices.
        dimension: The dimension of the random simplices, at least 2.
        facets: How many there are. The default is 3/4 of the fewest that can fill every cycle.
        lengths: "unit" (the default) or "random"; see `torus`.
        seed: Fixes the simplices, the cycle and the random lengths.

    >>> random_complex(6, facets=7)
    <Complex of dimension 2; simplices by dimension: [6, 15, 7]>
    """
    check_whole("the dimension of a random complex", dimension, 2, MAX_DIMENSION)
    check_whole("the size", size, dimension + 1)
    lower, possible = math.comb(size, dimension), math.comb(size, dimension + 1)
    rank = math.comb(size - 1, dimension)
    facets = 3 * rank // 4 if facets is None else facets
    check_whole("the number of facets", facets, 0, possible)
    check_count(lower + int(facets), dimension)
    rng = seeded(seed)
    skeleton = np.fromiter(combinations(range(size), dimension), (np.int64, dimension), lower)
    chosen = _unranked(_sample(possible, facets, rng), size, dimension + 1)
    # The boundaries of the simplices at vertex 0 are a basis of the cycles.
    cones = np.pad(skeleton[skeleton[:, 0] > 0], ((0, 0), (1, 0)))
    summed = rng.random_sample(rank) < 0.5
    summed[rng.randint(rank)] = True
    meta = {"generator": "random-complex", "size": size, "dimension": dimension, "facets": facets}
    cycle = facets_of(cones[summed])
    return shape([skeleton, chosen], cycle, None, lengths=lengths, seed=seed, meta=meta)


def _sample(population: int, count: int, rng: np.random.RandomState) -> Ints:
    """Draw distinct numbers in memory proportional to their count."""
    if 2 * count > population:
        return rng.permutation(population)[:count]
    drawn = np.empty(0, np.int64)
    while len(drawn) < count:
        drawn = np.union1d(drawn, rng.randint(population, size=count - len(drawn), dtype=np.int64))
    return drawn


def _unranked(ranks: Ints, size: int, corners: int) -> Ints:
    """Return the subsets with the given ranks in the combinatorial number system."""
    columns = []
    for place in range(corners, 0, -1):
        binomials = np.array([math.comb(vertex, place) for vertex in range(size)])
        columns.append(np.searchsorted(binomials, ranks, side="right") - 1)
        ranks = ranks - binomials[columns[-1]]
    return np.column_stack(columns)
