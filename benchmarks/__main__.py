"""`python -m benchmarks [TOPIC ...]` measures each topic, and replaces its rows in results.csv."""

import argparse
import importlib
import os
import platform
from pathlib import Path

import homloc_ip as hl
from benchmarks.harness import Unavailable, print_table, save_topic

RESULTS = Path(__file__).with_name("results.csv")
# Each is a module with a function `rows`, and a heading of docs/benchmarks.md.
TOPICS = [
    "atoms",
    "certificates",
    "clouds",
    "code_certificates",
    "codes",
    "density",
    "diameter",
    "fill",
    "formulations",
    "hard_classes",
    "hardness",
    "images",
    "integers",
    "meshes",
    "models",
    "optima",
    "reading",
    "solvers",
    "startup",
    "survey",
    "sweeps",
    "systole",
    "workloads",
]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(TOPICS))
    parser.add_argument("--no-save", action="store_true", help="only print the rows")
    arguments = parser.parse_args()
    if unknown := [topic for topic in arguments.topics if topic not in TOPICS]:
        parser.error(f"unknown topic {unknown[0]}; choose from {', '.join(TOPICS)}")
    machine = f"{os.cpu_count()} cores, {platform.machine()} {platform.system()}"
    print(f"homloc-ip {hl.__version__}, Python {platform.python_version()}, {machine}")
    for topic in arguments.topics or TOPICS:
        print(f"\n## {topic}\n")
        try:
            rows = print_table(importlib.import_module(f"benchmarks.{topic}").rows())
        except Unavailable as reason:
            print(f"\nSkipped: {reason}")
            continue
        if not arguments.no_save:
            save_topic(RESULTS, topic, rows)


if __name__ == "__main__":
    main()
