import pytest
from oracle import as_set, random_case

import homloc_ip as hl


@pytest.mark.parametrize("solver", [None, "cp-sat", "cbc"])
@pytest.mark.parametrize("objective", ["volume", "diameter", "radius"])
def test_the_list_equals_brute_force(objective, solver):
    for seed in range(8):
        case = random_case(seed, seed % 4, weights=(-1, 0, 2, 3) if seed > 5 else (0, 1, 2, 3.5))
        how = {"objective": objective, "solver": solver, "threads": 1, "warm_start": seed % 3 > 0}
        best = hl.best_cycles(case.complex, case.cycle, dim=case.dim, k=4, **how)
        values = sorted(case.measure(cycle, objective) for cycle in case.homologous())[:4]
        assert best.status == "optimal" and [result.value for result in best] == values
        assert len({as_set(result.cycle) for result in best}) == len(values)
        assert hl.verify(case.complex, best)


def test_a_limit_leaves_a_sorted_list_with_true_bounds():
    K = hl.generate.torus(5, lengths="random")
    true = hl.best_cycles(K, k=4)
    for how in ({"time_limit": 0}, {"time_limit": 0.1}, {"gap": 0.9}):
        rough = hl.best_cycles(K, k=4, method="textbook", **how)
        values = [result.value for result in rough]
        assert values and values == sorted(values)
        for result, best in zip(rough, true, strict=False):
            assert result.bound <= best.value <= result.value
        assert rough.status == "feasible" or values == [best.value for best in true]


def test_the_command_saves_a_list_that_reads_back(homloc, tmp_path):
    file, saved = tmp_path / "square.json", tmp_path / "best.json"
    square = [[0, 1], [1, 2], [2, 3], [0, 3]]
    hl.write(hl.Complex([*square, [0, 1, 4]], cycle=square), file)
    outcome = homloc("best-cycles", file, "-k", 3, "-o", saved)
    assert outcome.status == 0 and "no other cycles" in outcome.out
    assert [result.value for result in hl.read_result(saved)] == [4, 5]
    assert homloc("verify", file, saved).status == 0
    assert homloc("best-cycles", file, "-k", 0).status == 2
    none = homloc("best-cycles", file, "--max-volume", 3, "--json")
    assert (none.status, none.json["status"], none.json["cycles"]) == (1, "infeasible", [])


def test_an_infinite_value_survives_saving(tmp_path):
    best = hl.best_cycles(hl.Complex([[0, 1], [2]]), [[0], [2]], objective="radius")
    hl.write(best, tmp_path / "best.json")
    assert [result.infinite for result in hl.read_result(tmp_path / "best.json")] == [True, True]


def test_a_runner_up_does_not_decode_as_the_best_assignment():
    K = hl.generate.max2sat(hl.Formula([[1], [-1], []], [2, 1, 10]))
    listed = hl.best_cycles(K, k=2)
    answers = [hl.decode(K, result) for result in listed]
    assert [(a.satisfied, a.status) for a in answers] == [(2, "optimal"), (1, "feasible")]
    assert hl.verify(K, listed)
