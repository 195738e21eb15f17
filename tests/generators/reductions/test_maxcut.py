"""The reduction from maximum cut, and the compact one from MAX-2SAT, against brute force."""

import csv
import math
from itertools import combinations, product

import networkx as nx
import numpy as np
import pytest

import homloc_ip as hl


def random_edges(seed):
    """Five nodes, with loops, parallel edges and weights of 0. Odd seeds have real weights."""
    rng = np.random.RandomState(seed)
    weights = rng.normal(size=9) if seed % 2 else rng.randint(-3, 6, 9)
    return [
        (*ends, w)
        for ends, w in zip(rng.randint(5, size=(9, 2)).tolist(), weights.tolist(), strict=True)
    ]


def cut_of(edges, side):
    return sum(w for u, v, w in edges if (u in side) != (v in side))


def sides(edges):
    nodes = sorted({node for edge in edges for node in edge[:2]})
    return [side for size in range(len(nodes) + 1) for side in combinations(nodes, size)]


def moved(K, triangles):
    """The instance's cycle, plus the boundary of some triangles."""
    cycle = {tuple(sorted(edge)) for edge in K.cycle}
    for triangle in triangles.tolist():
        cycle ^= set(combinations(triangle, 2))
    return sorted(cycle)


def poor_cycles(K, seed):
    triangles, rng = K.simplices(2), np.random.RandomState(seed)
    return [moved(K, triangles[rng.rand(len(triangles)) < p]) for p in (0.05, 0.3, 0.5, 0.9)]


@pytest.mark.parametrize("seed", range(12))
def test_the_least_volume_is_the_positive_weight_less_the_maximum_cut(seed):
    edges = random_edges(seed)
    K = hl.generate.maxcut(edges, connected=seed % 3 == 0)
    ceiling, best = K.meta["ceiling"], max(cut_of(edges, side) for side in sides(edges))
    result = hl.localize(K)
    answer = hl.decode(K, result)
    assert result.value == pytest.approx(ceiling - best)
    assert answer.status == "optimal"
    assert (answer.cut, answer.bound, cut_of(edges, answer.side)) == pytest.approx((best,) * 3)
    for side in sides(edges)[::3]:
        cycle = hl.encode(K, side)
        assert K.are_homologous(cycle, K.cycle)
        assert K.volume(cycle) == pytest.approx(ceiling - cut_of(edges, side))
    for cycle in poor_cycles(K, seed):
        poor = hl.decode(K, cycle)
        assert poor.cut == pytest.approx(cut_of(edges, poor.side)) and poor.bound >= best - 1e-9
        assert ceiling - poor.cut <= K.volume(cycle) + 1e-9


def test_no_cycle_of_the_whole_class_beats_the_maximum_cut():
    K = hl.generate.maxcut([(1, 2, 5), (2, 3, -4), (1, 3, -2)])
    triangles = K.simplices(2)
    choices = product([False, True], repeat=len(triangles))
    assert min(K.volume(moved(K, triangles[list(chosen)])) for chosen in choices) == 5 - 3


@pytest.mark.parametrize("edges", [[(1, 2, -1), (2, 3, -2)], [(1, 1, 4)], [(1, 2, 3), (2, 1, -3)]])
def test_a_graph_with_nothing_to_cut_has_the_empty_cycle(edges, tmp_path):
    hl.write(hl.generate.maxcut(edges), tmp_path / "cut.json")
    K = hl.read(tmp_path / "cut.json")
    answer = hl.decode(K, hl.localize(K))
    assert (answer.status, answer.cut, answer.bound) == ("optimal", 0, 0)


@pytest.mark.parametrize("seed", range(16))
def test_the_compact_reduction_of_any_clauses(seed):
    rng = np.random.RandomState(seed)
    sizes = rng.choice(3, 9, p=[0.1, 0.2, 0.7])
    clauses = [(rng.randint(1, 5, size) * rng.choice([-1, 1], size)).tolist() for size in sizes]
    weights = (rng.normal(size=9) if seed % 2 else rng.randint(-2, 6, 9)).tolist()
    formula = hl.Formula(clauses, weights, 4)
    K = hl.generate.max2sat(formula, compact=True)
    assignments = list(product(*((x, -x) for x in range(1, 5))))
    best, ceiling = max(map(formula.satisfied, assignments)), K.meta["ceiling"]
    result = hl.localize(K)
    answer = hl.decode(K, result)
    assert result.value == pytest.approx(ceiling - 2 * best)
    assert (answer.status, answer.satisfied) == ("optimal", pytest.approx(best))
    for assignment in assignments[::3]:
        volume = K.volume(hl.encode(K, assignment))
        assert volume == pytest.approx(ceiling - 2 * formula.satisfied(assignment))
    for cycle in poor_cycles(K, seed):
        assert ceiling - 2 * hl.decode(K, cycle).satisfied <= K.volume(cycle) + 1e-9


