"""How the hardness of random formulas varies with their density, through the compact reduction."""

from collections.abc import Iterator
from statistics import median

import homloc_ip as hl
from benchmarks.harness import Row

VARIABLES = (40, 100, 200)
DENSITIES = (1, 2, 3, 4, 5, 7, 10)
SEEDS = (0, 1, 2)
TIME_LIMIT = 10


def _row(variables: int, density: int) -> Row:
    """Count in clauses, since the volume holds a constant that would hide the gap."""
    seconds, broken, unsettled = [], [], []
    for seed in SEEDS:
        complex = hl.generate.max2sat(variables=variables, density=density, compact=True, seed=seed)
        result = hl.localize(complex, time_limit=TIME_LIMIT, threads=1)
        answer = hl.decode(complex, result)
        seconds.append(result.seconds)
        broken.append(len(answer.unsatisfied))
        unsettled.append(answer.bound - answer.satisfied)
    figure = f"{median(broken)} unsatisfied"
    if median(unsettled):
        figure += f"; the bound is {median(unsettled):g} lower"
    status = f"{unsettled.count(0)} of {len(SEEDS)} proved"
    return Row(f"N = {variables}, M = {density}N", None, status, median(seconds), figure=figure)


def rows() -> Iterator[Row]:
    hl.localize(hl.generate.max2sat(variables=30, density=5, compact=True), time_limit=2)  # warms
    for variables in VARIABLES:
        for density in DENSITIES:
            yield _row(variables, density)
