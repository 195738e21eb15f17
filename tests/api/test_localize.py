import math
import os
import signal
from itertools import combinations

import numpy as np
import pytest
from oracle import (
    INSTANCES,
    PROJECTIVE_PLANE,
    as_set,
    assert_solves,
    boundary,
    random_case,
    random_problem,
)

import homloc_ip as hl

OBJECTIVES = ("volume", "diameter", "radius")
SIGNED = (-4, -1, 0, 0, 1, 2.5, 6)


def ring(*vertices):
    return [[u, v] for u, v in zip(vertices, vertices[1:] + vertices[:1], strict=True)]


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("dim", range(4))
def test_auto_equals_brute_force_and_its_witness_bounds(dim, objective):
    for seed in range(30):
        case = random_case(seed, dim, weights=SIGNED if seed % 2 else (0, 1, 2, 3.5))
        result = case.localize(objective, threads=1)
        assert result.status == "optimal"
        assert result.value == case.measure(result.cycle, objective) == case.optimum(objective)
        assert boundary(result.witness) == as_set(result.cycle) ^ case.cycle


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("dim", range(4))
def test_auto_honours_side_constraints_and_a_partial_phi(dim, objective):
    for seed in range(40):
        weights = SIGNED if seed % 3 == 0 else (0, 1, 2, 3, 5)
        assert_solves(*random_problem(seed, dim, objective, constrained=True, weights=weights))


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seconds", [0, 0.002])
def test_a_short_time_limit_brackets_the_optimum(objective, seconds):
    for seed in range(24):
        case = random_case(seed, seed % 3, weights=SIGNED if seed % 2 else (1, 2, 3))
        result = case.localize(objective, time_limit=seconds)
        assert result.bound - 1e-9 <= case.optimum(objective) <= result.value
        assert hl.verify(case.complex, result)


@pytest.mark.parametrize("scale", [1e-9, 1e12])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_scaling_scales_the_answer_and_nothing_else(objective, scale):
    for seed in range(18):
        case = random_case(seed, seed % 3, weights=SIGNED if seed % 2 else (1, 2, 3))
        scaled = case.complex.with_measures(
            lengths={edge: scale * length for edge, length in case.lengths.items()},
            weights={simplex: scale * weight for simplex, weight in case.weights.items()},
        )
        result = hl.localize(scaled, case.cycle, dim=case.dim, objective=objective)
        assert result.status == "optimal"
        assert result.value / scale == pytest.approx(case.optimum(objective), abs=1e-9)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_the_trivial_class_gives_the_empty_cycle(objective):
    result = hl.localize(hl.Complex([[0, 1, 2]]), ring(0, 1, 2), objective=objective)
    assert (result.status, result.value, result.cycle) == ("optimal", 0, [])
    assert result.witness == [[0, 1, 2]]


def test_negative_weights_make_a_trivial_cycle_worth_having():
    result = hl.localize(hl.Complex([[0, 1, 2]], weights={(0, 1): -5}), [], dim=1)
    assert (result.status, result.value, len(result.cycle)) == ("optimal", -3, 3)


def test_weights_that_cancel_to_a_rounding_error_tie_with_the_empty_cycle():
    triangle = hl.Complex([[0, 1, 2]], weights={(0, 1): 0.1, (1, 2): 0.2, (0, 2): -0.3})

    def proves_then_finds_the_empty_cycle(bound):
        def method(problem, run):
            run.prove(bound)
            run.offer([])

        return hl.localize(triangle, [], dim=1, method=method, presolve=False, warm_start=False)

    result = proves_then_finds_the_empty_cycle(0.1 + 0.2 - 0.3)
    assert (result.status, result.value, result.bound) == ("optimal", 0, 0)
    with pytest.raises(hl.HomlocError, match="claimed the bound"):
        proves_then_finds_the_empty_cycle(1e-9)


@pytest.mark.parametrize("objective", ["diameter", "radius"])
def test_a_class_over_two_components_is_infinite(objective):
    both = ring(0, 1, 2) + ring(3, 4, 5)
    result = hl.localize(hl.Complex(both), both, objective=objective)
    document = result.to_dict()
    assert result.value == math.inf and result.gap == 0
    assert (document["status"], document["value"], document["infinite"]) == ("optimal", None, True)


def test_dimension_0_picks_the_lightest_vertex_of_the_component():
    path = hl.Complex([[0, 1], [1, 2], [7]], weights={(2,): 0.25, (7,): 0.1})
    assert hl.localize(path, [[0]]).cycle == [[2]]
    assert hl.localize(path, [[0]], objective="radius").value == 0


def test_the_top_dimension_has_one_cycle_even_if_it_is_not_orientable():
    result = hl.localize(hl.Complex(PROJECTIVE_PLANE), PROJECTIVE_PLANE)
    assert (result.status, result.value, result.witness) == ("optimal", 10, [])
    assert hl.localize(hl.Complex(PROJECTIVE_PLANE), classes=0).value == 3


def test_edges_without_cofaces_stay_while_the_rest_moves_over_a_branching_sheet():
    book = hl.Complex(
        [[0, 1, 2], [0, 1, 3], [0, 1, 4], [0, 5], [5, 1]], weights={(0, 1): 9, (0, 4): 0}
    )
    assert as_set(hl.localize(book, ring(0, 1, 5)).cycle) == as_set(ring(0, 4, 1, 5))


def test_the_centre_of_a_radius_may_lie_off_the_cycle():
    wheel = hl.Complex(ring(*range(8)) + [[8, v] for v in range(8)])
    result = hl.localize(wheel, ring(*range(8)), objective="radius")
    assert (result.value, result.centre) == (1, 8)


