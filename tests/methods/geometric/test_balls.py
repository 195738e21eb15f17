import math
from itertools import islice

import numpy as np
import pytest
from oracle import assert_solves, random_case, random_problem

import homloc_ip as hl
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.methods.basis import ball_basis
from homloc_ip.methods.geometric import balls, tied_centres
from homloc_ip.topology.metric import Metric


@pytest.mark.parametrize("dim", range(4))
def test_least_radius_equals_brute_force(dim):
    for seed in range(60):
        assert_solves(*random_problem(seed, dim, "radius"), method="balls")


@pytest.mark.parametrize("dim", range(4))
@pytest.mark.parametrize("objective", ["volume", "diameter", "radius"])
def test_baseline_has_least_radius_and_honest_figures(dim, objective):
    for seed in range(25):
        case = random_case(seed, dim)
        result = case.localize(objective, method="baseline")
        assert case.measure(result.cycle, "radius") == case.optimum("radius")
        assert result.value == case.measure(result.cycle, objective)
        assert result.bound <= case.optimum(objective)


def holed_grid(seed, side, lengths):
    """Return a triangulated square from which a third of the triangles are missing."""
    rng, node = np.random.default_rng(seed), np.arange(side * side).reshape(side, side)
    a, b, c, d = (x.ravel() for x in (node[:-1, :-1], node[:-1, 1:], node[1:, :-1], node[1:, 1:]))
    triangles = np.r_[np.c_[a, b, d], np.c_[a, c, d]]
    points = np.c_[node.ravel() // side, node.ravel() % side] + rng.random((side * side, 2)) / 2
    kept = triangles[rng.random(len(triangles)) < 0.7].tolist()
    return hl.Complex(kept, coordinates=points if lengths == "real" else None)


@pytest.mark.parametrize("lengths", ["real", "unit"])
def test_a_basis_of_many_loops_equals_one_by_elimination(lengths, monkeypatch):
    K = holed_grid(0, 19, lengths)
    monkeypatch.setattr(balls, "_PAUSE", 30)  # so that balls leave out vertices
    greedy, first = hl.basis(K, objective="radius"), hl.basis(K, objective="radius", top=5)
    monkeypatch.setattr(balls, "_MOST_WORDS", -1)
    plain = [loop.value for loop in hl.basis(K, objective="radius")]
    assert len(plain) > 64 and greedy.status == first.status == "optimal"
    assert [loop.value for loop in greedy] == pytest.approx(plain, rel=1e-11)
    assert [loop.value for loop in first] == pytest.approx(plain[:5], rel=1e-11)
    assert hl.verify(K, greedy)


def test_steps_that_are_given_up_are_taken_one_cocycle_at_a_time(monkeypatch):
    K = holed_grid(1, 8, "unit")
    whole, steps = hl.basis(K, objective="radius"), ball_basis._steps
    monkeypatch.setattr(ball_basis, "_steps", lambda *given: islice(steps(*given), 3))
    mixed = hl.basis(K, objective="radius")
    assert mixed.status == "optimal" and hl.verify(K, mixed)
    assert [loop.value for loop in mixed] == [loop.value for loop in whole]


@pytest.mark.parametrize("lengths", [(1,), (2, 4, 6), (0.3, 1.1, 2**0.5)])
def test_loops_on_a_part_of_the_edges_equal_brute_force(lengths):
    for seed in range(40):
        problem, optimum = random_problem(seed, 1, "radius", lengths=lengths)
        for part in (problem, problem.restricted(np.flatnonzero(problem.allowed))):
            ball = balls.smallest_ball(part, Clock())
            assert ball.radius == pytest.approx(math.inf if optimum is None else optimum)
            assert ball.bound == pytest.approx(ball.radius)


def test_a_ball_that_is_not_the_smallest_cannot_pass_its_radius_off_as_the_cycles(monkeypatch):
    kite = hl.Complex([[0, 1], [1, 2], [0, 2], [2, 3], [3, 4]])
    monkeypatch.setattr(balls, "_among_loops", lambda *_: (np.array([4, 3, 2, 1, 0]), 3.0, 3.0))
    with pytest.raises(hl.HomlocError, match="a cycle of value 1 exists"):
        hl.localize(kite, classes=[0], objective="radius", method="balls")
    monkeypatch.setattr(balls.LoopBalls, "smallest", lambda *_, **__: (4, 3.0, 3.0))
    with pytest.raises(hl.HomlocError, match="the bound 3 for 1"):
        hl.basis(kite, objective="radius")


@pytest.mark.parametrize("most_pairs", [0, 1000])
@pytest.mark.parametrize("lengths", [(1,), (0, 1, 3), (0.9, 1, 1.07, 2**0.5)])
def test_the_bound_for_tied_centres_is_valid_and_mostly_exact(lengths, most_pairs, monkeypatch):
    monkeypatch.setattr(tied_centres, "_MOST_PAIRS", most_pairs)
    exact = []
    for seed in range(25):
        rng, count = np.random.default_rng(seed), 24
        tails = np.r_[np.arange(count), rng.integers(0, count, 20)]
        steps = np.r_[np.ones(count, int), rng.integers(1, 4, 20)]
        ends = np.c_[tails, (tails + steps) % count]
        is_odd = (tails + steps >= count) ^ (rng.random(len(ends)) < 0.03 * (seed % 2))
        metric = Metric(Z2Matrix.from_table(ends, count), rng.choice(lengths, len(ends)) * 1.0)
        needed = np.array([first_odd_radius(metric, ends, is_odd, c) for c in range(count)])
        radius = min(needed.min(), 99) + rng.choice([0, 0.5, 3])
        least = tied_centres.needed_at_least(metric, np.flatnonzero(is_odd), radius, Clock())
        assert (least <= needed + 1e-12).all()
        exact += list(least >= np.minimum(needed, radius) - 1e-12)
    assert np.mean(exact) > (0.7 if most_pairs else 0.1)


def first_odd_radius(metric, ends, is_odd, centre):
    """Add edges from the centre outward, until both copies of some vertex are joined."""
    arrivals, piece = metric.distances(centre)[ends].max(axis=1), np.arange(2 * metric.vertex_count)
    for edge in np.argsort(arrivals):
        for copy in (0, 1):
            one, other = piece[2 * ends[edge] + [copy, copy ^ is_odd[edge]]]
            piece[piece == one] = other
        if (piece[::2] == piece[1::2]).any():
            return arrivals[edge]
    return math.inf


def test_the_bound_for_tied_centres_changes_no_answer(monkeypatch):
    def radii():
        for seed in range(3):
            K = holed_grid(seed, 6, "real")
            yield from (loop.value for loop in hl.basis(K, objective="radius"))
            yield hl.localize(K, classes=[0, 1], objective="radius").value

    plain = list(radii())
    for name, value in (("_PAUSE", 1), ("_LEAST_SWEEPS", 0), ("_SWEEPS_PER_EDGE", 0)):
        monkeypatch.setattr(balls, name, value)
    assert list(radii()) == pytest.approx(plain, rel=1e-11)
    for seed in range(60):
        assert_solves(
            *random_problem(seed, 1, "radius", lengths=(0.3, 1.1, 2**0.5)), method="balls"
        )
