import math
import os
import random
import signal
from dataclasses import replace
from itertools import combinations

import pytest
from oracle import INSTANCES, as_set, random_case, span
from stopping import stopped_everywhere

import homloc_ip as hl
from homloc_ip.algorithms.loops import homology_cover


def greedy_values(case, objective):
    """Classes form a matroid, so the greedy choice over all cycles is optimal."""
    reached, values = set(case.boundaries), []
    for cycle in sorted(span(case.cycle_basis), key=lambda z: case.measure(z, objective)):
        if cycle not in reached:
            values.append(case.measure(cycle, objective))
            reached |= {cycle ^ other for other in reached}
    return values


@pytest.mark.parametrize("objective", ["volume", "diameter", "radius"])
@pytest.mark.parametrize("dim", range(4))
def test_bases_equal_brute_force_over_all_classes(dim, objective):
    for seed in range(20):
        case = random_case(seed, dim, weights=(-2, 0, 1, 4) if seed % 4 == 0 else (0, 1, 2, 3.5))
        basis = hl.basis(case.complex, dim, objective=objective, threads=1)
        assert basis.status == "optimal"
        assert [item.value for item in basis] == greedy_values(case, objective)


@pytest.mark.parametrize("solver", ["cp-sat", "cbc"])
def test_a_named_solver_finds_the_same_basis(solver):
    for seed in range(6):
        case = random_case(seed, 1 + seed % 2)
        basis = hl.basis(case.complex, case.dim, method="textbook", solver=solver, threads=1)
        assert [item.value for item in basis] == greedy_values(case, "volume")


@pytest.mark.parametrize("objective", ["volume", "diameter", "radius"])
def test_with_no_time_there_is_still_a_basis_and_a_bound(objective):
    for seed in range(15):
        case = random_case(seed, seed % 3)
        basis = hl.basis(case.complex, case.dim, objective=objective, time_limit=0)
        assert basis.bound <= math.fsum(greedy_values(case, objective)) <= basis.total
        assert hl.verify(case.complex, basis)


def test_class_numbers_follow_the_shortest_basis_whatever_is_minimized():
    surface = hl.read(INSTANCES / "genus_2.json")
    loops = hl.basis(surface)
    assert [loop.classes for loop in loops] == [[0], [1], [2], [3]]
    for item in hl.basis(hl.read(INSTANCES / "genus_2.json").with_measures(weights="unit")):
        total = frozenset()
        for number in item.classes:
            total ^= as_set(loops[number].cycle)
        assert surface.are_homologous(item.cycle, total)


def test_a_complex_without_holes_has_the_empty_basis():
    basis = hl.basis(hl.Complex([[0, 1, 2]]))
    assert (basis.status, basis.total, list(basis)) == ("optimal", 0, [])
    assert len(hl.basis(hl.Complex([[0, 1, 2]]), dim=7)) == 0


def test_a_step_that_its_share_of_time_cut_short_is_taken_up_again():
    calls = []

    def stalls_once(problem, run):
        calls.append(run)
        if len(calls) == 1:
            run.clock._deadline = 0
        else:
            homology_cover.solve(problem, run)

    graph = hl.Complex(combinations(range(15), 2))
    basis = hl.basis(graph, method=stalls_once, time_limit=1e6, presolve=False, warm_start=False)
    assert (basis.status, basis.total) == ("optimal", 3 * 91) and len(calls) > 91


def test_ctrl_c_leaves_a_basis():
    def interrupt(progress):
        if progress.stage == "cycle 2/4":
            os.kill(os.getpid(), signal.SIGINT)

    surface = hl.read(INSTANCES / "genus_2.json")
    basis = hl.basis(surface, objective="diameter", progress=interrupt)
    assert basis.interrupted and basis.status == "feasible" and hl.verify(surface, basis)
    assert 0 < basis.bound <= hl.basis(surface, objective="diameter").total <= basis.total


def test_progress_shows_the_value_and_bound_within_a_step():
    states = []
    hl.basis(hl.read(INSTANCES / "torus_4.json"), method="cuts", progress=states.append)
    assert any(s.stage == "cycle 2/2 cuts" and s.value and s.bound for s in states)


@pytest.mark.parametrize("objective", ["volume", "diameter", "radius"])
@pytest.mark.parametrize("dim", [1, 2])
def test_top_gives_the_smallest_cycles(dim, objective):
    for seed in range(16):
        case = random_case(seed, dim, weights=(-2, 0, 1, 4) if seed % 4 == 0 else (0, 1, 2, 3.5))
        top = 1 + seed % 3
        basis = hl.basis(case.complex, dim, objective=objective, top=top, threads=1)
        assert basis.status == "optimal" and hl.verify(case.complex, basis)
        assert [item.value for item in basis] == greedy_values(case, objective)[:top]


@pytest.mark.parametrize("longest", [2, 9, 10**6])
def test_top_keeps_the_class_numbers_however_loops_tie(longest):
    for seed in range(12):
        rng = random.Random(seed)
        edges = rng.sample(list(combinations(range(12), 2)), 36)
        lengths = {edge: rng.randint(1, longest) for edge in edges}
        first = hl.basis(hl.Complex(edges, lengths=lengths), top=1 + seed % 4)
        assert first.cycles == hl.basis(hl.Complex(edges, lengths=lengths)).cycles[: 1 + seed % 4]


@pytest.mark.parametrize(("least", "objective"), [(1, "volume"), (-2, "volume"), (1, "radius")])
def test_a_stopped_search_for_the_top_claims_nothing_false(least, objective):
    cases = (random_case(seed, 1, weights=(least, 2, 3.5)) for seed in range(100))
    case = next(case for case in cases if case.complex.betti()[1] > 3)
    values = greedy_values(case, objective)
    options = {"objective": objective, "top": 2, "ending": "limit", "dense": 8}
    for basis in stopped_everywhere(hl.basis, case.complex, **options):
        assert all(c.bound <= value <= c.value for c, value in zip(basis, values, strict=False))
        assert hl.verify(case.complex, basis)
    assert basis.status == "optimal"


def test_a_part_of_a_basis_does_not_pass_for_more(tmp_path):
    surface = hl.read(INSTANCES / "genus_2.json")
    with pytest.warns(hl.HomlocWarning, match="a part of a basis"):
        first = hl.basis(surface, top=2, certificate=tmp_path / "proof.json")
    assert hl.verify(surface, first) and first.certified_bound is None
    assert not any(hl.verify(surface, replace(first, options=o)) for o in ({}, {"top": 3}))
    hl.basis(surface, certificate=tmp_path / "proof.json")
    assert not hl.verify(surface, first, certificate=tmp_path / "proof.json")
