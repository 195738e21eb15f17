"""Delimited tables as spreadsheets and scripts save them."""

from __future__ import annotations

import csv
import re
import reprlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import median_low

import numpy as np

from homloc_ip.core.errors import InputError
from homloc_ip.io.numbers import plain_block, real
from homloc_ip.io.text import Lines, quoted
from homloc_ip.kernels.jit import Floats

_SAMPLE_LINES = 15
_SAMPLE_CELLS = 50
_MISSING = re.compile(r"n/?a|null|none|#[a-z/0]+[!?]|#n/a", re.IGNORECASE)
# A spreadsheet's "#N/A" and "#DIV/0!" are cells, not comments.
_COMMENT_LINE = re.compile(r'"?(?:#(?!N/A|[A-Z/0]+[!?])|%|//)')
_LATE_COMMENT = re.compile(r"(?<=[\d.,;\"\])}]) +#(?!N/A|[A-Z/0]+[!?]).*|\t# .*")
_DECLARED = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_UNIT = re.compile(r"(?<=.)[(\[][^()\[\]]*[)\]]$")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def split_cells(text: str, separator: str | None) -> list[str]:
    """Split a line at a separator, or at any spaces. Empty cells at its end are dropped."""
    if '"' not in text:
        cells = text.split(separator)
    else:
        text = text if separator else text.replace("\t", " ").strip()
        try:
            cells = next(csv.reader([text], delimiter=separator or " ", skipinitialspace=True))
        except csv.Error:  # a quote that never closes, in a very long line
            cells = text.split(separator)
    cells = list(map(str.strip, cells))
    while cells and not cells[-1]:
        cells.pop()
    return cells


@dataclass(frozen=True)
class Table:
    """The rows under any titles and header. They are split into cells only on request."""

    header: list[str] | None
    lines: Lines
    separator: str | None
    # What stands above the rows, the header included.
    above: Lines | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def cells(self, row: int) -> list[str]:
        return split_cells(self.lines.texts[row], self.separator)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Yield each row's line number and cells."""
        return ((line, split_cells(text, self.separator)) for line, text in self.lines)

    def column(self, index: int) -> list[str]:
        return [cells[index] if index < len(cells) else "" for _, cells in self.rows()]

    @cached_property
    def widths(self) -> list[int]:
        return [len(cells) for _, cells in self.rows()]

    @cached_property
    def block(self) -> Floats | None:
        """All cells at once, if they are plain numbers in rows of equal length."""
        return plain_block(self.lines.texts, np.float64, None, self.separator)

    @cached_property
    def width(self) -> int:
        """The number of columns: that of most rows, or more under a longer header."""
        if self.block is not None:
            return max(self.block.shape[1], len(self.keys))
        return max(Counter(self.widths).most_common(1)[0][0], len(self.keys))

    @cached_property
    def keys(self) -> list[str]:
        """The headings in lower case, without units such as "(mm)"."""
        return [_key(heading) for heading in self.header or ()]

    def position(self, name: str) -> int:
        """Find a column by its heading: as written, or else in any case and without its unit."""
        header = self.header or []
        found = [i for i, heading in enumerate(header) if heading == name]
        found = found or [i for i, key in enumerate(self.keys) if key == _key(name)]
        if len(found) > 1:
            raise InputError(f"{len(found)} columns have the heading {quoted(name)}")
        if not found:
            known = f"the header is {reprlib.repr(header)}" if header else "there is no header"
            raise InputError(f"there is no column {quoted(name)}: {known}")
        return found[0]

    def check_widths(self) -> None:
        """Refuse a row whose cells may have slipped into other columns."""
        for row, width in enumerate(self.widths if self.block is None else ()):
            if width > self.width or (width < self.width and not self.separator):
                cause = f"this row has {width} cells, but the table has {self.width} columns"
                raise self.lines.fault(row, cause)

    def with_rows_above(self, count: int) -> Table:
        """Take back as rows the short lines, of `count` cells down to one, that head a triangle."""
        above = self.above or self.lines[:0]
        kept = len(above)
        while kept and count and len(split_cells(above.texts[kept - 1], self.separator)) == count:
            kept, count = kept - 1, count - 1
        numbers = np.concatenate([above.numbers[kept:], self.lines.numbers])
        lines = Lines(above.texts[kept:] + self.lines.texts, numbers)
        header = split_cells(above.texts[kept - 1], self.separator) if kept else None
        return Table(header, lines, self.separator, above[:kept])

    def column_name(self, column: int) -> str:
        """Its heading, or its place on the line, counted from 1 as lines are."""
        named = self.header and column < len(self.header) and self.header[column]
        return quoted(named) if named else str(column + 1)

    def fault(self, row: int, column: int, cause: str) -> InputError:
        place = f"line {self.lines.numbers[row]}, column {self.column_name(column)}"
        return InputError(cause, place=place)

    def floats(self, columns: Sequence[int]) -> Floats:
        """Return the numbers of some columns, or name the first cell that holds none."""
        if self.block is not None and max(columns, default=0) < self.block.shape[1]:
            return self.block[:, columns]
        block = plain_block(self.lines.texts, np.float64, columns, self.separator)
        if block is not None and not any('"' in text for text in self.lines.texts):
            return block
        numbers = self.ragged([columns] * len(self))
        return numbers.reshape(len(self), len(columns))

    def ragged(self, columns: Sequence[Sequence[int]]) -> Floats:
        """Return in one array the numbers of each row's own columns."""
        marks, parts = DecimalMarks(self), [np.empty(0)]
        for row, wanted in enumerate(columns):
            cells = self.cells(row)
            words = [cells[column] if column < len(cells) else "" for column in wanted]
            marks.see(row, wanted, words)
            numbers = list(map(real, words))
            if None in numbers:
                at = numbers.index(None)
                found = quoted(words[at]) if words[at] else "an empty cell"
                raise self.fault(row, wanted[at], f"expected a number, not {found}")
            parts.append(np.array(numbers, np.float64))
        marks.check()
        return np.concatenate(parts)


