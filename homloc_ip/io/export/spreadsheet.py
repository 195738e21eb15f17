"""CSV that a spreadsheet shows as it was written."""

import csv
import io
import re
from collections.abc import Iterable
from functools import cache

# A spreadsheet leaves these as they are: a short whole number, and what begins with a letter...
_KEPT = re.compile(r"0|[1-9][0-9]{0,10}|[^\W\d].*|", re.DOTALL)
# ... unless it reads as a truth value or a date, as do the genes SEPT2 and MARCH1.
_CONVERTED = re.compile(
    r"true|false|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
    r"(?:uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?[-/., ]*\d[-/., \d]*",
    re.IGNORECASE,
)
# Where the separator is not ours, a formula could begin inside a cell.
_INNER_FORMULA = re.compile(r"(?<=[;\t\r\n])(?=[\s\"]*[-+=@])")


def csv_text(rows: Iterable[Iterable[object]]) -> str:
    """Write rows, with an apostrophe before any text that a spreadsheet would change or run.

    Text that begins with an apostrophe gets another, so that dropping one gives it back.
    """
    text = io.StringIO()
    marked = cache(_marked)
    csv.writer(text).writerows(
        [marked(cell) if isinstance(cell, str) else cell for cell in row] for row in rows
    )
    written = text.getvalue()
    return written if written.isascii() else "\ufeff" + written  # Excel needs the mark


def _marked(cell: str) -> str:
    is_kept = _KEPT.fullmatch(cell) and not _CONVERTED.fullmatch(cell.strip())
    return ("" if is_kept else "'") + _INNER_FORMULA.sub("'", cell)
