"""`python -m benchmarks [TOPIC ...]` prints a Markdown table for each topic."""

import argparse
import importlib
import os
import platform

import homloc_ip as hl
from benchmarks.harness import Row, Unavailable

TOPICS = (
    *("meshes", "optima", "systole", "formulations", "solvers", "hard_classes", "certificates"),
    *("hardness", "density", "clouds", "images", "sweeps", "reading", "startup"),
)
_HEADER = (
    "work",
    "value",
    "status",
    "seconds",
    "peak MB",
    "against the yardstick",
    "target",
    "met",
)


def _line(cells: tuple[str, ...]) -> str:
    return "| " + " | ".join(cells) + " |"


def _cells(row: Row) -> tuple[str, ...]:
    value, seconds, peak = (
        "" if number is None else format(number, style)
        for number, style in ((row.value, ".7g"), (row.seconds, ".3g"), (row.peak_mb, ".0f"))
    )
    return row.work, value, row.status, seconds, peak, row.figure, row.target, row.verdict


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(TOPICS))
    topics = parser.parse_args().topics or TOPICS
    if unknown := [topic for topic in topics if topic not in TOPICS]:
        parser.error(f"unknown topic {unknown[0]}; choose from {', '.join(TOPICS)}")
    machine = f"{os.cpu_count()} cores, {platform.machine()} {platform.system()}"
    print(f"homloc-ip {hl.__version__}, Python {platform.python_version()}, {machine}")
    for topic in topics:
        print(f"\n## {topic}\n\n{_line(_HEADER)}\n{_line(('---',) * len(_HEADER))}", flush=True)
        try:
            for row in importlib.import_module(f"benchmarks.{topic}").rows():
                print(_line(_cells(row)), flush=True)
        except Unavailable as reason:
            print(f"\nSkipped: {reason}")


if __name__ == "__main__":
    main()
