"""The back end for the CBC program that PuLP bundles.

PuLP's own driver builds an object for each term, cannot stop CBC, and calls a time-out "Optimal".
So the files are written here, and the status and the bound are CBC's own.
"""

import math
import re
import tempfile
import warnings
from collections.abc import Generator, Iterable
from contextlib import closing
from itertools import islice
from pathlib import Path

import numpy as np
import pulp

from homloc_ip.common.arrays import Floats
from homloc_ip.common.clock import Clock
from homloc_ip.common.errors import HomlocWarning, MissingDependency
from homloc_ip.mip.backends import cbc_options, floating_point
from homloc_ip.mip.backends.backend import SearchStatistics, SolverEvent
from homloc_ip.mip.backends.floating_point import LOG_ERROR, NUMBER, safe_bound, shrinkage
from homloc_ip.mip.backends.integer_scaling import WholeProgram
from homloc_ip.mip.backends.process import log_lines
from homloc_ip.mip.mps_lp import Listing, mps_lines, one_sided
from homloc_ip.problem.settings import Settings
from homloc_ip.problem.solver_controls import as_text, write_log

LARGEST_COEFFICIENT = floating_point.LARGEST_COEFFICIENT
SEPARATES_IN_TREE = False
_LINES_PER_BATCH = 50_000

_ROOT = re.compile(rf"^Continuous objective value is {NUMBER}")
_BOUND = re.compile(rf"^Cbc00(?:10|05)I .*best possible {NUMBER}")
_GAP_LEFT = re.compile(rf"^Cbc0011I Exiting as integer gap of {NUMBER}")
_NODES = re.compile(r"^(?:Enumerated nodes:|Cbc0010I After) +(\d+)")


def executable() -> str:
    path = pulp.COIN_CMD.executable(pulp.PULP_CBC_CMD.pulp_cbc_path) or pulp.COIN_CMD.executable(
        "cbc"
    )
    if not path:
        raise MissingDependency("PuLP has no CBC for this machine; put cbc on the PATH")
    return str(path)


def is_safe(name: str, value: str) -> bool:
    return cbc_options.checked(executable(), name, value).is_safe


def _write(path: Path, lines: Iterable[str], clock: Clock) -> None:
    remaining = iter(lines)
    with path.open("w", encoding="ascii") as file:
        while not clock.expired and (batch := "".join(islice(remaining, _LINES_PER_BATCH))):
            file.write(batch)


def _prepare(
    folder: Path, program: WholeProgram, hint: Floats | None, settings: Settings, clock: Clock
) -> list[str]:
    """Write the input and return the command. Its paths are relative: CBC trips on spaces."""
    names = [f"v{number}" for number in range(len(program.cost))]
    rows, row_names = one_sided(program.rows, [f"r{i}" for i in range(len(program.rows.lower))])
    cost = program.cost / shrinkage(program)
    listing = Listing(program.lower, program.upper, cost, rows, names, row_names)
    _write(folder / "model.mps", mps_lines(listing), clock)
    command = [executable(), "model.mps"]
    if hint is not None and not clock.expired:
        known = np.flatnonzero(~np.isnan(hint)).tolist()
        _write(folder / "start.txt", (f"{i} v{i} {hint[i]:.0f}\n" for i in known), clock)
        command += ["-mipstart", "start.txt"]
    if len(first := program.advice.branch_first):
        priorities = (f"v{variable},1\n" for variable in first.tolist())
        _write(folder / "first.csv", ["name,priority\n", *priorities], clock)
        command += ["-priorityIn", "first.csv", "-cuts", "off", "-heuristics", "off"]
    options = {
        "ratioGap": settings.gap / (1 + settings.gap) if _has_true_scale(program) else 0,
        "allowableGap": 0,
        "integerTolerance": 1e-7,
        "preprocess": "off",  # it drops the priorities, and cannot be stopped
        "randomSeed": settings.seed + 1,  # 0 would mean the time of day
        "randomCbcSeed": settings.seed + 1,
        "timeMode": "elapsed",
    }
    if settings.thread_count > 1:
        options["threads"] = min(settings.thread_count, 99)  # hundreds select other modes
    if clock.remaining < 1e8:
        options["seconds"] = clock.remaining
    if settings.node_limit is not None:
        options["maxNodes"] = settings.node_limit
    for name, value in options.items():
        command += [f"-{name}", str(value)]
    for name, text in as_text(settings.solver_options).items():
        command += cbc_options.checked(executable(), name, text).arguments
    return [*command, "-solve", "-solution", "solution.txt", "-saveSolution", "solution.bin"]


