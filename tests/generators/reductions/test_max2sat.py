"""The reduction from MAX-2SAT-B, against brute force over assignments."""

import math
import random
from collections import Counter
from itertools import product

import numpy as np
import pytest
from oracle import as_set, boundary

import homloc_ip as hl

COUNTEREXAMPLE = [[-1, -2], [1, -4], [-1, 4], [2, 3], [2, 4], [3, 4]]


def assignments(variables):
    return map(list, product(*((v, -v) for v in range(1, variables + 1))))


def score(clauses, weights, literals):
    pairs = zip(clauses, weights or [1] * len(clauses), strict=True)
    return sum(weight for clause, weight in pairs if set(clause) & set(literals))


def best_score(clauses, weights, variables):
    return max(score(clauses, weights, literals) for literals in assignments(variables))


def without_meta(complex):
    edges = complex.simplices(1).tolist()
    weights = list(zip(edges, complex.weights(1), strict=True))
    return hl.Complex(edges + complex.simplices(2).tolist(), weights=weights, cycle=complex.cycle)


def solved(complex):
    result = hl.localize(without_meta(complex), threads=1)
    assert result.status == "optimal"
    return result, hl.decode(complex, result)


def odd_formula(seed, weights):
    """Unit, empty and repeated clauses, repeated literals, tautologies and unused variables."""
    rng = random.Random(seed)
    variables = rng.randint(1, 3)
    literals = [sign * v for v in range(1, variables + 1) for sign in (1, -1)]
    sizes = rng.choices([0, 1, 2], [1, 4, 12], k=rng.randint(1, 4))
    clauses = [rng.choices(literals, k=size) for size in sizes]
    return hl.Formula(clauses, rng.choices(weights, k=len(clauses)), variables)


@pytest.mark.parametrize("seed", range(15))
def test_the_least_volume_counts_the_satisfied_clauses(seed):
    n = 2 + seed % 5
    m = 2 * n + seed % 3 - 1
    complex = hl.generate.max2sat(variables=n, clauses=m, connected=seed % 2 == 0, seed=seed)
    clauses, bound = complex.meta["clauses"], complex.meta["occurrences"]
    assert len(clauses) == m and all(abs(first) != abs(second) for first, second in clauses)
    assert max(Counter(abs(lit) for clause in clauses for lit in clause).values()) <= bound
    assert set(complex.weights(1)) == {1}
    k = best_score(clauses, None, n)
    result, answer = solved(complex)
    assert result.value == 4 * n * bound + 8 * m - 2 * k
    assert (answer.status, answer.satisfied, answer.bound) == ("optimal", k, k)
    assert score(clauses, None, answer.assignment) == k


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("weights", [(1,), (0, 1, 2.5, 7, -3)], ids=["plain", "weighted"])
def test_odd_formulas_decode_to_their_optimum(seed, weights):
    formula = odd_formula(seed, weights)
    best = best_score(formula.clauses, formula.weights, formula.variables)
    _, answer = solved(hl.generate.max2sat(formula))
    assert (answer.status, answer.satisfied) == ("optimal", best)
    assert score(formula.clauses, formula.weights, answer.assignment) == best


@pytest.mark.parametrize("seed", range(30))
def test_every_assignment_has_a_cycle_of_the_stated_volume(seed):
    formula = odd_formula(seed, (1,) if seed % 2 else (0, 1, 4, -2))
    complex = hl.generate.max2sat(formula)
    heaviest = max(map(abs, formula.weights)) or 1
    ends = 4 * formula.variables * complex.meta["occurrences"] * heaviest
    loops = 8 * sum(weight for weight in formula.weights if weight > 0)
    for literals in assignments(formula.variables):
        cycle, k = hl.encode(complex, literals), score(formula.clauses, formula.weights, literals)
        assert complex.are_homologous(cycle, complex.cycle)
        assert complex.volume(cycle) == ends + loops - 2 * k
        answer = hl.decode(complex, cycle)
        assert (answer.assignment, answer.satisfied) == (literals, k)
        assert hl.encode(complex, answer) == cycle


def wandering_cycles(complex, rng):
    """Sweep runs of triangles, scattered ones, and a long thin ribbon through the strips."""
    triangles, start = complex.simplices(2), as_set(complex.cycle)
    graph = complex.to_networkx()
    for _ in range(4):
        low, high = sorted(rng.sample(range(len(triangles)), 2))
        yield start ^ boundary(triangles[low:high].tolist())
        yield start ^ boundary(rng.sample(triangles.tolist(), rng.choice([1, 3, high])))
        walk = [rng.choice(list(graph))]
        for _ in range(60):
            walk.append(rng.choice(list(graph[walk[-1]])))
        yield start ^ boundary(triangles[np.isin(triangles, walk).any(axis=1)].tolist())


@pytest.mark.parametrize("seed", range(16))
def test_no_cycle_gains_by_leaving_the_ends(seed):
    formula = odd_formula(seed, (1,) if seed % 2 else (1, 4, -2))
    complex = hl.generate.max2sat(formula)
    best = best_score(formula.clauses, formula.weights, formula.variables)
    for cycle in wandering_cycles(complex, random.Random(seed)):
        answer = hl.decode(complex, cycle)
        assert complex.volume(hl.encode(complex, answer)) <= answer.cycle_value
        assert answer.cycle_value == complex.volume(cycle)
        assert answer.satisfied <= best <= answer.bound


