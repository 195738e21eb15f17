"""Whole experiments, from the instances to the table and the figure."""

import itertools
import math
from pathlib import Path

import pytest

import homloc_ip as hl

pytest.importorskip("matplotlib")

ROOT = Path(__file__).resolve().parents[1]


def test_a_researcher_compares_the_objectives_on_hardness_instances(tmp_path):
    table = hl.sweep(
        output=tmp_path / "hard.csv",
        families={"max2sat:connected=true": 2, "mccp:points=3": 4},
        seeds="0-1",
        objectives="volume,diameter",
        methods="auto,baseline",
        processes=1,
    )
    checked = 0
    for row in table:
        instance = hl.read(tmp_path / row["file"])
        meta = instance.meta
        if (row["method"], row["objective"], meta["generator"]) == ("auto", "volume", "max2sat"):
            best = max(
                sum(any(literal in chosen for literal in clause) for clause in meta["clauses"])
                for chosen in itertools.product((1, -1), (2, -2))
            )
            assert hl.decode(instance, hl.read_result(tmp_path / row["result"])).satisfied == best
            checked += 1
        if (row["method"], row["objective"], meta["generator"]) == ("auto", "diameter", "mccp"):
            labelled = list(zip(meta["subsets"], meta["points"], strict=True))
            subsets = [[p for s, p in labelled if s == name] for name in set(meta["subsets"])]
            best = min(
                max(math.dist(p, q) for p, q in itertools.combinations(cover, 2))
                for cover in itertools.product(*subsets)
            )
            decoded = hl.decode(instance, hl.read_result(tmp_path / row["result"]))
            assert decoded.diameter == pytest.approx(best)
            checked += 1
    assert checked == 4

    ratios = table.ratios(by="family")
    assert {(line["instances"], line["unproved"]) for line in ratios.rows} == {(2, 0)}
    for line in ratios.rows:
        limit = 2 if (line["cycle"], line["measure"]) == ("baseline", "diameter") else math.inf
        assert 1 <= line["max_ratio"] <= limit
    ratios.write(tmp_path / "ratios.tex")
    assert (tmp_path / "ratios.tex").read_text().count(r" \\") == 1 + len(ratios.rows) == 9
    assert len(table.plot("ratios", tmp_path / "ratios.svg").axes) == 2


def test_the_study_remakes_its_table_and_picture(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from benchmarks import study

    page = (ROOT / "docs" / "study.md").read_text(encoding="utf-8")
    count = sum(len(family.sizes) for family in study.FAMILIES.values()) * len(study.SEEDS)
    assert count >= 200 and f"| **all** |  | {count} |" in page
    (tmp_path / "images").mkdir()
    (tmp_path / "study.md").write_text(page, encoding="utf-8")

    table = study.remake(tmp_path, {"torus:lengths=random": study.Family("tiny", (5,))}, [0, 1])

    comparisons = [hl.compare(hl.generate.torus(5, lengths="random", seed=s)) for s in (0, 1)]
    cells = table.splitlines()[-1].split(" | ")
    for cell, measure in zip(cells[4:6], ("diameter", "volume"), strict=True):
        first, second = (comparison["baseline"].ratios[measure] for comparison in comparisons)
        assert cell == f"{(first + second) / 2:.2f} / {max(first, second):.2f}"
    remade = (tmp_path / "study.md").read_text(encoding="utf-8")
    assert remade == page.replace(page.split("<!-- table -->\n")[1].split("<!--")[0], table)
    assert (tmp_path / "images" / "study.png").read_bytes().startswith(b"\x89PNG")
