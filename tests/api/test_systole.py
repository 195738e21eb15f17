"""`systole` against a listing of all cycles, and its walks against a search of the cover."""

import heapq
import math
import random
from dataclasses import replace
from itertools import combinations, pairwise

import pytest
from cell_oracle import random_cells
from oracle import INSTANCES, as_set, random_case, span
from stopping import stopped_everywhere

import homloc_ip as hl

OBJECTIVES = ["volume", "diameter", "radius"]
THETA = [[0, 1], [1, 2], [0, 2], [2, 3], [3, 4], [0, 4], [4, 5]]


def signed_at_times(seed, dim):
    return random_case(seed, dim, weights=(-2, 0, 1, 3.5) if seed % 3 == 0 else (1, 2, 3, 5))


def nontrivial(case):
    return set(span(case.cycle_basis)) - set(case.boundaries)


def assert_finds(complex, result, optimum):
    if optimum is None:
        assert (result.status, result.value, result.cycle) == ("infeasible", None, None)
    else:
        assert result.status == "optimal" and result.value == pytest.approx(optimum)
        assert hl.verify(complex, result)


@pytest.mark.parametrize("dim", [0, 1, 2])
@pytest.mark.parametrize("objective", OBJECTIVES)
def test_simplicial_complexes(dim, objective):
    for seed in range(12):
        case = signed_at_times(seed, dim)
        optimum = min((case.measure(z, objective) for z in nontrivial(case)), default=None)
        assert_finds(case.complex, hl.systole(case.complex, dim, objective=objective), optimum)


@pytest.mark.filterwarnings("ignore:cp-sat did not run")
@pytest.mark.parametrize("settings", [{}, {"method": "cuts"}, {"solver": "cp-sat"}])
def test_chain_complexes(settings):
    for seed in range(20):
        case = random_cells(seed, 2 + seed % 2 * 2, (-1, 0, 2, 5) if seed % 3 == 0 else (1, 2, 3))
        result = hl.systole(case.complex, 1, threads=1, **settings)
        assert_finds(case.complex, result, min(case.basis_values(), default=None))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_side_constraints(objective):
    for seed in range(16):
        case, rng = signed_at_times(seed, dim := 1 + seed % 2), random.Random(seed)
        forbid, require = (rng.sample(case.simplices(dim), rng.randint(0, 1)) for _ in range(2))
        capped, cap = rng.choice(OBJECTIVES), rng.choice([3, 6, math.inf])
        values = [
            case.measure(z, objective)
            for z in nontrivial(case)
            if z.isdisjoint(forbid) and z.issuperset(require) and case.measure(z, capped) <= cap
        ]
        question = {"forbid": forbid, "require": require, "caps": {capped: cap}}
        result = hl.systole(case.complex, dim, objective=objective, threads=1, **question)
        assert_finds(case.complex, result, min(values, default=None))


@pytest.mark.parametrize("ending", ["limit", "interrupt"])
@pytest.mark.parametrize(
    ("seed", "dim", "objective"), [(1, 1, "volume"), (3, 2, "volume"), (2, 1, "radius")]
)
def test_a_stopped_search_claims_nothing_false(ending, seed, dim, objective):
    case = signed_at_times(seed, dim)
    optimum = min(case.measure(z, objective) for z in nontrivial(case))
    call = hl.systole, case.complex, dim
    for result in stopped_everywhere(*call, objective=objective, ending=ending, dense=8):
        assert result.bound <= optimum <= result.value and hl.verify(case.complex, result)
    assert result.status == "optimal"


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_gap_is_met_with_a_true_bound(objective):
    for seed in range(12):
        case = signed_at_times(seed, dim := 1 + seed % 2)
        if values := [case.measure(z, objective) for z in nontrivial(case)]:
            result = hl.systole(case.complex, dim, objective=objective, gap=0.5, threads=1)
            assert result.bound <= min(values) <= result.value and result.gap <= 0.5


@pytest.mark.parametrize("seed", [1, 3, 4])
def test_a_stopped_search_under_side_constraints(seed):
    case = signed_at_times(seed, 1)
    model = max(sorted(nontrivial(case), key=sorted), key=len)
    question = {"require": [min(model)], "caps": {"diameter": case.measure(model, "diameter")}}
    optimum = min(
        case.measure(z, "volume")
        for z in nontrivial(case)
        if min(model) in z and case.measure(z, "diameter") <= question["caps"]["diameter"]
    )
    for result in stopped_everywhere(hl.systole, case.complex, ending="limit", dense=4, **question):
        assert result.bound <= optimum
        assert result.status == "unknown" or hl.verify(case.complex, result)
    assert (result.status, result.value) == ("optimal", optimum)


