"""Least volume where no shortcut applies: many classes, or dimension 2. Each run has 60 s."""

import json
import shlex
from collections.abc import Iterator

import numpy as np

import homloc_ip as hl
from benchmarks.harness import Row, graded, isolated, shared_file

TIME_LIMIT = 60
_WIDEST_GAP = {"cases/torus3_6.json": 0.25}


def _localized(file: str, cycle_file: str | None) -> tuple[float, float, str, float]:
    for dimension in (2, 3):  # loads the compiled code
        small = hl.generate.torus(3, dimension=dimension, dim=dimension - 1, lengths="random")
        hl.localize(small, method="cuts")
    hl.localize(hl.read(shared_file("cases/genus_8.json")))
    hl.localize(hl.generate.torus(3, dimension=4, dim=2), time_limit=1)
    cycle = None if cycle_file is None else np.loadtxt(shared_file(cycle_file), np.int64)
    result = hl.localize(hl.read(shared_file(file)), cycle, time_limit=TIME_LIMIT)
    return result.value, result.bound, result.status, result.seconds


def _run(file: str, cycle_file: str | None = None) -> tuple[Row, float, float]:
    """Return the row, the bound and the gap."""
    (value, bound, status, seconds), peak = isolated(_localized, file, cycle_file)
    gap = (value - bound) / abs(value)
    figure = "" if status == "optimal" else f"bound {bound:.7g}, gap {gap:.1%}"
    return Row(file.rpartition("/")[2], value, status, seconds, peak, figure), bound, gap


def _without_known_optimum() -> Iterator[Row]:
    tables = (shared_file(f"optima/{name}.jsonl").read_text() for name in ("generated", "real"))
    for known in map(json.loads, "".join(tables).splitlines()):
        if "at_least" not in known:
            continue
        _, file, *flags = shlex.split(known["command"])
        row, bound, gap = _run(file, dict(zip(flags[::2], flags[1::2], strict=True)).get("--cycle"))
        target = f"must a bound of {known['at_least']:.4g}"
        if file in _WIDEST_GAP:
            target += f" and a gap under {_WIDEST_GAP[file]:.0%}"
        met = bound >= known["at_least"] and gap < _WIDEST_GAP.get(file, 1)
        yield row._replace(
            target=f"{target}, reach proved", verdict=graded(met, row.status == "optimal")
        )


def rows() -> Iterator[Row]:
    row, _, _ = _run("cases/genus_40.json")
    yield row._replace(
        work="genus_40.json (80 classes)",
        target="must proved, reach 2 s",
        verdict=graded(row.status == "optimal", (row.seconds or 0) <= 2),
    )
    yield from _without_known_optimum()
    row, _, gap = _run("data/meshes/cheese.off", "cases/cheese_d1.cycle")
    yield row._replace(
        work="cheese.off, the sum of all 266 classes",
        target="must a gap under 10%, reach proved",
        verdict=graded(gap < 0.1, row.status == "optimal"),
    )
