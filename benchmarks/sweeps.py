"""A sweep of 200 small runs on two processes against one, from the command to its exit."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import homloc_ip as hl
from benchmarks.harness import Row, graded, timed

_FLAGS = "--family torus:lengths=random --sizes 16,20,24,28 --objectives volume,diameter"


def _sweep(processes: int, seeds: str = "0-24") -> tuple[hl.SweepTable, float]:
    with tempfile.TemporaryDirectory() as folder:
        table = Path(folder, "runs.csv")
        command = [sys.executable, "-m", "homloc_ip", "sweep", *_FLAGS.split(), "--seeds", seeds]
        command += ["--processes", str(processes), "-o", str(table)]
        _, seconds = timed(lambda: subprocess.run(command, check=True, capture_output=True))
        return hl.read_sweep(table), seconds


def _row(work: str, table: hl.SweepTable, seconds: float) -> Row:
    proved = sum(row["status"] == "optimal" for row in table)
    peak = max(row["peak_memory"] for row in table)
    return Row(work, status=f"{proved} of {len(table)} proved", seconds=seconds, peak_mb=peak)


def rows() -> Iterator[Row]:
    _sweep(1, seeds="0")  # it compiles whatever is not on disk yet
    few, start_up = _sweep(1, seeds="0")
    yield _row("8 runs, 1 process", few, start_up)
    one, alone = _sweep(1)
    each = (alone - start_up) / (len(one) - len(few))
    yield _row("200 runs, 1 process", one, alone)._replace(
        figure=f"{start_up - each * len(few):.1f} s to start, then {1000 * each:.0f} ms a run"
    )
    two, paired = _sweep(2)
    values = [sorted((row["run"], row["value"]) for row in table) for table in (one, two)]
    yield _row("200 runs, 2 processes", two, paired)._replace(
        figure=f"{paired / alone:.2f} of the time on one",
        target="must 0.7, with the same values",
        verdict=graded(paired <= 0.7 * alone and values[0] == values[1]),
    )
