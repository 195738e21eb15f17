import numpy as np
import pytest
from scipy.sparse.csgraph import csgraph_from_dense, floyd_warshall

import homloc_ip as hl
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.topology.metric import Metric

LENGTHS = {
    "alike": lambda rng, count: rng.uniform(1, 2, count),
    "many scales": lambda rng, count: np.exp(rng.normal(0, 6, count)),
    "ties": lambda rng, count: rng.choice([0.0, 1.0, 2.0, np.inf], count),
}


def random_metric(seed, lengths):
    """Return a graph with a hub, parallel edges and lone vertices, and all of its distances."""
    rng = np.random.default_rng(seed)
    count = rng.integers(3, 120)
    ends = rng.integers(0, count - 1, (rng.integers(1, 3 * count), 2))
    ends[: len(ends) // 2, 0] = 0
    ends = ends[ends[:, 0] != ends[:, 1]]
    metric = Metric(Z2Matrix.from_table(ends, count), LENGTHS[lengths](rng, len(ends)))
    table = np.full((count, count), np.inf)
    np.minimum.at(table, tuple(ends.T), metric.lengths)
    return rng, metric, floyd_warshall(csgraph_from_dense(table, np.inf), directed=False)


@pytest.mark.parametrize("lengths", LENGTHS)
@pytest.mark.parametrize("seed", range(15))
def test_balls_and_paths_are_those_of_floyd_and_warshall(seed, lengths):
    rng, metric, distance = random_metric(seed, lengths)
    sources = rng.integers(0, len(distance), 2)
    nearest = distance[sources].min(axis=0)
    radius = 1.001 * rng.choice(nearest)
    ball = metric.ball(sources, radius)
    assert ball.distance == pytest.approx(np.where(nearest <= radius, nearest, np.inf))
    assert sorted(ball.vertices) == list(np.flatnonzero(np.isfinite(ball.distance)))
    for goal in rng.integers(0, len(distance), 5).tolist():
        path = metric.path(0, goal)
        length = np.inf if path is None else metric.lengths[path].sum()
        assert length == pytest.approx(distance[0, goal])
        assert path is None or set(metric.ends.sum_of(path)) == {0} ^ {goal}


@pytest.mark.parametrize("lengths", LENGTHS)
@pytest.mark.parametrize("seed", range(15))
def test_radius_and_diameter_are_those_of_all_distances(seed, lengths):
    rng, metric, distance = random_metric(seed, lengths)
    vertices = np.unique(rng.choice(np.flatnonzero(np.isfinite(distance[0])), 8))
    assert metric.radius(vertices).value == pytest.approx(distance[vertices].max(axis=0).min())
    assert metric.diameter(vertices).value == pytest.approx(distance[vertices][:, vertices].max())


@pytest.mark.parametrize(
    ("picks", "stops"),
    [
        ([0, 3, 21], [0, 5, 4, 3, 9, 15, 21, 28, 35]),
        ([0, 15, 27], [0, 5, 34, 27, 21, 15, 14, 7]),
        ([0, 18, 21], [0, 30, 24, 18, 19, 20, 21, 28, 35]),
    ],
)
def test_a_sketch_keeps_the_released_choice_among_equal_paths(picks, stops):
    loop = hl.generate.torus(6, lengths="unit").loop_through(picks)
    assert [first for first, _ in loop] == stops


def test_a_radius_that_rests_on_a_bound_is_not_taken_for_the_least(monkeypatch):
    monkeypatch.setattr("homloc_ip.topology.metric._SEARCHES_ALWAYS_MADE", 0)
    monkeypatch.setattr("homloc_ip.topology.metric._WORK_ALWAYS_DONE", 0)
    path = Metric(Z2Matrix.from_table(np.c_[0:4, 1:5], 5), np.ones(4))
    assert path.radius(np.arange(5), bound=4) == (4, (0,))  # the bound is false
    assert path.radius(np.arange(5)) == path.radius(np.arange(5), bound=4) == (2, (2,))