def _has_true_scale(program: WholeProgram) -> bool:
    """Whether a relative gap in the whole-number cost is the same gap in the model's."""
    return abs(program.true_bound(0)) <= program.unit / 2


def _saved(folder: Path, count: int) -> tuple[str, Floats | None]:
    """Return CBC's verdict, and its values if they are whole. The text file rounds them."""
    try:
        with (folder / "solution.txt").open(errors="replace") as file:
            verdict = file.readline().strip()
        saved = (folder / "solution.bin").read_bytes()
    except OSError:
        return "", None
    # Two counts and the objective, two numbers for each row, the values, the reduced costs.
    row_count = int(np.frombuffer(saved[:4].ljust(4), np.int32)[0])
    if len(saved) != 16 * (1 + row_count + count):
        return "", None
    values = np.frombuffer(saved, np.float64, count, offset=16 * (1 + row_count))
    solved = "nfeasible" not in verdict and "no integer" not in verdict
    return verdict, floating_point.whole_values(values) if solved else None


def search(
    program: WholeProgram,
    hint: Floats | None,
    settings: Settings,
    clock: Clock,
    stats: SearchStatistics,
) -> Generator[SolverEvent, None, None]:
    last_line = ""
    gaps_left: list[float] = []
    with tempfile.TemporaryDirectory(prefix="homloc-") as name:
        if clock.expired:
            return
        command = _prepare(Path(name), program, hint, settings, clock)
        if clock.expired:
            return
        with closing(log_lines(command, Path(name), clock)) as log:
            for line in log:
                write_log(settings.solver_log, line)
                last_line = line.strip() or last_line
                if match := _GAP_LEFT.match(line):
                    gaps_left.append(float(match[1]) * (1 + LOG_ERROR))
                if match := _NODES.match(line):
                    stats.nodes = int(match[1])
                if match := _ROOT.match(line) or _BOUND.match(line):
                    claimed = float(match[1])
                    if match.re is _ROOT:
                        stats.root_bound = claimed * shrinkage(program)
                    if not clock.expired and abs(claimed) < 1e30:
                        yield SolverEvent(bound=safe_bound(program, claimed, LOG_ERROR))
        # Stopped in the middle of an LP, CBC can take that for a proof of infeasibility.
        undisturbed = not clock.expired
        verdict, values = _saved(Path(name), len(program.cost))
    if values is not None:
        yield SolverEvent(values=values)
    if not undisturbed or verdict.startswith("Stopped"):
        return
    # When bounds alone show infeasibility, CBC says so and crashes before it writes a file.
    if (verdict or last_line).startswith(("Infeasible", "Integer infeas", "Problem is infeasible")):
        stats.finished = True
        yield SolverEvent(bound=math.inf)
    elif verdict.startswith("Optimal") and values is not None:
        stats.finished = True
        # CBC says "Optimal" at a gap too, and only its log tells how wide a gap it left.
        gap = max(gaps_left, default=math.inf if "gap" in verdict else 0.0)
        if math.isfinite(gap):
            value = float(program.cost @ values) / shrinkage(program)
            yield SolverEvent(bound=safe_bound(program, value - gap))
    else:
        warnings.warn(f"CBC gave up: {verdict or last_line}", HomlocWarning, stacklevel=2)
