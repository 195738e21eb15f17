"""A sweep's table on disk: one line a row, appended durably by one sweep at a time."""

import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any, Self

from homloc_ip.common.errors import InputError
from homloc_ip.common.output import write_text
from homloc_ip.experiments.rows import COLUMNS, Row, csv_line, full_row, json_line
from homloc_ip.experiments.table_reading import read_rows

RESULTS_SUFFIX = ".results"


def results_folder(table: Path) -> Path:
    return table.with_name(table.name + RESULTS_SUFFIX)


def path_from(folder: Path, file: Path) -> str:
    """Return a path relative to a table's folder, so that both can be moved together."""
    try:
        return Path(os.path.relpath(file.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return file.resolve().as_posix()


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
        """Save a result and then its row, so that no row names a missing file."""
        saved = results_folder(self._path) / f"{cells['run']}.json"
        if document is not None:
            write_text(saved, document)
        else:  # that of the row that this one replaces
            saved.unlink(missing_ok=True)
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
