"""What all results share: a JSON document, a short table and a picture."""

from __future__ import annotations

import html
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, ClassVar, NamedTuple, Self

import msgspec

from homloc_ip.common.errors import InputError


class Table(NamedTuple):
    """A summary for people. Without a header, each row is a name and a value."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    notes: Sequence[str] = ()

    def cells(self) -> list[list[str]]:
        return [[shown(cell) for cell in row] for row in self.rows]

    def text(self) -> str:
        rows = [list(self.header), *self.cells()] if self.header else self.cells()
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n".join([self.title, *lines, *self.notes])

    def html(self) -> str:
        def row(cells: Sequence[str], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(c)}</{tag}>" for c in cells) + "</tr>"

        head = row(self.header, "th") if self.header else ""
        body = "".join(row(cells, "td") for cells in self.cells())
        notes = "".join(f"<p>{html.escape(note)}</p>" for note in self.notes)
        return f"<table><caption>{html.escape(self.title)}</caption>{head}{body}</table>{notes}"


def shown(value: object) -> str:
    if value is None:
        return "-"
    if isinstance(value, float):
        return "infinite" if value == math.inf else f"{value:.7g}"
    return str(value)


def plain(value: Any) -> Any:
    """Convert to JSON's types. JSON has no infinity, so that becomes None."""
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else None
    if is_dataclass(value):
        names = (item.name for item in fields(value) if not item.name.startswith("_"))
        return {name: plain(getattr(value, name)) for name in names}
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [item if type(item) is int else plain(item) for item in value]
    return value


@dataclass(frozen=True, kw_only=True, repr=False)
class Report:
    """Subclasses are frozen dataclasses with `repr=False`; their fields are their document."""

    _FORMAT: ClassVar[str]
    _VERSION: ClassVar[int] = 1

    # What the result is about, so that it can draw itself. Documents do not hold it.
    _subject: Any = field(default=None, compare=False)

    def _table(self) -> Table:
        raise NotImplementedError

    def to_dict(self) -> dict[str, Any]:
        """Return the result's JSON document."""
        return {"format": self._FORMAT, "version": self._VERSION, **plain(self)}

    @classmethod
    def _from_dict(cls, document: Mapping[str, Any]) -> Self:
        """Check a document's fields and rebuild the result. Subclasses restore infinities."""
        known = {key: value for key, value in document.items() if not key.startswith("_")}
        try:
            return msgspec.convert(known, cls)
        except msgspec.ValidationError as error:
            cause, _, place = str(error).replace("`", "").partition(" - at $.")
            raise InputError(cause[0].lower() + cause[1:], place=place or None) from None

    def __repr__(self) -> str:
        return self._table().text()

    def _repr_html_(self) -> str:
        return self._table().html()


@dataclass(frozen=True, kw_only=True, repr=False)
class DrawableReport(Report):
    def plot(self, subject: Any = None, **options: Any) -> Any:
        """Draw the result and return the Matplotlib figure; see `view` for the options.

        A result that was read from a file needs its complex or cloud as `subject`.
        """
        from homloc_ip.viz.view import view

        subject = self._subject if subject is None else subject
        if subject is None:
            raise InputError("this result was read from a file: pass its complex to plot()")
        return view(subject, self, **options)