def test_hard_clauses_outweigh_all_others():
    formula = hl.Formula([[-1, -2], [1], [2], [1, 2]], [math.inf, 5, 7, 1])
    K = hl.generate.max2sat(formula, compact=True)
    answer = hl.decode(K, hl.localize(K))
    assert (answer.status, answer.assignment, answer.broken_hard) == ("optimal", [-1, 2], [])


def test_a_published_cut_is_found(shared):
    with (shared / "optima/maxcut.csv").open() as file:
        published = {row["graph"]: int(row["cut"]) for row in csv.DictReader(file)}
    K = hl.generate.maxcut(shared / "data/maxcut/t2g20_5555")
    result = hl.localize(K)
    positive = sum(weight for _, _, weight in K.meta["edges"] if weight > 0)
    assert (
        hl.decode(K, result).cut == published["data/maxcut/t2g20_5555"] == positive - result.value
    )


def test_a_formula_with_many_occurrences_stays_small(shared):
    formula = hl.read_formula(shared / "data/maxsat/frb10-6-1.wcnf")
    assert len(hl.generate.max2sat(formula, compact=True).simplices(2)) <= 4 * (60 + 667)


@pytest.mark.parametrize(("nodes", "density", "count"), [(6, 1, 15), (7, 1, 21), (20, 0.1, 19)])
def test_a_random_graph_is_simple_and_has_its_density(nodes, density, count):
    K = hl.generate.maxcut(nodes=nodes, density=density, weights="signed")
    edges = K.meta["edges"]
    assert len({frozenset((u, v)) for u, v, _ in edges if u != v}) == len(edges) == count
    assert {weight for _, _, weight in edges} == {-1, 1}
    assert len(K.simplices(2)) <= 4 * count


def test_a_lattice_is_a_periodic_grid():
    edges = hl.generate.maxcut(nodes=27, lattice=3).meta["edges"]
    assert nx.is_isomorphic(nx.Graph(e[:2] for e in edges), nx.grid_graph([3] * 3, periodic=True))


def test_both_reductions_draw_the_same_formula():
    tubes = hl.generate.max2sat(variables=4, clauses=10, seed=3)
    fans = hl.generate.max2sat(variables=4, density=2.5, seed=3, compact=True)
    assert tubes.meta["clauses"] == fans.meta["clauses"]


def test_bare_edges_join_the_components():
    edges = [(1, 2), (3, 4), (5, 5)]
    assert hl.generate.maxcut(edges).betti()[0] == 3
    assert hl.generate.maxcut(edges, connected=True).betti()[0] == 1


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("maxcut", {}, "either a graph or"),
        ("maxcut", {"graph": [(1, 2)], "weights": "signed"}, "either a graph or"),
        ("maxcut", {"graph": []}, "no nodes"),
        ("maxcut", {"graph": [(1, 2), (1, 2, 3, 4)]}, r"edges\[1\]: an edge is two nodes"),
        ("maxcut", {"graph": [(1, 2.5)]}, "a node is a whole number or a name"),
        ("maxcut", {"graph": [(1, 2, math.inf)]}, "a weight is a number"),
        ("maxcut", {"nodes": 5, "density": 2}, "from 0 to 1"),
        ("maxcut", {"nodes": 5, "weights": "heavy"}, "unknown weights"),
        ("maxcut", {"nodes": 60, "lattice": 3}, "try 64, not 60"),
        ("maxcut", {"nodes": 9, "lattice": 2, "density": 1}, "takes no density"),
        ("max2sat", {"variables": 4, "clauses": 4, "density": 1}, "or the density"),
        ("max2sat", {"variables": 4, "density": math.nan}, "the density must be"),
        ("max2sat", {"formula": [[1]], "compact": True, "occurrences": 2}, "takes no bound"),
        ("max2sat", {"formula": [[1, 2, 3]], "compact": True}, "3 literals"),
    ],
)
def test_bad_arguments_are_named(name, arguments, message):
    with pytest.raises(hl.InputError, match=message):
        getattr(hl.generate, name)(**arguments)
