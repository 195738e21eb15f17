import math
import os
import signal
from itertools import combinations

import pytest
from oracle import INSTANCES, as_set, random_case, span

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
