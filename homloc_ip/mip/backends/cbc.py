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
from homloc_ip.mip.backends.backend import News, Tally
from homloc_ip.mip.backends.integer_scaling import WholeProgram
from homloc_ip.mip.backends.process import log_lines
from homloc_ip.mip.mps_lp import Listing, mps_lines, one_sided
from homloc_ip.problem.settings import Settings

# A variable counts as whole within 1e-7, which times this must stay far below 1.
LARGEST_COEFFICIENT = 2.0**16
# CBC's tolerances are absolute. With costs up to the first number, its proofs hold to the second.
_LARGEST_COST = 2.0**20
_PROOF_ERROR = 1e-3
# The log rounds to six digits or more.
_LOG_ERROR = 1e-5
_LINES_PER_BATCH = 50_000

_NUMBER = r"(-?\d[\d.]*(?:e[-+]?\d+)?)"
_ROOT = re.compile(rf"^Continuous objective value is {_NUMBER}")
_BOUND = re.compile(rf"^Cbc00(?:10|05)I .*best possible {_NUMBER}")
_GAP_LEFT = re.compile(rf"^Cbc0011I Exiting as integer gap of {_NUMBER}")
_NODES = re.compile(r"^(?:Enumerated nodes:|Cbc0010I After) +(\d+)")


def executable() -> str:
    path = pulp.COIN_CMD.executable(pulp.PULP_CBC_CMD.pulp_cbc_path) or pulp.COIN_CMD.executable(
        "cbc"
    )
    if not path:
        raise MissingDependency("PuLP has no CBC for this machine; put cbc on the PATH")
    return str(path)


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
    cost = program.cost / _shrinkage(program)
    listing = Listing(program.lower, program.upper, cost, rows, names, row_names)
    _write(folder / "model.mps", mps_lines(listing), clock)
    command = [executable(), "model.mps"]
    if hint is not None and not clock.expired:
        known = np.flatnonzero(~np.isnan(hint)).tolist()
        _write(folder / "start.txt", (f"{i} v{i} {hint[i]:.0f}\n" for i in known), clock)
        command += ["-mipstart", "start.txt"]
    if len(program.branch_first):
        priorities = (f"v{variable},1\n" for variable in program.branch_first.tolist())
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
    for name, value in options.items():
        command += [f"-{name}", str(value)]
    return [*command, "-solve", "-solution", "solution.txt", "-saveSolution", "solution.bin"]


def _has_true_scale(program: WholeProgram) -> bool:
    """Whether a relative gap in the whole-number cost is the same gap in the model's."""
    return abs(program.true_bound(0)) <= program.unit / 2


def _shrinkage(program: WholeProgram) -> float:
    return max(1.0, float(np.abs(program.cost).max(initial=0)) / _LARGEST_COST)


def _safe_bound(program: WholeProgram, claimed: float, relative_error: float = 0.0) -> float:
    """Take CBC's errors off a bound on the whole-number cost."""
    error = _PROOF_ERROR * _shrinkage(program) + relative_error * abs(claimed)
    return float(math.ceil(claimed - error))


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
    whole = np.rint(values)
    solved = "nfeasible" not in verdict and "no integer" not in verdict
    return verdict, whole if solved and (np.abs(values - whole) < 1e-4).all() else None


def search(
    program: WholeProgram, hint: Floats | None, settings: Settings, clock: Clock, tally: Tally
) -> Generator[News, None, None]:
    shrinkage, last_line = _shrinkage(program), ""
    gaps_left: list[float] = []
    with tempfile.TemporaryDirectory(prefix="homloc-") as name:
        if clock.expired:
            return
        command = _prepare(Path(name), program, hint, settings, clock)
        if clock.expired:
            return
        with closing(log_lines(command, Path(name), clock)) as log:
            for line in log:
                last_line = line.strip() or last_line
                if match := _GAP_LEFT.match(line):
                    gaps_left.append(float(match[1]) * shrinkage * (1 + _LOG_ERROR))
                if match := _NODES.match(line):
                    tally.nodes = int(match[1])
                if match := _ROOT.match(line) or _BOUND.match(line):
                    claimed = float(match[1]) * shrinkage
                    if match.re is _ROOT:
                        tally.root_bound = claimed
                    if not clock.expired and abs(claimed) < 1e30:
                        yield News(bound=_safe_bound(program, claimed, _LOG_ERROR))
        # Stopped in the middle of an LP, CBC can take that for a proof of infeasibility.
        undisturbed = not clock.expired
        verdict, values = _saved(Path(name), len(program.cost))
    if values is not None:
        yield News(values=values)
    if not undisturbed or verdict.startswith("Stopped"):
        return
    # When bounds alone show infeasibility, CBC says so and crashes before it writes a file.
    if (verdict or last_line).startswith(("Infeasible", "Integer infeas", "Problem is infeasible")):
        tally.finished = True
        yield News(bound=math.inf)
    elif verdict.startswith("Optimal") and values is not None:
        tally.finished = True
        # CBC says "Optimal" at a gap too, and only its log tells how wide a gap it left.
        gap = max(gaps_left, default=math.inf if "gap" in verdict else 0.0)
        if math.isfinite(gap):
            yield News(bound=_safe_bound(program, float(program.cost @ values) - gap))
    else:
        warnings.warn(f"CBC gave up: {verdict or last_line}", HomlocWarning, stacklevel=2)