def shortest_walk(case, pick, forbid):
    """Dijkstra's search over pairs of a vertex and the walk so far, mod 2."""
    heap, seen, trivial = [(0, pick, ())], set(), set(case.boundaries)
    while heap:
        length, vertex, chain = heapq.heappop(heap)
        if vertex == pick and frozenset(chain) not in trivial:
            return length
        if (vertex, chain) not in seen:
            seen.add((vertex, chain))
            for edge, weight in case.weights.items():
                if vertex in edge and edge not in forbid:
                    longer = tuple(sorted(set(chain) ^ {edge}))
                    heapq.heappush(heap, (length + weight, sum(edge) - vertex, longer))
    return None


def test_walks_through_a_vertex():
    for seed in range(40):
        case, rng = random_case(seed, 1, weights=(0, 1, 2, 3.5, 8)), random.Random(seed)
        (pick,), forbid = rng.choice(case.simplices(0)), rng.sample(case.simplices(1), seed % 3)
        result = hl.systole(case.complex, through=pick, forbid=forbid)
        assert_finds(case.complex, result, shortest_walk(case, pick, forbid))


def test_the_command(homloc, tmp_path):
    torus, saved = INSTANCES / "torus_12.json", tmp_path / "walk.json"
    assert homloc("systole", torus, "--through", "2.8,0,0.1", "-o", saved)[0] == 0
    assert hl.read_result(saved).walk[0] == 0 and homloc("verify", torus, saved)[0] == 0
    assert homloc("view", torus, saved, "-o", tmp_path / "walk.obj")[0] == 0
    status, printout, _ = homloc("systole", torus, "--dim", "3")
    assert status == 1 and "no homology in dimension 3" in printout


def test_a_sweep(tmp_path):
    torus = INSTANCES / "torus_4.json"
    (row,) = hl.sweep([torus], tmp_path / "runs.csv", task="systole", objectives=["volume"]).rows
    assert (row["status"], row["value"]) == ("optimal", hl.basis(hl.read(torus))[0].value)


def test_a_walk_among_hundreds_of_classes():
    """Every nearer loop is heavy, so the answer's cocycle is not among the first."""
    weights = dict.fromkeys(combinations(range(30), 2), 1.0)
    weights |= dict.fromkeys(pairwise([0, 40, 41]), 0.6) | {
        (41, 42): 0.1,
        (42, 43): 0.1,
        (41, 43): 0.1,
    }
    result = hl.systole(hl.Complex(list(weights), weights=weights), through=0)
    assert result.betti == 407 and result.value == pytest.approx(2.7)
    assert result.walk[:3] == result.walk[::-1][:3] == [0, 40, 41]
    assert as_set(result.cycle) == {(41, 42), (42, 43), (41, 43)}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"near": 1}, "no input cycle"),
        ({"through": 9}, "neither a vertex"),
        ({"through": [0.0, 1.0]}, "no coordinates"),
        ({"through": 0, "dim": 0}, "dimension 1"),
        ({"through": 0, "objective": "radius"}, "length"),
        ({"through": 0, "require": [[0, 1]]}, "no required edges"),
        ({"through": 0, "solver": "cbc"}, "no method or solver"),
    ],
)
def test_questions_that_have_no_answer(options, cause):
    with pytest.raises(hl.InputError, match=cause):
        hl.systole(hl.Complex(THETA), **options)


@pytest.mark.parametrize(
    ("through", "change"),
    [
        (None, {"cycle": [[0, 1], [1, 2], [2, 0]], "value": 3.0, "bound": 3.0}),
        (None, {"value": 3.0, "bound": 3.0}),
        (None, {"betti": 2}),
        (5, {"walk": [4, 0, 2, 3, 4], "value": 4.0, "bound": 4.0}),
        (5, {"walk": [5, 4, 0, 2, 0, 4, 5]}),
        (5, {"walk": [5, 0, 2, 3, 4, 0, 5]}),
        (5, {"walk": None, "value": 4.0, "bound": 4.0}),
        (5, {"value": 4.0, "bound": 4.0}),
        (5, {"options": {"through": 5, "constraints": {"forbid": [[4, 5]]}}}),
    ],
)
def test_verify_refuses_a_wrong_result(through, change):
    complex = hl.Complex([*THETA, [0, 1, 2]])
    result = hl.systole(complex, through=through)
    assert hl.verify(complex, result) and not hl.verify(complex, replace(result, **change))


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_certificate(objective, tmp_path):
    complex, path = hl.read(INSTANCES / "torus_12.json"), tmp_path / "proof.json"
    result = hl.systole(complex, objective=objective, certificate=path)
    assert result.certified_bound == pytest.approx(result.value, rel=1e-6)
    assert hl.verify(complex, result, certificate=path).bound_checked
    hl.basis(complex, objective=objective, certificate=path)
    assert not hl.verify(complex, result, certificate=path)


def test_the_statistics_of_a_named_solver_are_not_summed_into_a_false_bound():
    result = hl.systole(hl.Complex(THETA), method="flow", solver="scip", presolve=False)
    assert result.solver == "scip" and result.root_bound <= result.value == 3
