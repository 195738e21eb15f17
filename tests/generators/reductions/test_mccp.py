"""The reduction from the multiple-choice cover problem, against brute force over covers."""

import math
import random
from itertools import combinations, product

import pytest
from oracle import as_set, boundary

import homloc_ip as hl


def covers(names):
    groups = ([row for row, name in enumerate(names) if name == own] for own in set(names))
    return map(sorted, product(*groups))


def spread(points, rows):
    return max((math.dist(points[p], points[q]) for p, q in combinations(rows, 2)), default=0)


def assert_decodes_to_the_best_cover(complex, **options):
    points, names, epsilon = (complex.meta[key] for key in ("points", "subsets", "epsilon"))
    best = min(spread(points, rows) for rows in covers(names))
    edges = complex.simplices(1).tolist()
    lengths = list(zip(edges, complex.lengths(), strict=True))
    bare = hl.Complex(edges + complex.simplices(2).tolist(), lengths=lengths, cycle=complex.cycle)
    result = hl.localize(bare, objective="diameter", threads=1, **options)
    assert result.status == "optimal"
    assert best * (1 - 1e-12) <= result.value <= (best + 2 * epsilon) * (1 + 1e-12)
    answer = hl.decode(complex, result)
    assert answer.status == "optimal" and answer.cover in covers(names)
    assert answer.subsets == [names[row] for row in answer.cover]
    assert answer.diameter == pytest.approx(best, rel=1e-12, abs=0)
    assert spread(points, answer.cover) == pytest.approx(best, rel=1e-12, abs=0)


@pytest.mark.parametrize(("subsets", "points"), list(product(range(1, 6), range(1, 5))))
def test_the_least_diameter_gives_the_best_cover(subsets, points):
    for seed in range(2):
        assert_decodes_to_the_best_cover(
            hl.generate.mccp(subsets=subsets, points=points, seed=seed)
        )


@pytest.mark.parametrize("solver", ["cp-sat", "cbc"])
def test_an_integer_program_gives_it_too(solver):
    table = hl.PointSubsets([[0, 0], [5, 1], [6, 3], [0, 4], [2, 2]], list("aabbc"))
    assert_decodes_to_the_best_cover(hl.generate.mccp(table), solver=solver)


AWKWARD = {
    "collinear": ([[x, 2 * x] for x in (4, 0, 9, 3, 7, 1)], "aaabbc"),
    "coincident in a subset": ([[0, 0], [0, 0], [5, 5], [4, 4], [9, 0]], "aaabb"),
    "coincident across subsets": ([[1, 1], [7, 2], [3, 3], [7, 2]], "aabb"),
    "all coincident": ([[2, 2]] * 4, "aabc"),
    "interleaved rows": ([[0, 0], [8, 1], [7, 0], [1, 5], [6, 2]], "abacb"),
    "decimal ties": ([[0.1, 0], [0.2, 0], [0.3, 0], [0.5, 0], [0.6, 0]], "abacb"),
    "a near tie": ([[0, 0], [-1 - 1e-8, 0], [1, 0], [0, 1 + 2e-8]], "abbb"),
    "tiny": ([[0, 0], [9e-20, 0], [7e-20, 1e-20], [0, 3e-20]], "aabb"),
    "huge": ([[0, 0], [9e20, 0], [7e20, 1e20], [0, 3e20]], "aabb"),
    "in space": ([[0, 0, 0], [0, 0, 9], [1, 0, 8], [0, 2, 0]], "aabb"),
    "on a line": ([[0], [9], [7], [3]], "aabb"),
}


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_tables_survive_a_file_and_decode_exactly(case, tmp_path):
    points, names = AWKWARD[case]
    hl.write(hl.generate.mccp(hl.PointSubsets(points, list(names))), tmp_path / "instance.json")
    assert_decodes_to_the_best_cover(hl.read(tmp_path / "instance.json"))


def test_real_coordinates_decode_exactly():
    rng = random.Random(0)
    for _ in range(5):
        points = [[rng.random(), rng.random()] for _ in range(20)]
        table = hl.PointSubsets(points, [row % 5 for row in range(20)])
        assert_decodes_to_the_best_cover(hl.generate.mccp(table))


def test_every_cover_has_a_cycle_of_nearly_its_diameter():
    complex = hl.generate.mccp(subsets=3, points=3)
    points, epsilon = complex.meta["points"], complex.meta["epsilon"]
    distances = sorted({round(math.dist(p, q), 9) for p in points for q in points})
    assert 0 < 4 * epsilon < min(b - a for a, b in combinations(distances, 2))
    for rows in covers(complex.meta["subsets"]):
        cycle = hl.encode(complex, rows)
        assert complex.are_homologous(cycle, complex.cycle)
        assert -1e-9 <= complex.diameter(cycle) - spread(points, rows) <= 2 * epsilon + 1e-9
        assert hl.decode(complex, cycle).cover == rows


def test_any_cycle_gives_a_cover_that_is_no_wider():
    complex, rng = hl.generate.mccp(subsets=4, points=4), random.Random(0)
    for count in range(1, 40):
        cycle = as_set(complex.cycle) ^ boundary(rng.sample(complex.simplices(2).tolist(), count))
        answer = hl.decode(complex, cycle)
        assert answer.status == "feasible" and answer.cover in covers(complex.meta["subsets"])
        assert answer.diameter <= answer.cycle_value == complex.diameter(cycle)


def test_names_stay_text_and_rows_keep_their_order(homloc, tmp_path):
    table, instance, result = (tmp_path / name for name in ("t.csv", "i.json", "r.json"))
    table.write_text('x,y,subset\n9,9,01\n0,0,1\n1,0,01\n0,1,"[b]a, é"\n', encoding="utf-8")
    homloc("generate", "mccp", table, "-o", instance)
    homloc("localize", instance, "--objective", "diameter", "-o", result)
    answer = homloc("decode", instance, result, "--json").json
    assert (answer["cover"], answer["subsets"]) == ([1, 2, 3], ["1", "01", "[b]a, é"])
    assert answer["diameter"] == pytest.approx(math.sqrt(2)) and "assignment" not in answer
    assert "[b]a, é" in homloc("decode", instance, result).out


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: hl.generate.mccp(), "either a table or"),
        (lambda: hl.generate.mccp([[0, 0]]), "expected PointSubsets"),
        (lambda: hl.generate.mccp(subsets=2, points=0), "points in a subset"),
        (lambda: hl.generate.mccp(subsets=10**9), "the limit is"),
        (lambda: hl.generate.mccp(hl.PointSubsets([[0, 0]] * 9999, range(9999))), "the limit is"),
        (lambda: hl.PointSubsets([], []), "at least one point"),
        (lambda: hl.PointSubsets([[0, 0]], ["a", "b"]), "1 point has 2"),
        (lambda: hl.PointSubsets([[0, math.nan]], ["a"]), "NaN"),
    ],
)
def test_bad_arguments_are_named(make, message):
    with pytest.raises(hl.InputError, match=message):
        make()