class DecimalMarks:
    """Refuses commas that may group thousands: nothing but 1,234, or 1,234 beside 1.5."""

    def __init__(self, table: Table) -> None:
        self._table = table
        self._comma: tuple[int, int, str] | None = None
        self._point = False
        self._decimal = table.separator == ";"

    def see(self, row: int, columns: Sequence[int], words: Sequence[str]) -> None:
        joined = "".join(words)
        self._point |= "." in joined
        if "," in joined and not (self._comma and self._decimal):
            for column, word in zip(columns, words, strict=True):
                if "," in word:
                    self._comma = self._comma or (row, column, word)
                    self._decimal |= not _GROUPED.fullmatch(word)

    def check(self) -> None:
        if self._comma and (self._point or not self._decimal):
            row, column, word = self._comma
            doubt = "other numbers have decimal points" if self._point else "it may mark thousands"
            cause = f"the comma in {quoted(word)} is ambiguous, since {doubt}; "
            raise self._table.fault(row, column, cause + "write plain numbers such as 1234.5")


def _key(heading: str) -> str:
    return _UNIT.sub("", heading).strip().lower()


def is_value(cell: str) -> bool:
    return real(cell) is not None or _MISSING.fullmatch(cell) is not None


def _separator(sample: list[str]) -> str | None:
    bare = [_QUOTED.sub("0", text[:2000]).strip(" \t,;|") for text in sample]
    words = [text.split()[:_SAMPLE_CELLS] for text in bare]
    spaced = any(len(row) > 1 for row in words)
    numeric = spaced and all(real(word) is not None for row in words for word in row)
    for separator in "\t;|,":
        if not bare or 2 * sum(separator in text for text in bare) < len(bare):
            continue
        cells = [cell.strip() for text in bare for cell in text.split(separator)[:_SAMPLE_CELLS]]
        listed = any(word[-1] == "," for row in words for word in row)
        # "1,5 2,5" and columns lined up by tabs and spaces are split at the spaces.
        if numeric and not listed and any(real(cell) is None for cell in cells):
            return None
        if separator != "\t" or not all(cell[-1:] in (",", ";") for cell in cells[:1]):
            return separator
    return next((s for s in ";," if any(text.endswith(s) for text in sample) and not spaced), None)


