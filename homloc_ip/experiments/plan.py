"""What a sweep is to do, from keywords or a TOML file, checked before anything runs."""

import difflib
import math
import re
import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import msgspec

from homloc_ip.core.errors import InputError, blaming
from homloc_ip.core.problem import OBJECTIVES
from homloc_ip.core.settings import SOLVERS, Settings, check_choice, check_not_negative, check_whole
from homloc_ip.io.source import checked_path, read_bytes, suffix_of
from homloc_ip.io.text import opening_text, read_text

MAX_RUNS = 10**6
RULES = ("unit", "geometric")
_TASKS = ("localize", "basis", "bars")

# The settings that a row records in its column `options`, with the tasks that take them.
OPTION_TASKS = {
    **dict.fromkeys(["cycle", "classes"], ("localize",)),
    **dict.fromkeys(["weld"], ("localize", "basis")),
    **dict.fromkeys(
        ["filtration", "top", "min_length", "threshold", "input", "columns"], ("bars",)
    ),
    **dict.fromkeys(["dim", "lengths", "weights", "gap", "presolve", "warm_start"], _TASKS),
}
_LISTS_OF_NAMES = ("objectives", "methods", "solvers", "columns", "redo")
_LISTS_OF_NUMBERS = ("sizes", "seeds", "classes")


@dataclass(frozen=True, kw_only=True)
class Plan:
    """See `sweep` for the attributes. `families` maps each family to sizes of its own, if any."""

    output: str
    files: list[str] = field(default_factory=list)
    families: dict[str, list[int]] = field(default_factory=dict)
    sizes: list[int] = field(default_factory=list)
    seeds: list[int] = field(default_factory=list)
    task: Literal["localize", "basis", "bars"] = "localize"
    objectives: list[str] = field(default_factory=list)
    methods: list[str] = field(default_factory=list)
    solvers: list[str] = field(default_factory=list)
    cycle: str | None = None
    classes: list[int] | None = None
    dim: int | None = None
    lengths: str | None = None
    weights: str | None = None
    weld: float | None = None
    filtration: str | None = None
    top: int | None = None
    min_length: float | None = None
    threshold: float | None = None
    input: str | None = None
    columns: list[str | int] | None = None
    gap: float | None = None
    presolve: bool | None = None
    warm_start: bool | None = None
    time_limit: float | None = None
    memory_limit: float | None = None
    grace: float = 10.0
    threads: int = 1
    processes: int | None = None
    scheduler: str | None = None
    redo: list[str] = field(default_factory=list)

    @property
    def options(self) -> dict[str, Any]:
        return {key: value for key in OPTION_TASKS if (value := getattr(self, key)) is not None}

    @property
    def side_files(self) -> dict[str, Path]:
        """The files that go with every instance, by role."""
        named = {role: getattr(self, role) for role in ("lengths", "weights")}
        paths = {role: Path(name) for role, name in named.items() if name not in (None, *RULES)}
        return paths | ({} if self.cycle is None else {"cycle": Path(self.cycle)})


_LARGEST_PLAN = 2**20
_SETTINGS = [item.name for item in fields(Plan)]
_FIRST_SETTING = re.compile(rf"(?:\s|#.*+)*+(?:{'|'.join(_SETTINGS).replace('_', '[-_]')})\s*=")


def make_plan(given: Mapping[str, Any]) -> Plan:
    """Check the settings. A TOML file among `files` supplies those that are not given."""
    settings = _normalized({key: value for key, value in given.items() if value is not None})
    plans = [name for name in settings.get("files", ()) if _is_plan(name)]
    if len(plans) > 1:
        raise InputError("a sweep takes one plan, but this is a second", file=plans[1])
    if plans:
        others = [name for name in settings.pop("files") if name not in plans]
        planned = _read_plan(Path(plans[0]))
        if "processes" in settings or "scheduler" in settings:  # either overrides both
            planned |= {"processes": None, "scheduler": None}
        settings = planned | settings
        settings["files"] = settings.get("files", []) + others
    if "output" not in settings:
        raise InputError("name the table to write, such as -o runs.csv or output = 'runs.csv'")
    plan = _converted(settings)
    _check_instances(plan)
    _check_settings(plan)
    return plan


def _is_plan(name: str) -> bool:
    """Windows adds ".txt" to a name, and people leave the extension off."""
    if suffix_of(name) not in ("", ".txt"):
        return suffix_of(name) == ".toml"
    with suppress(OSError):
        if Path(name).is_file() and Path(name).stat().st_size < _LARGEST_PLAN:
            return _FIRST_SETTING.match(opening_text(read_bytes(name))) is not None
    return False


def _read_plan(path: Path) -> dict[str, Any]:
    """Paths in a plan start from its folder."""
    with blaming(path):
        try:
            settings = _normalized(tomllib.loads(read_text(path)))
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            hint = '; write paths with "/"' if "\\" in str(error) or "hex" in str(error) else ""
            raise InputError(f"this is not valid TOML: {error}{hint}") from None
        _converted({"output": "", **settings})
    for key in ("output", "cycle", "lengths", "weights"):
        if settings.get(key) not in (None, *RULES):
            settings[key] = str(path.parent / settings[key])
    settings["files"] = [str(path.parent / name) for name in settings.get("files", ())]
    return settings


