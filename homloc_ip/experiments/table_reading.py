"""Reading a sweep's table back: after any kill, and after a spreadsheet has saved it."""

import csv
import json
import re
import warnings
from collections.abc import Iterable, Iterator
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import Any

from homloc_ip.common.errors import HomlocWarning, InputError, blaming
from homloc_ip.common.memory import no_collections
from homloc_ip.common.wording import counted
from homloc_ip.experiments.rows import (
    COLUMNS,
    FAILURES,
    FORMAT,
    CsvRows,
    Row,
    row_from_json,
    run_key,
)
from homloc_ip.io.source import read_bytes
from homloc_ip.io.text import decode

# No whole row ends in these bytes, but one that a kill cut inside a character does.
_TORN = bytes(range(128, 256))
_LINES_AT_ONCE = 256  # their cells stay in the cache of the processor
_JSON_ROW_START = '{"run": '
_JSON_ARRAY = re.compile(r"\s*\[\s*\{")


def read_rows(path: Path, *, to_rewrite: bool = False) -> list[Row]:
    """Return a row for each run. A last line that a kill cut short is no row.

    With `to_rewrite`, refuse a table that holds more than its rows do.
    """
    with blaming(path), no_collections():
        lines = decode(read_bytes(path).rstrip(_TORN)).split("\n")
        filled = [(at, line) for at, line in enumerate(lines, 1) if line.strip(' \t,;|"')]
        data = [(at, line) for at, line in filled if not line.lstrip().startswith("#")]
        if data and _JSON_ARRAY.match("".join(line for _, line in data[:2])):
            cause = "this is one JSON array; save one row a line (JSON Lines), or CSV"
            raise InputError(cause, place=f"line {data[0][0]}")
        reader = _Reader(unfinished=len(lines), to_rewrite=to_rewrite)
        is_json = not filled or (data and data[0][1].lstrip().startswith("{"))
        rows = list(reader.json_rows(data) if is_json else reader.csv_rows(data))
        if len(data) < len(filled):
            reader.would_lose("comment lines")
        return _each_run_once(rows, path)


def _each_run_once(rows: list[Row], path: Path) -> list[Row]:
    """Of a run's rows in tables that were joined, keep the last, unless only it failed."""
    kept: dict[tuple[Any, ...], Row] = {}
    repeated = set()
    for row in rows:
        earlier = kept.setdefault(key := run_key(row), row)
        if (earlier["status"], earlier["seconds"]) != (row["status"], row["seconds"]):
            repeated.add(key)
            if row["status"] not in FAILURES or earlier["status"] in FAILURES:
                kept[key] = row
    if repeated:
        runs = counted(len(repeated), "run was", "runs were")
        note = f"{path}: {runs} done more than once; the last answer of each counts"
        warnings.warn(note, HomlocWarning, stacklevel=4)
    return list(kept.values())


class _Reader:
    """Parses a table's lines. `unfinished` is the number of the line with no line end."""

    def __init__(self, unfinished: int, to_rewrite: bool) -> None:
        self._unfinished = unfinished
        self._to_rewrite = to_rewrite

    def would_lose(self, what: str) -> None:
        if self._to_rewrite:
            raise InputError(f"resuming would lose the {what}; keep your additions in a copy")

    def _check_columns(self, names: Iterable[str]) -> None:
        for name in names:
            if name not in COLUMNS:
                self.would_lose(f"column {name!r}" if name else "column without a name")

    def json_rows(self, lines: list[tuple[int, str]]) -> Iterator[Row]:
        for number, line in lines:
            try:
                try:
                    cells = json.loads(line)
                except (ValueError, RecursionError):
                    if number == self._unfinished and _JSON_ROW_START.startswith(line[:8]):
                        return
                    raise InputError("this is not a line of JSON") from None
                yield row_from_json(cells if isinstance(cells, dict) else {})
                self._check_columns(cells)
            except InputError as error:
                raise InputError(error.cause, place=f"line {number}") from None

    def csv_rows(self, lines: list[tuple[int, str]]) -> Iterator[Row]:
        headers = [at for at, (_, line) in enumerate(lines) if _is_header(line)]
        if not headers:
            raise InputError("this is not the table of a sweep: no header has run and instance")
        if any(not line.lower().startswith("sep=") for _, line in lines[: headers[0]]):
            self.would_lose("text above the header")
        for at, end in pairwise([*headers, len(lines)]):  # tables that were joined have one each
            separator = max(",;\t|", key=lines[at][1].count)
            header = [_column(name) for name in _cells(lines[at : at + 1], separator)[0]]
            table = CsvRows(header, decimal_commas=separator != ",")
            for first in range(at + 1, end, _LINES_AT_ONCE):
                yield from self._block(
                    table, separator, lines[first : min(first + _LINES_AT_ONCE, end)]
                )

    def _block(self, table: CsvRows, separator: str, lines: list[tuple[int, str]]) -> list[Row]:
        """Read lines at once. After a fault they are read one by one, to name the first."""
        try:
            return self._rows(table, _cells(lines, separator), lines[-1][0] == self._unfinished)
        except InputError as error:
            if len(lines) == 1:
                raise InputError(error.cause, place=f"line {lines[0][0]}") from None
        return [row for line in lines for row in self._block(table, separator, [line])]

    def _rows(self, table: CsvRows, cells: list[list[str]], is_unfinished: bool) -> list[Row]:
        header = table.header
        if is_unfinished and header[-1] == "version" and not any(cells[-1][len(header) - 1 :][:1]):
            cells.pop()
        if not cells:
            return []
        columns = list(zip_longest(*cells, fillvalue=""))
        if any(map(any, columns[len(header) :])):
            raise InputError(
                f"there are {len(columns)} cells, but {counted(len(header), 'column')}"
            )
        rows = table.rows(columns)
        self._check_columns(n for n, own in zip(header, columns, strict=False) if n or any(own))
        return rows


def _column(heading: str) -> str:
    return "_".join(heading.lower().split())


def _is_header(line: str) -> bool:
    if FORMAT in line:  # as every row is
        return False
    names = {name.strip(' "') for name in re.split(r"[,;\t|]", line.lower())}
    return {"run", "instance"} <= names and FORMAT not in names


def _cells(lines: list[tuple[int, str]], separator: str) -> list[list[str]]:
    texts = (line for _, line in lines)
    try:
        cells = list(csv.reader(texts, delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise InputError(f"this is not a line of CSV: {error}") from None
    if len(cells) < len(lines):
        raise InputError("a quote is not closed")
    return cells