def test_the_papers_count_picks_a_worse_assignment():
    complex = hl.generate.max2sat(COUNTEREXAMPLE)

    def papers_volume(literals):  # its ends are shorter by their shared edges
        shared = sum(2 for clause in COUNTEREXAMPLE for lit in clause if lit in literals)
        return complex.volume(hl.encode(complex, literals)) - shared

    least = min(map(papers_volume, assignments(4)))
    picked = [literals for literals in assignments(4) if papers_volume(literals) == least]
    assert least == 84 and {score(COUNTEREXAMPLE, None, literals) for literals in picked} == {5}
    result, answer = solved(complex)
    assert (result.value, answer.satisfied) == (100, 6)


def test_hard_clauses_outweigh_all_others():
    formula = hl.Formula([[1], [-1, 2], [-1], [-2], [-2]], [math.inf, math.inf, 9, 4, 4])
    _, answer = solved(hl.generate.max2sat(formula))
    assert (answer.status, answer.assignment, answer.satisfied) == ("optimal", [1, 2], 0)
    assert answer.broken_hard == []
    _, answer = solved(hl.generate.max2sat(hl.Formula([[1], [-1], [1]], [math.inf, math.inf, 2])))
    assert (answer.satisfied, answer.broken_hard) == (2, [1])
    assert "breaks hard clauses" in repr(answer)


def test_connected_makes_the_radius_finite_and_keeps_the_volume():
    formula = hl.Formula([[1, 2], [-3], []], variables=4)
    apart, joined = (hl.generate.max2sat(formula, connected=flag) for flag in (False, True))
    assert (apart.betti()[0], joined.betti()[0]) == (4, 1)
    assert hl.class_size(apart) == math.inf > hl.class_size(joined)
    assert solved(apart)[0].value == solved(joined)[0].value


def test_a_larger_bound_on_occurrences_is_honoured():
    result, _ = solved(hl.generate.max2sat([[1, 2]], occurrences=3))
    assert result.value == 4 * 2 * 3 + 8 - 2


def test_only_a_bound_on_the_whole_class_proves_an_assignment_best():
    complex = hl.generate.max2sat([[1], [-1], [-1]])
    worse = hl.encode(complex, [1])
    false_end = as_set(hl.encode(complex, [-1])) - as_set(worse)
    narrowed = hl.localize(complex, forbid=false_end, threads=1)
    reweighed = hl.localize(complex.with_measures(weights=dict.fromkeys(false_end, 9)))
    for result in (narrowed, reweighed):
        answer = hl.decode(complex, result)
        assert result.status == "optimal"
        assert (answer.status, answer.satisfied, answer.bound) == ("feasible", 1, 3)
    assert hl.decode(complex, hl.localize(complex, objective="radius")).bound == 3


@pytest.mark.parametrize("name", ["pass", "debug", "negative_wt", "tautology", "unit"])
def test_public_formulas_decode_to_their_optimum(name, shared, homloc, tmp_path):
    source = shared / "data" / "maxsat" / f"{name}.wcnf"
    lines = [line.split() for line in source.read_text().splitlines()]
    rows = [list(map(int, line)) for line in lines if line and line[0] not in "cp"]
    clauses, weights = [row[1:-1] for row in rows], [row[0] for row in rows]
    instance, result = tmp_path / "instance.json", tmp_path / "result.json"
    assert homloc("generate", "max2sat", source, "-o", instance).status == 0
    assert homloc("localize", instance, "-o", result, "--threads", 1).status == 0
    answer = homloc("decode", instance, result, "--json").json
    best = 54 if name == "pass" else best_score(clauses, weights, len(answer["assignment"]))
    assert (answer["status"], answer["satisfied"]) == ("optimal", best)
    assert score(clauses, weights, answer["assignment"]) == best


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p cnf 3 2\n1 2 0\nc note\n1 -2 3 0\n", "line 4: this clause has 3 literals"),
        ("p wcnf 2 2\n1000000000 1 2 0\n1 -1 0\n", "line 3: the weight 1 cannot be honoured"),
        ("p cnf 1000000000 1\n1 2 0\n", "the limit is"),
    ],
)
def test_a_formula_is_refused_with_its_line(text, message, homloc, tmp_path):
    source, instance = tmp_path / "formula.wcnf", tmp_path / "instance.json"
    source.write_text(text)
    status, _, errors = homloc("generate", "max2sat", source, "-o", instance)
    assert status == 2 and message in errors and "formula.wcnf" in errors
    assert not instance.exists()


def test_three_literals_with_a_repeat_are_two():
    assert solved(hl.generate.max2sat([[-1, -2, -1], [1]]))[1].satisfied == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({}, "either a formula or"),
        ({"formula": [[1]], "variables": 3}, "either a formula or"),
        ({"formula": "formula.cnf"}, "read_formula"),
        ({"formula": []}, "no variables"),
        ({"formula": [[1, 0]]}, r"clauses\[0\]: a literal is"),
        ({"formula": [1, 2]}, "a clause is a list"),
        ({"formula": [[1], [-1]], "occurrences": 1}, "of 2 or more"),
        ({"variables": 3, "clauses": 9, "occurrences": 2}, "at least 6"),
        ({"variables": 0}, "number of variables"),
        ({"variables": 10**9}, "the limit is"),
        ({"variables": 2, "clauses": 10**9}, "the limit is"),
        ({"variables": 2, "occurrences": 10**9}, "the limit is"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(hl.InputError, match=message):
        hl.generate.max2sat(**arguments)


@pytest.mark.parametrize("weights", [[math.nan], [-math.inf], ["1"], [1, 2]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(hl.InputError, match="weight"):
        hl.Formula([[1]], weights)


def test_the_size_is_linear_in_the_number_of_variables():
    small, large = (len(hl.generate.max2sat(variables=n).simplices(2)) for n in (10, 100))
    assert large == pytest.approx(10 * small, rel=0.05)
