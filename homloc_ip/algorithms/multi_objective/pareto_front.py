"""The Pareto front of volume and diameter, by the ε-constraint method (Haimes and others)."""

import math
from typing import NamedTuple

from homloc_ip.algorithms.multi_objective.solution_pool import MeasuredCycle, SolutionPool, at_most
from homloc_ip.common.clock import Clock

# The number of steps is not known beforehand, so each may take this part of the time left.
_SHARE_OF_A_STEP = 1 / 3


class ParetoFront(NamedTuple):
    """Cycles by rising volume, each with whether it is proved to lie on the curve."""

    points: list[tuple[MeasuredCycle, bool]]
    is_exact: bool


def trade_off_curve(pool: SolutionPool, clock: Clock) -> ParetoFront:
    """Minimize the volume, cap the diameter just below the answer's, and repeat.

    An answer is on the curve once the next step proves that a smaller diameter costs volume.
    `pool` must hold a search for each of the two objectives.
    """
    steps: list[tuple[MeasuredCycle, bool]] = []
    caps: dict[str, float] = {}
    while True:
        if steps:
            pool.improve("volume", caps, clock.within(clock.remaining * _SHARE_OF_A_STEP))
        tied = pool.best("volume", caps)
        if not tied:
            complete = pool.proof("volume", caps).bound == math.inf
            break
        cycle = min(tied, key=lambda other: other.values["diameter"])
        steps.append((cycle, pool.is_proved("volume", caps, cycle.values["volume"])))
        if complete := at_most(cycle.values["diameter"], pool.proof("diameter", {}).bound):
            break
        caps = {"diameter": pool.just_below(cycle.values["diameter"])}
    return ParetoFront(
        _undominated(steps, complete), complete and all(proved for _, proved in steps)
    )


def _undominated(
    steps: list[tuple[MeasuredCycle, bool]], complete: bool
) -> list[tuple[MeasuredCycle, bool]]:
    points: list[tuple[MeasuredCycle, bool]] = []
    next_is_proved = complete
    for cycle, proved in reversed(steps):
        if not points or not at_most(points[-1][0].values["volume"], cycle.values["volume"]):
            points.append((cycle, proved and next_is_proved))
        next_is_proved = proved
    return points[::-1]
