"""The curve of volume against diameter, by the ε-constraint method."""

import math
from typing import NamedTuple

from homloc_ip.algorithms.multi_objective.solution_pool import Findings, Measured, at_most
from homloc_ip.common.clock import Clock

# The number of steps is not known beforehand, so each may take this part of the time left.
_SHARE_OF_A_STEP = 1 / 3


class Curve(NamedTuple):
    """Cycles by rising volume, each with whether it is proved to lie on the curve."""

    points: list[tuple[Measured, bool]]
    is_exact: bool


def trade_off_curve(findings: Findings, clock: Clock) -> Curve:
    """Minimize the volume, cap the diameter just below the answer's, and repeat.

    An answer is on the curve once the next step proves that a smaller diameter costs volume.
    `findings` must hold a search for each of the two objectives.
    """
    steps: list[tuple[Measured, bool]] = []
    caps: dict[str, float] = {}
    while True:
        if steps:
            findings.improve("volume", caps, clock.within(clock.remaining * _SHARE_OF_A_STEP))
        tied = findings.best("volume", caps)
        if not tied:
            complete = findings.proof("volume", caps).bound == math.inf
            break
        cycle = min(tied, key=lambda other: other.values["diameter"])
        steps.append((cycle, findings.is_proved("volume", caps, cycle.values["volume"])))
        if complete := at_most(cycle.values["diameter"], findings.proof("diameter", {}).bound):
            break
        caps = {"diameter": findings.just_below(cycle.values["diameter"])}
    return Curve(_undominated(steps, complete), complete and all(proved for _, proved in steps))


def _undominated(steps: list[tuple[Measured, bool]], complete: bool) -> list[tuple[Measured, bool]]:
    points: list[tuple[Measured, bool]] = []
    next_is_proved = complete
    for cycle, proved in reversed(steps):
        if not points or not at_most(points[-1][0].values["volume"], cycle.values["volume"]):
            points.append((cycle, proved and next_is_proved))
        next_is_proved = proved
    return points[::-1]