@pytest.mark.parametrize("objective", ["diameter", "radius"])
def test_auto_shortens_a_wiggling_cycle_without_worsening_it(objective):
    annulus = hl.read(INSTANCES / "wiggle.json")
    plain = hl.localize(annulus, objective=objective, method="baseline")
    best = hl.localize(annulus, objective=objective)
    assert best.value <= plain.value * (1 + 1e-9)
    assert annulus.volume(best.cycle) < 0.9 * annulus.volume(plain.cycle)


def test_ready_made_constraints():
    theta = hl.Complex([[0, 1, 2], [0, 2, 3], [0, 4], [4, 1]])
    detour = ring(0, 3, 2, 1, 4)

    def vertices(**constraints):
        cycle = hl.localize(theta, detour, **constraints).cycle
        return cycle and sorted({vertex for edge in cycle for vertex in edge})

    assert vertices() == [0, 1, 4]
    assert vertices(forbid=[[1, 0]]) == [0, 1, 2, 4]
    assert vertices(require=[[2, 3]]) == [0, 1, 2, 3, 4]
    assert vertices(within=[0, 1, 2, 3]) is None
    assert vertices(caps={"volume": 2}) is None
    assert hl.localize(theta, ring(0, 1, 4), near=0, require=[[0, 2]]).status == "infeasible"


def test_ctrl_c_returns_the_best_cycle_so_far():
    torus = hl.read(INSTANCES / "torus_12.json")
    sent = []

    def interrupt_once(_):
        if not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    result = hl.localize(torus, method="textbook", progress=interrupt_once)
    assert result.interrupted and result.status == "feasible"
    assert result.bound <= hl.localize(torus).value <= result.value
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_a_method_that_does_not_apply_names_those_that_do():
    complex = hl.Complex(combinations(range(4), 2), weights={(0, 1): -1})
    with pytest.raises(hl.InputError, match=r"flow does not apply.*These do: auto, .*textbook"):
        hl.localize(complex, classes=0, method="flow")


def test_a_method_cannot_report_a_wrong_cycle_or_bound():
    complex, loop = hl.Complex(ring(0, 1, 2)), ring(0, 1, 2)
    with pytest.raises(hl.HomlocError, match="outside the class"):
        hl.localize(complex, loop, method=lambda problem, run: run.offer([0]))
    with pytest.raises(hl.HomlocError, match="claimed the bound 4"):
        hl.localize(complex, loop, method=lambda problem, run: run.prove(4))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no class is named"),
        ({"classes": [1]}, "no class 1 in dimension 1: its classes are numbered 0 to 0"),
        ({"classes": [0], "dim": 2}, "it has none"),
        ({"classes": [0], "through": [0, 1]}, "one way only"),
        ({"classes": 0, "objective": "area"}, "unknown objective 'area'"),
        ({"classes": 0, "method": "magic"}, "unknown method 'magic'"),
        ({"classes": 0, "method": "cover", "solver": "cbc"}, "uses no solver"),
        ({"classes": 0, "time_limit": -1}, "time limit must be a number of 0 or more"),
        ({"classes": 0, "caps": {"radius": math.nan}}, "cap on radius must be a number"),
    ],
)
def test_bad_questions_are_refused(options, message):
    with pytest.raises(hl.InputError, match=message):
        hl.localize(hl.Complex(ring(0, 1, 2)), **options)


def test_an_infinite_gap_still_asks_for_a_cycle():
    torus = hl.read(INSTANCES / "torus_4.json")
    assert hl.localize(torus, gap=math.inf, forbid=torus.cycle[:1]).cycle


def test_a_limit_that_no_float_holds_is_refused():
    with pytest.raises(hl.InputError, match="the time limit must be a number"):
        hl.Settings(time_limit=10**400)


def test_a_cover_that_grows_too_large_hands_over():
    K = hl.generate.max2sat([[1], [-1, 1], [-1, 1]])
    result = hl.localize(K)
    assert (result.status, result.value) == ("optimal", 38) and result.method != "cover"


def test_a_limit_in_low_precision_does_not_round_the_deadline(monkeypatch):
    monkeypatch.setattr("time.perf_counter", lambda: 2.0**30)
    result = hl.localize(hl.read(INSTANCES / "torus_4.json"), time_limit=np.float32(5))
    assert result.status == "optimal"


def test_progress_must_be_a_function():
    with pytest.raises(hl.InputError, match="progress must be a function, not True"):
        hl.Settings(progress=True)


def test_a_method_may_hold_lists_but_not_labels_or_unknown_objectives():
    def method(problem, run):
        assert problem.is_in_class([0, 1, 2]) and not problem.is_in_class([])
        assert problem.measure([0, 1, 2], "radius") == 1
        with pytest.raises(hl.InputError, match="unknown objective 'length'"):
            problem.measure(problem.start, "length")
        for sources in (problem.vertex_labels[-1], [-1, 0]):
            with pytest.raises(hl.InputError, match="vertex numbers from 0 to 2, not labels"):
                problem.metric.distances(sources)
        run.offer(problem.start)

    loop = ring(0, 1, 10**9)
    assert hl.localize(hl.Complex(loop), loop, method=method).value == 3


@pytest.mark.parametrize("switch", ["presolve", "warm_start"])
def test_a_word_is_no_switch(switch):
    with pytest.raises(hl.InputError, match=f"{switch} must be True or False, not 'no'"):
        hl.Settings(**{switch: "no"})
