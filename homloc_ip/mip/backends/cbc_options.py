"""Checking a user's parameters for CBC, which itself skips over those that it cannot read."""

import re
import subprocess
from functools import cache
from typing import NamedTuple

from homloc_ip.mip.backends.backend import unknown_option, wrong_value

# Cuts, heuristics, branching and limits on counts. CBC can take its own time-out for a proof.
_SAFE = re.compile(
    r"(clique|flowcover|gomory|knapsack|mixedintegerrounding|probing|twomir|zerohalf|pass|passtree)"
    r"cuts|cutsonoff|cutdepth|cutlength|heuristicsonoff|(greedy|rounding)heuristic|diving\w+|rins"
    r"|rens|(pass)?feasibilitypump|combinesolutions|nodestrategy|strongbranching|trustpseudocosts"
    r"|maxnodes|maxsolutions|random(cbc)?seed|threads|presolve|dualpivot|primalpivot|perturbation"
)
_OBJECTION = re.compile(r"No match for|Possible options|is illegal|valid range|Short match")


class Option(NamedTuple):
    arguments: tuple[str, str]
    is_safe: bool


def _output(*command: str) -> str:
    done = subprocess.run([*command, "-quit"], stdin=subprocess.DEVNULL, capture_output=True)
    return done.stdout.decode(errors="replace").partition("(default strategy")[2]


@cache
def _parameters(executable: str) -> dict[str, str]:
    """Return each parameter's full name, with its shortest form. Actions are left out."""
    listing = _output(executable, "-verbose", "8", "-?").partition("Double parameters:")[2]
    lines = listing.partition("Actions or string")[0].lower().splitlines()
    words = " ".join(line for line in lines if line.startswith(" ")).split()
    return {re.sub("[()]", "", word): word.partition("(")[0] for word in words}


@cache
def checked(executable: str, name: str, value: str) -> Option:
    """Check a parameter. Its name may be abbreviated, as on CBC's own command line."""
    known, typed = _parameters(executable), name.lower()
    matches = [full for full in known if full.startswith(typed) and typed.startswith(known[full])]
    if not matches:
        raise unknown_option("CBC", name, known)
    full = min(matches, key=len)
    word = {"true": "on", "false": "off"}.get(value, value)
    if not re.fullmatch(r"[-+]?[\d.]+([eE][-+]?\d+)?|\w+", word) or _OBJECTION.search(
        _output(executable, f"-{full}", word)
    ):
        raise wrong_value("CBC", name, value)
    if full == "threads" and word.startswith("-"):  # CBC accepts it, and then runs out of memory
        raise wrong_value("CBC", name, value)
    # From 100 on, the number of threads selects other modes.
    is_safe = bool(_SAFE.fullmatch(full)) and not (full == "threads" and len(word) > 2)
    return Option((f"-{full}", word), is_safe)
