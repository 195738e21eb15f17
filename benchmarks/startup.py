"""Commands as whole processes.

Small ones stand beside a process that only imports NumPy and SciPy. For large ones, which compile
kernels, the first run stands beside a later one.
"""

import os
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Row, command_seconds, graded, shared_file

_INSTANCES = Path(__file__).resolve().parents[1] / "instances"
_YARDSTICK = ["-c", "import numpy, scipy.sparse.csgraph"]
_COMMANDS = (
    "basis genus_2.json",
    "info genus_2.json",
    "localize annulus.json",
    "localize annulus.json --objective radius",
    "localize annulus.json --objective diameter",
    "localize cavity.json",
    "verify genus_2.json RESULT",
    "bars two_holes.csv",
)
_LARGE_COMMANDS = (
    "basis data/meshes/refined_elephant.off",
    "localize cases/torus3_6.json",
    "localize data/meshes/refined_elephant.off --class 0 --objective radius",
    "bars data/clouds/dragon_1000.txt",
    "distance data/challenge/108-8-12.json",
)
_LEVELS = {"first run": (6, 2), "warm": (2.5, 1.5)}
_REPEATS = 3


def _seconds(arguments: list[str], cache: Path, always_compile: bool = False) -> float:
    """Return the processor time of a Python process."""
    settings = {"NUMBA_CACHE_DIR": str(cache), "HOMLOC_ALWAYS_COMPILE": str(int(always_compile))}
    return command_seconds([sys.executable, *arguments], cwd=_INSTANCES, env=os.environ | settings)[
        0
    ]


def _row(command: str, state: str, arguments: list[str], caches: list[Path]) -> Row:
    pairs = [(_seconds(arguments, cache), _seconds(_YARDSTICK, cache)) for cache in caches]
    seconds, yardstick = map(min, zip(*pairs, strict=True))
    must, reach = _LEVELS[state]
    return Row(
        f"`{command}`, {state}",
        seconds=seconds,
        figure=f"{seconds / yardstick:.1f} times the imports' {yardstick:.2f} s",
        target=f"must {must}, reach {reach}",
        verdict=graded(seconds <= must * yardstick, seconds <= reach * yardstick),
    )


def _large_row(command: str, cache: Path) -> Row:
    verb, name, *flags = command.split()
    arguments = ["-m", "homloc_ip", verb, str(shared_file(name)), *flags]
    first, *later = (_seconds(arguments, cache) for _ in range(_REPEATS))
    return Row(
        f"`{' '.join([verb, Path(name).name, *flags])}`, first run",
        seconds=first,
        figure=f"{first / min(later):.1f} times a later run's {min(later):.2f} s",
    )


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        result, warm = Path(folder, "basis.json"), Path(folder, "warm")
        basis = ["-m", "homloc_ip", *_COMMANDS[0].split()]
        _seconds([*basis, "-o", str(result)], warm, always_compile=True)
        yield _row(_COMMANDS[0], "warm", basis, [warm] * _REPEATS)
        for command in _COMMANDS:
            words = [str(result) if word == "RESULT" else word for word in command.split()]
            empty = [Path(tempfile.mkdtemp(dir=folder)) for _ in range(_REPEATS)]
            yield _row(command, "first run", ["-m", "homloc_ip", *words], empty)
        for command in _LARGE_COMMANDS:
            yield _large_row(command, Path(tempfile.mkdtemp(dir=folder)))
