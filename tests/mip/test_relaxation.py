"""LP relaxations: their bounds, their fractional solutions and their pictures."""

import itertools

import pytest
from oracle import random_case

import homloc_ip as hl

TORUS = hl.generate.torus(4, lengths="random")


def test_the_textbook_relaxation_is_zero_and_the_others_are_not():
    bounds = {
        method: hl.localize(TORUS, method=method, relaxation=True).root_bound
        for method in ("textbook", "flow", "cuts")
    }
    assert bounds["textbook"] == 0 < bounds["flow"] <= bounds["cuts"] + 1e-9
    assert bounds["cuts"] == pytest.approx(hl.localize(TORUS).value)


@pytest.mark.parametrize("method", ["textbook", "flow", "cuts"])
def test_the_bound_is_true_and_is_the_cost_of_the_fractional_solution(method):
    for seed in range(24):
        dim, least = (1, 0) if method == "flow" else (seed % 3, -3)
        case = random_case(seed, dim, weights=(least, 0, 1, 2.5, 4))
        result = case.localize(method=method, relaxation=True)
        assert result.root_bound <= result.bound <= case.optimum("volume") + 1e-9
        cost = sum(case.weights[tuple(cell)] * value for cell, value in result.fractional)
        assert cost == pytest.approx(result.root_bound, abs=1e-6)
        assert all(0 < value <= 1 for _, value in result.fractional) and result.cycle is None


@pytest.mark.parametrize("objective", ["diameter", "radius"])
def test_the_relaxation_of_a_distance(objective):
    ring = hl.Complex([[0, 1], [1, 2], [2, 3], [0, 3]], cycle=[[0, 1], [1, 2], [2, 3], [0, 3]])
    result = hl.localize(ring, objective=objective, require=ring.cycle, relaxation=True)
    assert result.root_bound == pytest.approx(2 if objective == "diameter" else 1)


def test_the_cycle_inequalities_of_a_complete_graph_give_two_thirds():
    K = hl.generate.maxcut([(u, v, 1) for u, v in itertools.combinations(range(7), 2)])
    result = hl.localize(K, method="cuts", relaxation=True)
    assert (result.formulation, result.root_bound) == ("max-cut", pytest.approx(21 / 3))


def test_the_command_and_the_picture(homloc, tmp_path):
    file, saved = tmp_path / "torus.json", tmp_path / "lp.json"
    hl.write(TORUS, file)
    outcome = homloc("localize", file, "--method", "flow", "--relaxation", "-o", saved)
    assert outcome.status == 0 and "root_bound" in outcome.out
    result = hl.read_result(saved)
    assert result.fractional == hl.localize(TORUS, method="flow", relaxation=True).fractional
    labels = [text.get_text() for text in hl.view(TORUS, result).legends[0].texts]
    assert len(labels) == 1 + len({value for _, value in result.fractional})
    assert any(label.startswith("x = 0.5") for label in labels)
    assert homloc("view", file, saved, "-o", tmp_path / "lp.html").status == 0
    assert homloc("localize", file, "--method", "cover", "--relaxation").status == 2


def test_an_lp_without_a_solution_brings_a_warning():
    with pytest.warns(hl.HomlocWarning, match="no solution"):
        result = hl.localize(TORUS, method="flow", within=[0, 1], relaxation=True)
    assert (result.fractional, result.root_bound) == (None, None)
