"""Tables of 0 and 1: delimited, run together as 0110, or in brackets as programs print them."""

import re

import numpy as np

from homloc_ip.common.arrays import Floats
from homloc_ip.common.errors import InputError
from homloc_ip.common.plurals import counted
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.io.tables.cells import Table
from homloc_ip.io.tables.layout import parse_table
from homloc_ip.io.text import without_comments

_TRUTH = re.compile(r"\b(?:(true)|false)\b", re.IGNORECASE)
_RUN_TOGETHER = re.compile(r"^[ \t]*([01]{2,})[ \t]*$", re.MULTILINE)
_BRACKETED = re.compile(r"[\[{]([\d\s,.]*)[\]}]")
_CALL = r"\A\s*(?:[\w.]+\s*=\s*)?(?:[\w.]+\()?"
_BRACKETS, _WRAPPING = re.compile(_CALL + r"[\[{][\s\[{\d]"), re.compile(_CALL + r"|dtype=[\w.]+")


def parse_bit_table(text: str) -> Z2Matrix:
    text = _TRUTH.sub(lambda word: "1" if word[1] else "0", text)
    if _BRACKETS.match(bare := without_comments(text)):
        text = _without_brackets(bare)
    table = parse_table(_RUN_TOGETHER.sub(lambda row: " ".join(row[1]), text))
    if not len(table):
        raise InputError("expected rows of 0 and 1, but the file has none")
    _check_above(table)
    table.check_widths()
    columns = list(range(_has_row_names(table), table.width))
    values = table.floats(columns)
    top = int(_counts_up(values[0]))
    left = int(_counts_up(values[top:, 0])) if values.shape[1] > 1 else 0
    if len(wrong := np.argwhere(~np.isin(bits := values[top:, left:], (0, 1)))):
        row, column = wrong[0]
        cause = f"expected 0 or 1, not {bits[row, column]:g}"
        raise table.fault(row + top, columns[column + left], cause)
    rows, ones = np.nonzero(bits)
    return Z2Matrix.from_pairs(rows, ones, *bits.shape)


def _without_brackets(text: str) -> str:
    """Put each innermost list on a line of its own, which a printout may have wrapped."""
    if "..." in text:
        raise InputError("the printout is cut short by '...'; save the matrix itself")
    rest = _WRAPPING.sub("", _BRACKETED.sub("", text))
    if re.sub(r"[\s,;)]", "", rest) not in ("", "[]", "{}"):
        raise InputError("expected a list of rows, each a list of 0 and 1 in brackets")
    return "\n".join(" ".join(row.replace(",", " ").split()) for row in _BRACKETED.findall(text))


def _check_above(table: Table) -> None:
    """Refuse a mistyped first row, which would otherwise pass for a title."""
    for line, text in table.above or ():
        words = re.split(r"[\s,;|]+", text.strip())
        bits = sum(word in ("0", "1") for word in words)
        is_run = len(words) == 1 and 2 * sum(map(text.count, "01")) > len(text)
        if is_run or (bits > 2 and 2 * bits >= len(words)):
            cause = f"expected a row of {counted(table.width, 'bit')}, or a title"
            raise InputError(cause, place=f"line {line}")


def _has_row_names(table: Table) -> bool:
    is_corner = table.header is not None and table.header[0] == ""
    return table.width > 1 and (is_corner or table.holds_text(0))


def _counts_up(numbers: Floats) -> bool:
    """Whether these number rows or columns, and go beyond what bits could be."""
    is_run = len(numbers) > 1 and numbers[0] in (0, 1) and (np.diff(numbers) == 1).all()
    return bool(is_run and numbers[-1] > 1)
