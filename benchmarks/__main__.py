"""`python -m benchmarks [TOPIC ...]` prints a Markdown table for each topic."""

import argparse
import importlib
import os
import platform

import homloc_ip as hl
from benchmarks.harness import Unavailable, print_table

TOPICS = (
    *(
        "meshes",
        "optima",
        "systole",
        "formulations",
        "solvers",
        "hard_classes",
        "certificates",
        "codes",
    ),
    *("hardness", "density", "clouds", "images", "atoms", "sweeps", "reading", "startup"),
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("topics", nargs="*", metavar="TOPIC", help=", ".join(TOPICS))
    topics = parser.parse_args().topics or TOPICS
    if unknown := [topic for topic in topics if topic not in TOPICS]:
        parser.error(f"unknown topic {unknown[0]}; choose from {', '.join(TOPICS)}")
    machine = f"{os.cpu_count()} cores, {platform.machine()} {platform.system()}"
    print(f"homloc-ip {hl.__version__}, Python {platform.python_version()}, {machine}")
    for topic in topics:
        print(f"\n## {topic}\n")
        try:
            print_table(importlib.import_module(f"benchmarks.{topic}").rows())
        except Unavailable as reason:
            print(f"\nSkipped: {reason}")


if __name__ == "__main__":
    main()
