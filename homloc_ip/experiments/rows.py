"""The rows of a sweep's table, and how one is written as a line of CSV or JSON."""

import csv
import io
import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from functools import lru_cache
from operator import itemgetter
from typing import Any, get_args, get_type_hints

from homloc_ip.common.errors import InputError
from homloc_ip.common.validation import check_choice
from homloc_ip.common.wording import printable
from homloc_ip.experiments.plan import TASK_NAMES
from homloc_ip.problem.problem import OBJECTIVES
from homloc_ip.problem.statistics import Statistics
from homloc_ip.results.report import plain

Row = dict[str, Any]

# Tables outlive releases. A column may be added, but `version` stays last, so that a line that
# has it is whole. Any other change needs a new version, and a way to read the old ones.
FORMAT, VERSION = "homloc-sweep", 1
FAILURES = ("error", "timeout", "memory", "died")
PROVED = ("optimal", "infeasible")
_STATUSES = (*PROVED, "feasible", "unknown", "inapplicable", *FAILURES)
COMPARED = (*OBJECTIVES, "baseline")  # the rows of the task compare, by their `objective`
# Beside method and solver, the settings of which one table may hold several values.
AXES = ("presolve", "warm_start", "solver_options")
# A run of the same name that differs in one of these is another run.
CONDITIONS = ("input_hash", "options", "time_limit", "memory_limit", "threads")

_STATISTICS = {
    name: kind
    for name, hint in get_type_hints(Statistics).items()
    for kind in (int, float, str)
    if get_args(hint) == (kind, type(None))
}
COLUMNS: dict[str, type] = {
    "run": str,
    # What was asked.
    "instance": str, "family": str, "size": int, "seed": int,
    "task": str, "objective": str, "method": str, "solver": str,
    "presolve": bool, "warm_start": bool, "solver_options": str,
    # What came of it.
    "status": str, "value": float, "bound": float, "gap": float,
    "seconds": float, "peak_memory": float,
    "volume": float, "diameter": float, "radius": float, "infinite": bool,
    "dimension": int, "cycles": int, "birth": float, "death": float,
    "vertices": int, "simplices": int,
    "method_used": str, "solver_used": str, "proved_by": str, "found_by": str, "ties_proved": bool,
    **_STATISTICS, "message": str, "result": str,
    # What it takes to repeat it.
    "file": str, "input_hash": str,
    "time_limit": float, "memory_limit": float, "threads": int, "options": str,
    "homloc_version": str, "versions": str, "format": str, "version": int,
}  # fmt: skip
_EMPTY_ROW: Row = dict.fromkeys(COLUMNS)
_NEVER_EMPTY = ("run", "instance", "task", "objective", "method", "status")
# Other text is the user's own, spaces and all.
_KEYWORDS = ("task", "objective", "status", "format")

# A spreadsheet takes these for a formula. The mark that stops it must be marked too.
_FORMULA_STARTS = tuple("=+-@' ")


def full_row(cells: Mapping[str, Any]) -> Row:
    """Return a row with every column, just as it will be read back."""
    stored = {name: _stored(name, cells[name]) for name in COLUMNS.keys() & cells.keys()}
    return _completed(_EMPTY_ROW | stored)


def _stored(name: str, value: Any) -> Any:
    if value is None:
        return None
    return (printable(value) or None) if COLUMNS[name] is str else COLUMNS[name](value)


def _completed(row: Row) -> Row:
    for name in ("presolve", "warm_start"):
        if row[name] is None:  # a table from before these columns has them among the options
            row[name] = f'"{name}": false' not in (row["options"] or "")
    row["format"], row["version"] = FORMAT, VERSION
    return row


@lru_cache(maxsize=1024)
def options_in(text: str | None) -> Mapping[str, Any]:
    """Read the column `options`: the settings of a run that have no column of their own."""
    with suppress(ValueError, AttributeError, RecursionError):
        return {name: value for name, value in json.loads(text or "{}").items() if name not in AXES}
    return {"unreadable": text}


def options_of(row: Row) -> dict[str, Any]:
    return dict(options_in(row["options"]))


@lru_cache(maxsize=1024)
def _canonical(options: str | None) -> str:
    return json.dumps(options_in(options), sort_keys=True)


_asked = itemgetter(
    *("instance", "task", "objective", "method", "solver", *AXES),
    *(key for key in CONDITIONS if key != "options"),
)


def run_key(row: Row) -> tuple[Any, ...]:
    """Return what all rows of one run share. A name alone is unique only in its own table."""
    return row["run"].partition("-")[0], _canonical(row["options"]), *_asked(row)


def grouped(rows: Iterable[Row], keys: Sequence[str]) -> list[tuple[Row, list[Row]]]:
    """Pair the values of `keys` with their rows, in an order that does not depend on the rows'."""
    groups = defaultdict(list)
    for row in rows:
        groups[tuple(map(row.__getitem__, keys))].append(row)
    order = sorted(groups, key=lambda values: [(value is not None, value) for value in values])
    return [(dict(zip(keys, values, strict=True)), groups[values]) for values in order]


def csv_line(values: Iterable[object]) -> str:
    def cell(value: object) -> object:
        if isinstance(value, str) and value.startswith(_FORMULA_STARTS):
            return "'" + value
        return value

    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(cell, values))
    return line.getvalue()


