"""The cycles and bounds that several searches in one class have found, shared among them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from homloc_ip.core.problem import CAP_TOLERANCE, OBJECTIVES, Problem
from homloc_ip.core.run import OPTIMALITY, Run, relative_gap
from homloc_ip.core.settings import Clock, Settings
from homloc_ip.kernels.jit import Ints
from homloc_ip.methods.dispatch import chosen_method, solve

Caps = Mapping[str, float]


def at_most(value: float, cap: float) -> bool:
    return value <= cap + CAP_TOLERANCE * abs(cap)


@dataclass(frozen=True, eq=False)
class Measured:
    cells: Ints
    values: Mapping[str, float]


@dataclass(frozen=True)
class Proof:
    """No cycle within the caps has an objective below the bound."""

    objective: str
    caps: Caps
    bound: float
    method: str


class Findings:
    """A cycle serves every search whose caps it meets, and a bound every one with tighter caps."""

    def __init__(self, problem: Problem, settings: Settings) -> None:
        self.problem = problem
        self.settings = settings
        self._cycles: list[Measured] = []
        self._proofs: list[Proof] = []

    def record(self, run: Run) -> Measured | None:
        """Keep a run's bound and cycle, and return the cycle."""
        self._proofs.append(Proof(run.problem.objective, run.problem.caps, run.bound, run.method))
        if run.cycle is None:
            return None
        values = {name: self.problem.measure(run.cycle, name) for name in OBJECTIVES}
        self._cycles.append(Measured(run.cycle, values))
        return self._cycles[-1]

    def best(self, objective: str, caps: Caps) -> list[Measured]:
        """Return the known cycles within the caps that tie for the least value."""
        within = [
            cycle
            for cycle in self._cycles
            if all(at_most(cycle.values[name], cap) for name, cap in caps.items())
        ]
        least = min((cycle.values[objective] for cycle in within), default=math.inf)
        return [cycle for cycle in within if at_most(cycle.values[objective], least)]

    def proof(self, objective: str, caps: Caps) -> Proof:
        """Return the highest bound that holds within the caps."""
        valid = (
            proof
            for proof in reversed(self._proofs)
            if proof.objective == objective
            and all(caps.get(name, math.inf) <= cap for name, cap in proof.caps.items())
        )
        return max(valid, key=lambda proof: proof.bound)

    def is_proved(self, objective: str, caps: Caps, value: float) -> bool:
        return relative_gap(value, self.proof(objective, caps).bound) <= OPTIMALITY

    def improve(self, objective: str, caps: Caps, clock: Clock) -> None:
        """Search within the caps, unless what is known already settles the matter."""
        known = self.best(objective, caps)
        value = known[0].values[objective] if known else math.inf
        gap = relative_gap(value, self.proof(objective, caps).bound)
        if clock.expired or gap <= max(self.settings.gap, CAP_TOLERANCE):
            return
        finite = {name: cap for name, cap in caps.items() if math.isfinite(cap)}
        start = known[0].cells if known else self.problem.known_start
        problem = self.problem.changed(objective=objective, caps=finite, known_start=start)
        settings = self.settings
        if chosen_method(settings).refusal(problem) is not None:  # not every method takes caps
            settings = replace(settings, method=None)
        self.record(solve(problem, settings, clock))
