import json
import subprocess
import sys
from dataclasses import replace
from functools import reduce
from operator import getitem
from pathlib import Path

import pytest
from oracle import INSTANCES, random_case

import homloc_ip as hl

TORUS = INSTANCES / "torus_4.json"


def faults(complex, result):
    return " | ".join(c.fault for c in hl.verify(complex, result).checks if c.fault)


@pytest.fixture(scope="module")
def torus():
    return hl.read(TORUS)


@pytest.mark.parametrize("objective", ["volume", "diameter", "radius"])
@pytest.mark.parametrize("dim", range(4))
def test_true_results_pass_and_any_changed_simplex_or_value_fails(dim, objective):
    for seed in range(8):
        case = random_case(seed, dim)
        result = case.localize(objective)
        assert faults(case.complex, result) == ""
        assert faults(case.complex, hl.basis(case.complex, dim, objective=objective)) == ""
        for simplex in case.simplices(dim):
            kept = [other for other in result.cycle if sorted(other) != list(simplex)]
            flipped = kept if len(kept) < len(result.cycle) else [*kept, list(simplex)]
            assert not hl.verify(case.complex, replace(result, cycle=flipped))
        wrong = 7.0 if result.value in (0, float("inf")) else result.value * (1 + 1e-7)
        assert "value" in faults(case.complex, replace(result, value=wrong, bound=wrong))


def test_each_false_claim_is_named(torus):
    result = hl.localize(torus)
    other = next(
        loop.cycle for loop in hl.basis(torus) if not torus.are_homologous(loop.cycle, torus.cycle)
    )
    moved = hl.localize(torus, other)
    lies = {
        "not in the complex": replace(result, cycle=[[0, 999], *result.cycle[1:]]),
        "more than once": replace(result, cycle=result.cycle + result.cycle[:1] * 2),
        "boundary is wrong": replace(result, cycle=moved.cycle, value=moved.value),
        "it is in another": replace(moved, options=result.options),
        "above the value": replace(result, bound=result.value + 1),
        "the bound is only": replace(result, bound=result.value - 1),
        "although there is a cycle": replace(result, status="infeasible"),
        "has none": replace(result, cycle=None, value=None, status="unknown"),
        "breaks 'forbid'": replace(result, options={"constraints": {"forbid": result.cycle[:1]}}),
        "breaks 'caps'": replace(result, options={"constraints": {"caps": {"volume": 0.1}}}),
        "is no dict": replace(result, options={"constraints": 3}),
        "must be objects": replace(result, options={"weights": 3}),
    }
    for cause, lie in lies.items():
        assert cause in faults(torus, lie)


def test_a_false_centre_or_far_pair_fails():
    ring = hl.Complex([[i, (i + 1) % 6] for i in range(6)] + [[0, 9]])
    radius = hl.localize(ring, classes=0, objective="radius")
    diameter = hl.localize(ring, classes=0, objective="diameter")
    assert "centre" in faults(ring, replace(radius, centre=9))
    assert "far_pair" in faults(ring, replace(diameter, far_pair=[0, 1]))
    assert "far_pair" in faults(ring, replace(diameter, far_pair=[9, 2]))


def test_a_false_basis_fails(torus):
    basis = hl.basis(torus)
    first, second = basis.cycles
    assert "Betti number is 2" in faults(torus, replace(basis, cycles=[first]))
    assert "is trivial" in faults(torus, replace(basis, cycles=[first, first]))
    assert "class" in faults(torus, replace(basis, cycles=[first, replace(second, classes=[0])]))
    assert "total" in faults(torus, replace(basis, total=basis.total - 1, bound=0))


def test_a_comparison_is_checked_row_by_row(torus):
    comparison = hl.compare(torus, trade_off=True)
    assert faults(torus, comparison) == ""
    rows = [*comparison.rows[:2], replace(comparison.rows[2], diameter=0.5), comparison.rows[3]]
    assert "rows[2].diameter" in faults(torus, replace(comparison, rows=rows))


def test_a_list_of_best_cycles_is_checked_one_by_one(torus):
    best = hl.best_cycles(torus, k=3)
    assert faults(torus, best) == ""
    assert "cycles[1]: value" in faults(
        torus, replace(best, cycles=[best[0], replace(best[1], value=99.0)])
    )
    assert "1 of 2 differ" in faults(torus, replace(best, cycles=[best[0], best[0]]))


