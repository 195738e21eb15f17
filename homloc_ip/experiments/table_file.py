"""A sweep's table on disk: one line a row, appended durably, and read back after any kill."""

import csv
import os
import re
import sys
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self

from homloc_ip.core.errors import InputError, blaming
from homloc_ip.experiments.rows import (
    COLUMNS,
    Row,
    csv_line,
    full_row,
    json_line,
    row_from_csv,
    row_from_json,
)
from homloc_ip.io.output import write_text
from homloc_ip.io.source import read_bytes
from homloc_ip.io.text import decode

RESULTS_SUFFIX = ".results"

_HEADER = re.compile(r'(?:^|[,;\t])"?run"?([,;\t])"?instance\b')
_JSON_ROW_START = '{"run": '


def results_folder(table: Path) -> Path:
    return table.with_name(table.name + RESULTS_SUFFIX)


def read_rows(path: Path, *, to_rewrite: bool = False) -> list[Row]:
    """Read a table, also one that a spreadsheet saved. A torn last line is no row."""
    with blaming(path):
        lines = decode(_without_torn_character(read_bytes(path))).split("\n")
        filled = [(at, line) for at, line in enumerate(lines, 1) if line.strip(' \t,;"')]
        if not filled:
            return []
        parse: Callable[[str], Row] = row_from_json
        if not filled[0][1].startswith("{"):
            parse, filled = _csv_parser(filled, to_rewrite)
        rows = []
        for number, line in filled:
            try:
                rows.append(parse(line))
            except InputError as error:
                is_ours = parse is not row_from_json or _JSON_ROW_START.startswith(line[:8])
                if number < len(lines) or not is_ours:
                    raise InputError(error.cause, place=f"line {number}") from None
        return rows


def _without_torn_character(data: bytes) -> bytes:
    """Half a character at the end would make the whole file pass for Latin-1."""
    try:
        data.decode()
    except UnicodeDecodeError as error:
        if error.reason == "unexpected end of data":
            return data[: error.start]
    return data


def _csv_parser(
    lines: list[tuple[int, str]], to_rewrite: bool
) -> tuple[Callable[[str], Row], list[tuple[int, str]]]:
    """Return the parser of a row, and the lines under the header."""
    headers = ((at, match) for at, (_, line) in enumerate(lines) if (match := _HEADER.search(line)))
    at, match = next(headers, (0, None))
    if match is None:
        raise InputError("this is not the table of a sweep: no header has run and instance")
    separator = match[1]

    def cells(line: str) -> list[str]:
        try:
            return next(csv.reader([line], delimiter=separator))
        except csv.Error as error:
            raise InputError(f"this is not a line of CSV: {error}") from None

    header = [name.strip() for name in cells(lines[at][1])]
    added = [name for name in header if name and name not in COLUMNS]
    if to_rewrite and (added or at):
        raise InputError(
            f"resuming would lose the {f'column {added[0]!r}' if added else 'text above the header'}"
            "; keep your additions in a copy"
        )

    def parse(line: str) -> Row:
        return row_from_csv(dict(zip(header, cells(line), strict=False)), separator != ",")

    return parse, lines[at + 1 :]


class TableFile:
    """Holds a table for one sweep at a time."""

    def __init__(self, path: Path) -> None:
        if path.suffix.lower() not in (".csv", ".jsonl"):
            raise InputError("a table's name must end in .csv or .jsonl", file=path)
        self.rows: list[Row] = []
        self._path = path
        self._is_csv = path.suffix.lower() == ".csv"
        self._held = ExitStack()

    def __enter__(self) -> Self:
        folder = results_folder(self._path)
        if not folder.exists():
            self.earlier_rows()  # nothing is made beside a file that is not ours
        with self._writing():
            folder.mkdir(exist_ok=True)
            lock = self._held.enter_context((folder / ".lock").open("a"))
        if not _locked(lock.fileno()):
            self._held.close()
            raise InputError("another sweep is writing this table", file=self._path)
        return self

    def __exit__(self, *_: object) -> None:
        self._held.close()

    def earlier_rows(self) -> list[Row]:
        return read_rows(self._path, to_rewrite=True) if self._path.exists() else []

    def begin(self, rows: list[Row]) -> None:
        """Write the table afresh, so that new rows follow a whole line in the same dialect."""
        self.rows = rows
        write_text(self._path, csv_line(COLUMNS) * self._is_csv + "".join(map(self._line, rows)))

    def append(self, cells: Mapping[str, Any], document: str | None) -> None:
        """The result is saved first, so no row names a file that is missing."""
        saved = results_folder(self._path) / f"{cells['run']}.json"
        if document is not None:
            write_text(saved, document)
        row = full_row({**cells, "result": document and f"{saved.parent.name}/{saved.name}"})
        with self._writing(), self._path.open("ab") as table:
            table.write(self._line(row).encode())
            table.flush()
            os.fsync(table.fileno())
        self.rows.append(row)

    def _line(self, row: Row) -> str:
        return csv_line(row.values()) if self._is_csv else json_line(row)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            cause = f"the file cannot be written: {str(error.strerror).lower()}"
            raise InputError(cause, file=error.filename or self._path) from None


def _locked(descriptor: int) -> bool:
    """Take a lock that the system releases when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        return False
    except OSError:  # some network disks have no locks
        pass
    return True