def _first_data_row(lines: Lines, separator: str | None) -> int:
    """Titles and headers hold few numbers. A row with one mistyped cell is still data."""

    def census(text: str) -> tuple[list[str], int]:
        cells = split_cells(text, separator)[:_SAMPLE_CELLS]
        return cells, sum(map(is_value, cells))

    sample = [census(text) for text in lines.texts[-_SAMPLE_LINES:]]
    usual = median_low([count for _, count in sample if count] or [0])
    if not usual:
        return min(1, len(lines))
    last, last_count = sample[-1]
    for row, text in enumerate(lines.texts):
        cells, count = census(text)
        if not cells or (not cells[0] and last[:1] != [""]):
            continue  # the empty corner above row names
        wordy = len(cells) != len(last) and len(cells) - count > len(last) - last_count + 1
        if is_value(cells[0]) or (count and 2 * count >= usual and not wordy):
            return row
    return 0


def _header(above: list[list[str]], width: int, separator: str | None) -> list[str] | None:
    # Between spaces a title can be as wide as the header; in a sheet, a row of units can.
    for cells in above if separator else above[::-1]:
        if len(cells) == width:
            return cells
    if above and len(above[-1]) > width and separator:
        return above[-1]
    if above and len(above[-1]) == width - 1 > 1 and (separator or len(above) == 1):
        return ["", *above[-1]]  # R writes no cell above the row names
    return None


def parse_table(text: str) -> Table:
    """Find a table's separator, header and rows. Blank rows and comments are skipped."""
    raw = text.split("\n")
    filled = np.fromiter((bool(row.strip(' \t,;|"\xa0')) for row in raw), np.bool_, len(raw))
    lines = Lines(raw, np.arange(1, len(raw) + 1)).where(filled)
    remarks = lines[:0]
    if "#" in text or "%" in text or "//" in text:
        is_remark = np.array([bool(_COMMENT_LINE.match(t.lstrip())) for t in lines.texts], np.bool_)
        remarks, lines = lines.where(is_remark), lines.where(~is_remark)
        lines = Lines(
            [_LATE_COMMENT.sub("", t) if "#" in t else t for t in lines.texts], lines.numbers
        )
    if len(lines) and (declared := _DECLARED.match(lines.texts[0])):
        separator, lines = (declared[1] if declared[1] in ",;|\t" else None), lines[1:]
    else:
        separator = _separator(lines.texts[len(lines) // 2 :][-_SAMPLE_LINES:])
    while separator and len(lines) and all(t.startswith(separator) for t in lines.texts):
        lines = Lines([t[1:] for t in lines.texts], lines.numbers)  # an empty first column
    start = _first_data_row(lines, separator)
    above = [split_cells(t, separator) for t in lines.texts[:start]]
    if start == len(lines):
        return Table(above[-1] if above else None, lines[start:], separator)
    width = max(len(split_cells(lines.texts[row], separator)) for row in (start, -1))
    header = _header(above, width, separator)
    if not above and len(remarks) and remarks.numbers[0] < lines.numbers[0]:
        # NumPy and CloudCompare write the header as a comment.
        remark = remarks.where(remarks.numbers < lines.numbers[0]).texts[-1]
        cells = split_cells(remark.lstrip("#%/ "), separator)
        header = cells if len(cells) == width and not any(map(is_value, cells)) else None
    return Table(header, lines[start:], separator, lines[:start])