def test_the_command_recalls_the_measures_and_says_what_it_leaves_out(homloc, tmp_path):
    saved, weights = tmp_path / "result.json", tmp_path / "weights.txt"
    weights.write_text("0 1 -3.5\n")
    assert homloc("localize", TORUS, "--weights", weights, "-o", saved).status == 0
    assert homloc("verify", TORUS, saved, "--weights", weights).status == 0
    assert homloc("verify", TORUS, saved, "--weights", "unit").status == 1
    weights.unlink()
    outcome = homloc("verify", TORUS, saved)
    assert outcome.status == 0 and "Not checked: the bound" in outcome.out

    document = json.loads(saved.read_text())
    saved.write_text(json.dumps({**document, "value": document["value"] + 1}))
    outcome = homloc("verify", TORUS, saved, "--json")
    assert outcome.status == 1 and outcome.json["ok"] is False
    assert homloc("verify", TORUS, TORUS).status == 2


def test_no_solver_is_loaded(torus, tmp_path):
    hl.write(hl.localize(torus, classes=[0, 1], caps={"diameter": 99}), tmp_path / "result.json")
    program = (
        "import sys, homloc_ip as hl\n"
        "assert hl.verify(hl.read(sys.argv[1]), hl.read_result(sys.argv[2]))\n"
        "assert not {'ortools', 'pulp'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", program, TORUS, tmp_path / "result.json"], check=True)


def test_a_list_must_be_of_one_class_and_in_order():
    kite = hl.Complex([[1, 2], [2, 3], [0, 3], [0, 1, 4]])
    best = hl.best_cycles(kite, classes=[0], k=2)
    first, second = best.cycles
    for cycles, fault in (
        ([second, first], "better than the one before"),
        ([hl.localize(kite, classes=[]), first], "another question"),
        ([first, replace(second, status="feasible")], "the list is optimal"),
    ):
        assert fault in faults(kite, replace(best, cycles=cycles))


def test_each_cycle_of_a_basis_has_a_status_that_fits_its_bound(torus):
    basis = hl.basis(torus)
    forged = replace(basis, cycles=[replace(basis[0], bound=0.0), basis[1]])
    assert "cycles[0].status" in faults(torus, forged)


@pytest.mark.parametrize(
    ("name", "path", "lie"),
    [
        ("localize", ["gap"], 0.25),
        ("localize", ["gap"], None),
        ("localize", ["infinite"], True),
        ("localize", ["coordinates"], {"0": [9, 9, 9]}),
        ("best-cycles", ["cycles", 1, "gap"], 0.5),
        ("best-cycles", ["count"], 1),
        ("bars", ["bars", 0, "gap"], "none"),
        ("bars", ["bars", 0, "infinite"], True),
        ("basis", ["cycles", 0], {"status": "feasible", "bound": 0}),
        ("compare", ["rows", 0, "infinite"], True),
        ("compare", ["rows", 1, "ratios", "volume"], 0.5),
        ("compare", ["rows", 3, "status"], "optimal"),
        ("compare", ["rows", 0, "stages", 0, "bound"], 0),
        ("compare", ["rows", 0, "far_pair"], [0, 0]),
    ],
)
def test_an_edited_derived_field_fails(homloc, tmp_path, name, path, lie):
    stored = Path(__file__).parents[1] / "stored"
    subject = stored / ("points.csv" if name == "bars" else "instance.json")
    assert homloc("verify", subject, stored / f"{name}.json").status == 0
    document = json.loads((stored / f"{name}.json").read_text())
    entry = reduce(getitem, path[:-1], document)
    entry[path[-1]] = {**entry[path[-1]], **lie} if name == "basis" else lie
    (tmp_path / "edited.json").write_text(json.dumps(document))
    outcome = homloc("verify", subject, tmp_path / "edited.json", "--json")
    (fault,) = [check["fault"] for check in outcome.json["checks"] if check["fault"]]
    assert outcome.status == 1 and ("bound" if name == "basis" else path[-1]) in fault