def json_line(row: Row) -> str:
    return json.dumps(plain(row), allow_nan=False) + "\n"


class CsvRows:
    """Makes rows of the cells under one header, a column at a time."""

    def __init__(self, header: list[str], decimal_commas: bool) -> None:
        self.header, self._decimal_commas = header, decimal_commas

    def rows(self, columns: Sequence[Sequence[str]]) -> list[Row]:
        """Take the texts under each heading, for one or more rows."""
        texts = {n: own for n, own in zip(self.header, columns, strict=False) if n in COLUMNS}
        marks = {name: texts.pop(name) for name in ("format", "version") if name in texts}
        for given in {*zip(*marks.values(), strict=True)} or [()]:
            _check_format(dict(zip(marks, map(self._parsed, marks, given), strict=True)))
        shared, varied, count = (
            _EMPTY_ROW | {"format": FORMAT, "version": VERSION},
            {},
            len(columns[0]),
        )
        for name, own in texts.items():
            if own[0] == own[-1] and own.count(own[0]) == count:
                shared[name] = self._value(name, own[0])
            else:
                varied[name] = self._values(name, own)
        rows = [shared.copy() for _ in range(count)]
        for row, values in zip(rows, zip(*varied.values(), strict=True), strict=False):
            row.update(zip(varied, values, strict=False))
        # With none of these cells empty, a row can be wrong only in its choices.
        filled = (*_NEVER_EMPTY, "presolve", "warm_start")
        is_filled = all(None not in varied.get(name, [shared[name]]) for name in filled)
        choices = map(itemgetter("task", "objective", "status"), rows)
        for row in dict(zip(choices, rows, strict=True)).values() if is_filled else rows:
            _checked_row(row)
        return rows

    def _values(self, name: str, texts: Sequence[str]) -> Sequence[Any]:
        """Read plain numbers and plain text all at once, and any other text once."""
        kind = COLUMNS[name]
        if kind in (int, float):
            with suppress(ValueError, OverflowError):
                numbers = [kind(text) if text else None for text in texts]
                if sum(map(abs, filter(None, numbers))) < (2**53 if kind is int else math.inf):
                    return numbers
        elif kind is str and name not in _KEYWORDS:
            joined = "".join(texts)
            if all(texts) and joined.isprintable() and "'" not in joined:
                return texts
        known = {text: self._value(name, text) for text in {*texts}}
        return list(map(known.__getitem__, texts))

    def _value(self, name: str, text: str) -> Any:
        return _checked_cell(name, self._parsed(name, text))

    def _parsed(self, name: str, text: str) -> object:
        kind = COLUMNS[name]
        if name in _KEYWORDS:
            text = text.strip()
        if kind is str or not text:
            return text.removeprefix("'") or None
        try:
            if kind is bool:
                return {"true": True, "false": False}[text.strip().lower()]
            number = float(text.replace(",", ".") if self._decimal_commas else text)
        except (KeyError, ValueError):
            return text
        return int(number) if kind is int and number.is_integer() else number


def row_from_json(cells: Mapping[str, Any]) -> Row:
    """Read a row of JSON. JSON has no infinity, so other cells tell which nulls are one."""
    _check_format(cells)
    known = (name for name, value in cells.items() if value is not None and name in COLUMNS)
    row = _checked_row(_EMPTY_ROW | {name: _checked_cell(name, cells[name]) for name in known})
    infinities = ["death"] * (row["birth"] is not None)
    if row["infinite"]:
        measured = [row["objective"]] if row["task"] == "bars" else ["diameter", "radius"]
        infinities += [*measured, "value", "bound"]
    return row | {name: math.inf for name in infinities if row.get(name, 0) is None}


def _fits(value: Any, kind: type) -> bool:
    """Whether a value suits its column's type. Other programs write 1 for 1.0, and 1.0 for 1."""
    if kind in (str, bool) or type(value) not in (int, float):
        return type(value) is kind
    if type(value) is int:
        return abs(value) < 1e300
    return value.is_integer() if kind is int else not math.isnan(value)


def _check_format(cells: Mapping[str, Any]) -> None:
    if cells.get("format") != FORMAT:
        raise InputError(f"this is not a row of a sweep: its format is not {FORMAT}")
    if not _fits(cells.get("version"), int):
        raise InputError(f"the column version cannot hold {cells.get('version')!r}")
    if cells.get("version") not in range(1, VERSION + 1):
        raise InputError(
            f"this row has version {cells.get('version')!r} of {FORMAT}, and this homloc reads up "
            f"to version {VERSION}"
        )


def _checked_cell(name: str, value: Any) -> Any:
    if value is not None and not _fits(value, COLUMNS[name]):
        raise InputError(f"the column {name} cannot hold {value!r}")
    return _stored(name, value)


def _checked_row(cells: Row) -> Row:
    for name in _NEVER_EMPTY:
        if cells.get(name) is None:
            raise InputError(f"the column {name} is empty")
    objectives = COMPARED if cells["task"] == "compare" else OBJECTIVES
    for name, choices in (("task", TASK_NAMES), ("objective", objectives), ("status", _STATUSES)):
        if cells[name] not in choices:
            check_choice(name, cells[name], choices)
    return _completed(cells)