def _normalized(given: Mapping[str, Any]) -> dict[str, Any]:
    """Accept a single value for a list, "a,b" for names, and "1,4-6" for numbers."""
    settings = {}
    for written, value in given.items():
        key = written.replace("-", "_")
        if key not in _SETTINGS:
            close = difflib.get_close_matches(key.lower(), _SETTINGS, 1)
            hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(_SETTINGS)}"
            raise InputError(f"unknown setting {written!r}; {hint}")
        if key in settings:
            raise InputError("this setting is given twice", place=key)
        settings[key] = _normalized_value(key, value)
    return settings


def _normalized_value(key: str, value: Any) -> Any:
    if key in _LISTS_OF_NUMBERS:
        return _numbers(value, key)
    if key in _LISTS_OF_NAMES:
        names = []
        for item in _listed(value):
            names += filter(None, map(str.strip, item.split(","))) if type(item) is str else [item]
        return names
    if key in ("output", "cycle", "lengths", "weights") and isinstance(value, str):
        return value if value in RULES else str(checked_path(value))
    if key == "files":
        value = _listed(value)
        if not all(isinstance(name, str) for name in value):
            raise InputError("expected the names of files or folders", place=key)
        return [str(checked_path(name)) for name in value]
    if key == "families" and isinstance(value, Mapping):
        return {name: _numbers(sizes, f"families.{name}") for name, sizes in value.items()}
    if key == "families":
        value = _listed(value)
        if not all(isinstance(name, str) for name in value):
            raise InputError("expected names, or a table from names to sizes", place=key)
        return {name: [] for name in value}
    return _plain(value)


def _plain(value: Any) -> Any:
    if isinstance(value, Real) and not isinstance(value, bool):  # NumPy's numbers
        return int(value) if isinstance(value, Integral) else float(value)
    return str(checked_path(value)) if isinstance(value, PathLike) else value


def _listed(value: Any) -> list[Any]:
    single = isinstance(value, str | Mapping) or not isinstance(value, Iterable)
    return list(map(_plain, [value] if single else value))


def _numbers(value: Any, key: str) -> list[int]:
    numbers: list[int] = []
    for item in _listed(value):
        for word in re.sub(r"\s*-\s*", "-", str(item)).replace(",", " ").split() or [""]:
            span = re.fullmatch(r"(\d{1,15})(?:-(\d{1,15}))?", word)
            listed = range(int(span[1]), int(span[2] or span[1]) + 1) if span else ()
            if not listed:
                cause = f"expected whole numbers such as 4,8 or 0-9, not {item!r}"
                raise InputError(cause, place=key)
            if len(numbers) + len(listed) > MAX_RUNS:
                raise InputError(f"a sweep may have at most {MAX_RUNS:,} runs", place=key)
            numbers += listed
    return numbers


def _converted(settings: Mapping[str, Any]) -> Plan:
    try:
        return msgspec.convert(settings, Plan)
    except msgspec.ValidationError as error:
        cause, _, place = str(error).replace("`", "").partition(" - at $.")
        if place == "task":
            cause = f"unknown task {settings['task']!r}; choose from localize, basis, bars"
        raise InputError(cause[0].lower() + cause[1:].replace(" | null", ""), place=place) from None


def _check_instances(plan: Plan) -> None:
    if not plan.files and not plan.families:
        raise InputError("there is nothing to run: name files, folders or families")
    if (plan.sizes or plan.seeds) and not plan.families:
        raise InputError("sizes and seeds are for families, and none is named")
    if plan.sizes and all(plan.families.values()):
        raise InputError(
            "every family has sizes of its own, so none would use these", place="sizes"
        )
    if plan.task == "bars" and plan.side_files:
        raise InputError("the task bars takes unit or geometric", place=min(plan.side_files))
    if plan.families and plan.task == "bars":
        raise InputError("the families are complexes, but the task bars takes files of points")
    if plan.families and plan.side_files:
        raise InputError("a file of simplices cannot go with families", place=min(plan.side_files))
    if plan.cycle is not None and plan.classes is not None:
        raise InputError("name the class in one way only: by a cycle or by classes")
    for name, sizes in plan.families.items():
        if not sizes and not plan.sizes:
            raise InputError(f"the family {name} needs sizes, such as 4,8,16")


def _check_settings(plan: Plan) -> None:
    for key in plan.options:
        if plan.task not in OPTION_TASKS[key]:
            raise InputError(f"the task {plan.task} does not take this setting", place=key)
    for name, values, choices in (
        ("objective", plan.objectives, OBJECTIVES),
        ("solver", plan.solvers, SOLVERS),
        ("kind of run to redo", plan.redo, ("changed", "failed")),
        ("filtration", filter(None, [plan.filtration]), ("rips", "alpha")),
        ("kind of input", filter(None, [plan.input]), ("points", "distances", "sparse")),
    ):
        for value in values:
            check_choice(name, value, choices)
    Settings(time_limit=plan.time_limit, threads=plan.threads, gap=plan.gap or 0.0)
    for key in ("memory_limit", "grace", "min_length", "threshold", "weld"):
        check_not_negative(key, getattr(plan, key) or 0.0)
    for key, least, most in (("dim", 0, math.inf), ("top", 1, math.inf), ("processes", 1, 1024)):
        if getattr(plan, key) is not None:
            check_whole(key, getattr(plan, key), least, most)
    if plan.processes is not None and plan.scheduler is not None:
        raise InputError("on a cluster, its workers set the number of processes; give only one")
