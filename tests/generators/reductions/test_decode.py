"""`decode` and `encode` as a user meets them: files, and mistakes."""

import json
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest

import homloc_ip as hl


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    hl.write(hl.generate.max2sat([[1, 2], [-1], [-2]]), "sat.json")
    hl.write(hl.generate.mccp(hl.PointSubsets([[0, 0], [9, 9], [3, 4]], list("aab"))), "cover.json")


def test_an_encoded_answer_is_a_cycle_file(homloc):
    encoded = homloc("encode", "sat.json", "--answer", "-1,2", "-o", "cycle.json", "--json").json
    assert (encoded["objective"], encoded["value"]) == ("volume", 4 * 2 * 2 + 8 * 3 - 2 * 2)
    answer = homloc("decode", "sat.json", "cycle.json", "-o", "answer.json", "--json").json
    assert (answer["assignment"], answer["satisfied"], answer["bound"]) == ([-1, 2], 2, 3)
    assert (answer["format"], answer["status"]) == ("homloc-decode", "feasible")
    assert hl.read_result("answer.json").to_dict() == answer
    again = homloc("localize", "sat.json", "--cycle", "cycle.json", "--json").json
    assert again["input_cycle"] == encoded["cycle"]
    encoded = homloc("encode", "cover.json", "--answer", "0 2", "--json").json
    assert encoded["value"] == pytest.approx(5 + 2 * hl.read("cover.json").meta["epsilon"])
    assert "0-3-6-0 + 2-5-8-2" in homloc("encode", "cover.json", "--answer", "0 2").out


def test_a_result_brings_its_proof_and_a_plain_cycle_does_not(homloc):
    cycle = homloc("localize", "sat.json", "-o", "result.json", "--json").json["cycle"]
    Path("cycle.txt").write_text("".join(f"{u} {v}\n" for u, v in cycle))
    assert homloc("decode", "sat.json", "result.json", "--json").json["status"] == "optimal"
    assert homloc("decode", "sat.json", "cycle.txt", "--json").json["status"] == "feasible"


def test_a_bound_on_part_of_the_class_proves_nothing():
    K = hl.generate.max2sat([[1], [1], [-1]])
    model, worse = hl.model(K), hl.encode(K, [-1])
    whole = model.solve()
    assert hl.decode(K, whole).status == "optimal"
    for edge in worse:
        model.add(model.x[edge] == 1)
    narrowed = model.solve()
    for result in (narrowed, replace(narrowed, options={"rank": 2})):
        answer = hl.decode(K, result)
        assert (answer.satisfied, answer.status, answer.bound) == (1, "feasible", 3)


def test_a_bound_that_the_answer_beats_is_dropped():
    K = hl.generate.max2sat([[1], [1], [-1]])
    detour = hl.localize(K, require=[K.simplices(1)[-1].tolist()])
    assert hl.decode(K, replace(detour, options={})).bound == 3


@pytest.mark.parametrize("seed", range(12))
def test_distances_that_nearly_tie_leave_a_true_bound_and_a_proof(seed):
    points = 1e6 + 0.1 * np.random.RandomState(seed).randint(4, size=(12, 2))
    table = hl.PointSubsets(points, np.arange(12) // 3)
    K = hl.generate.mccp(table)
    answer = hl.decode(K, hl.localize(K, objective="diameter"))
    best = min(map(table.diameter, product(*table.rows.values())))
    assert answer.status == "optimal" and answer.bound <= best


@pytest.mark.parametrize(
    ("instance", "answer", "message"),
    [
        ("sat.json", "1", "the variable 2 needs one literal, but has 0"),
        ("sat.json", "1,-1,2", "the variable 1 needs one literal, but has 2"),
        ("sat.json", "1,2,0", "0 is no literal"),
        ("sat.json", "1,two", "--answer: expected whole numbers"),
        ("cover.json", "0,1,2", "the subset 'a' needs one row, but has 2"),
        ("cover.json", "0,-1", "there is no row -1"),
    ],
)
def test_a_bad_answer_is_named(instance, answer, message, homloc):
    status, _, errors = homloc("encode", instance, "--answer", answer)
    assert status == 2 and message in errors


def test_what_stands_for_no_answer_is_refused(homloc):
    homloc("localize", "sat.json", "--class", 0, "-o", "other.json")
    status, _, errors = homloc("decode", "sat.json", "other.json")
    assert status == 2 and "other.json: cycle: it is not in the class of the reduction" in errors
    assert "is not in the complex" in homloc("decode", "cover.json", "other.json").err
    assert "is an input" in homloc("decode", "sat.json", "other.json", "-o", "other.json").err
    sat, cover = hl.read("sat.json"), hl.read("cover.json")
    with pytest.raises(hl.InputError, match="a result of `localize` that has one"):
        hl.decode(sat, hl.localize(sat, caps={"volume": 1}))
    with pytest.raises(hl.InputError, match="of the other reduction"):
        hl.encode(sat, hl.decode(cover, cover.cycle))
    with pytest.raises(hl.InputError, match="whole numbers, not True"):
        hl.encode(sat, [True, False])


@pytest.mark.parametrize(
    ("name", "damage", "message"),
    [
        ("sat.json", lambda d: d.pop("meta"), "its meta is gone"),
        ("sat.json", lambda d: d["meta"].update(version=2), "expected version 1"),
        ("sat.json", lambda d: d["meta"].update(clauses="1 2"), "it is damaged"),
        ("sat.json", lambda d: d["meta"].update(variables=10**12), "it is damaged"),
        ("sat.json", lambda d: d["meta"].update(clauses=[[1, -2], [-1], [-2]]), "other simplices"),
        ("sat.json", lambda d: d.update(weights=[[[0, 1], 5]]), "other weights"),
        (
            "cover.json",
            lambda d: d["meta"].update(points=[[0, 0], [8, 8], [3, 4]]),
            "other lengths",
        ),
        ("cover.json", lambda d: d["meta"]["subsets"].pop(), "it is damaged"),
    ],
)
def test_meta_must_describe_the_complex(name, damage, message, homloc):
    document = json.loads(Path(name).read_text())
    damage(document)
    Path("changed.json").write_text(json.dumps(document))
    status, _, errors = homloc("decode", "changed.json", name)
    assert status == 2 and "changed.json: meta: " in errors and message in errors
