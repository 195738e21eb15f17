"""Lists of simplices: one a line, or in brackets as GAP, polymake, Sage and Python write them."""

import re
import warnings
from dataclasses import dataclass

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import HomlocWarning, InputError
from homloc_ip.io.json.documents import check_nesting
from homloc_ip.io.numbers import real, whole_rows
from homloc_ip.io.text import Lines, fault_at, quoted, without_comments
from homloc_ip.topology.simplex_lists import Chain
from homloc_ip.topology.simplicial_complex import MAX_SIMPLEX_VERTICES

_FEW_SIMPLICES = 3
BRACKETS = str.maketrans(dict.fromkeys("[]{}()", " "))
_SEPARATORS = str.maketrans(dict.fromkeys(",;|\"'", " "))
_INNERMOST = re.compile(r"[\[{(]([^\[\]{}()]*+)[\]})]")
_OPENING = re.compile(r"[\[{(](?:\s*+[\[{(]){0,99}+\s*+[-+\d\]]")
_STRAY = re.compile(r"[^\s,;\[\]{}()]")
_RANGE = re.compile(r"\s*(\d{1,18})\s*\.\.\s*(\d{1,18})\s*")
_ERROR_CELL = re.compile(r"#(?:N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!)")
_GAP = re.compile(r'(?:^|[,;])[ "]*+[,;][ "]*+[^\s,;"]')
_COUNTER = re.compile(r"(?:id|index|row)(?: +\w+){2,20}$", re.IGNORECASE)
_MEASURES = {"weight", "length", "distance", "cost"}
# Two of these on one line either group digits, or part several simplices.
_BETWEEN_NUMBERS = [
    re.compile(rf"\d{between}\d")
    for between in (r"[ \t]++", r"[\xa0\u202f]", *(rf'[ \t"]*+{mark}[ \t"]*+' for mark in ",;"))
]
_QUOTED_GROUPS = re.compile(r'\d"?, *"\d+,\d|\d,\d+", *"?\d')
_SECTION = re.compile(r"^(?:FACETS|INPUT_FACES)[ \t]*$", re.MULTILINE)
_NEXT_SECTION = re.compile(r"^[A-Z_]{2}", re.MULTILINE)


@dataclass(frozen=True)
class Listed:
    """Simplices, and the line on which each stands."""

    labels: Ints
    sizes: Ints
    lines: Ints
    # Lines of words above the list.
    titles: tuple[str, ...] = ()
    # Rows of cells, as a spreadsheet or a data frame saves them.
    is_sheet: bool = False

    def table_or_lists(self) -> Ints | Chain:
        """Return the simplices in the form that is quickest to check."""
        if len(self.sizes) and (self.sizes == self.sizes[0]).all():
            return self.labels.reshape(len(self.sizes), -1)
        return self.lists()

    def lists(self) -> Chain:
        labels, ends = self.labels.tolist(), np.cumsum(self.sizes).tolist()
        return [labels[start:end] for start, end in zip([0, *ends], ends, strict=False)]


def parse_simplices(text: str) -> Listed:
    if broken := _ERROR_CELL.search(text) if "#" in text else None:
        raise fault_at(text, broken.start(), f"expected a vertex, not {quoted(broken[0])}")
    text = without_comments(text)
    if ("FACETS" in text or "INPUT_FACES" in text) and (section := _SECTION.search(text)):
        following = _NEXT_SECTION.search(text, section.end())
        body = text[section.end() : following.start() if following else None]
        text = "\n" * text.count("\n", 0, section.end()) + body
    opening = None
    if any(bracket in text for bracket in "[{("):
        check_nesting(text)
        opening = _OPENING.search(text)
    if opening and not text.rstrip(' \t\n,;"')[-1].isdigit():
        return _bracketed(text, opening.start())
    lines = Lines.of(text.translate(_SEPARATORS))
    start = next((i for i, row in enumerate(lines.texts) if not _is_title(row)), len(lines))
    if len(lines) and start == len(lines):
        raise lines.fault(0, f"expected a simplex, such as 0 1 2, not {quoted(lines.texts[0])}")
    if opening and text.count("\n", 0, opening.start()) + 1 >= lines.numbers[start]:
        return _bracketed(text, opening.start())
    if is_sheet := "," in text or ";" in text:
        _check_cells(text, lines, start)
    if start:
        _check_header(lines, start)
    titles = tuple(lines.texts[:start])
    is_sheet |= "\t" in text
    listed = Listed(*whole_rows(lines[start:]), lines.numbers[start:], titles, is_sheet)
    if any(mark in text for mark in ",;\xa0\u202f"):
        _check_separators(text, listed.lines)
    return listed


def _check_header(lines: Lines, start: int) -> None:
    """Every number is read as a vertex, so refuse a header that promises other numbers."""
    header = lines.texts[start - 1]
    headings = header.lower().split()
    if headings in (["x", "y"], ["x", "y", "z"]):
        raise lines.fault(start - 1, "this is a table of points, not of simplices; use `bars`")
    if _COUNTER.match(header):
        raise lines.fault(start - 1, "the first column numbers the rows; delete it")
    if headings[-1] in _MEASURES and len(headings) == len(lines.texts[start].split()):
        cause = f"the column {headings[-1]!r} holds no vertices; delete it here"
        raise lines.fault(start - 1, f"{cause}, and give such a file to --weights or --lengths")


def _check_separators(text: str, numbers: Ints) -> None:
    used = [pattern for pattern in _BETWEEN_NUMBERS if pattern.search(text)]
    if len(used) < 2 and '"' not in text:
        return
    rows = text.split("\n")
    for number in numbers.tolist():
        row = rows[number - 1]
        if sum(bool(pattern.search(row)) for pattern in used) > 1 or _QUOTED_GROUPS.search(row):
            cause = "write one simplex a line, with one kind of separator and no grouped digits"
            raise InputError(f"{cause}, not {quoted(row)}", place=f"line {number}")


def warn_of_counts(listed: Listed) -> None:
    """Warn of numbers that may count the simplices, their vertices, or the columns."""
    sizes, rest = listed.sizes, len(listed.sizes) - 1
    if rest < _FEW_SIMPLICES:
        return
    if sizes[0] < min(3, sizes[1:].min()) and rest in listed.labels[: sizes[0]]:
        message = f"line {listed.lines[0]} is read as a simplex; delete it if it counts the others"
    elif (listed.labels[np.cumsum(sizes) - sizes] == sizes - 1).all() and sizes.min() > 2:
        message = "the first number of each line is read as a vertex; delete it if it is a count"
    elif _starts_with_column_numbers(listed):
        message = f"line {listed.lines[0]} is read as a simplex; delete it if it counts the columns"
    else:
        return
    warnings.warn(message, HomlocWarning, stacklevel=2)


def _starts_with_column_numbers(listed: Listed) -> bool:
    """Whether the first row is a data frame's header 0,1,2 and not a simplex.

    A true simplex with those vertices would have neighbours.
    """
    width = int(listed.sizes[0])
    if not listed.is_sheet or (listed.sizes != width).any():
        return False
    table = listed.labels.reshape(-1, width)
    if (table[0] != np.arange(width)).any():
        return False
    return bool((table[1:] < width).sum(axis=1).max() < width - 1)


def _check_cells(text: str, lines: Lines, start: int) -> None:
    """Refuse an empty cell inside a row. It is a lost vertex, or the heading of row numbers."""
    rows = text.split("\n")
    numbers = lines.numbers[max(start - 1, 0) :].tolist()
    gaps = [_GAP.search(rows[number - 1]) for number in numbers]
    if all(gap and not gap.start() for gap in gaps[bool(start) :]):  # an empty first column
        gaps = [_GAP.search(rows[number - 1].lstrip(" ,;")) for number in numbers]
    for number, gap in zip(numbers, gaps, strict=True):
        if gap:
            cause = "a cell is empty: fill in the vertex, or delete a column of row numbers"
            raise InputError(cause, place=f"line {number}")


def _is_title(text: str) -> bool:
    """Whether a line is mostly words. A simplex with one mistyped vertex is no title."""
    numeric = [real(word.strip("[]{}()")) is not None for word in text.split()]
    return not numeric[0] and 2 * sum(numeric) < len(numeric) + (not any(numeric))


def _bracketed(text: str, start: int) -> Listed:
    """Read the innermost brackets. What stands before the first, such as "facets:=", is a name."""
    text = text.replace('"', " ")
    titles = Lines.of(text[:start])
    for index, title in enumerate(titles.texts):
        if not _is_title(title):
            raise titles.fault(index, "this line has no brackets, but later simplices do")
    if stray := _STRAY.search(_INNERMOST.sub(_blanked, text), start):
        found = quoted(text[stray.start() : stray.start() + 40].split("\n")[0])
        cause = f"expected a simplex in brackets, not {found}; a file holds one whole list"
        raise fault_at(text, stray.start(), cause)
    for opener, closer in ("[]", "{}", "()"):
        if text.count(opener) != text.count(closer):
            cause = f"the brackets {opener} and {closer} do not pair up; is the file cut short?"
            raise fault_at(text, len(text.rstrip()), cause)
    texts, numbers, line, seen = [], [], 1, 0
    for group in _INNERMOST.finditer(text, start):
        line, seen = line + text.count("\n", seen, group.start()), group.start()
        # GAP breaks long lines with a backslash, also inside a number.
        words = _spelled_out(group[1], line).replace("\\\n", "").replace(",", " ").split()
        if words:
            texts.append(" ".join(words))
            numbers.append(line)
    lines = Lines(texts, np.array(numbers, np.int64))
    return Listed(*whole_rows(lines), lines.numbers)


def _blanked(match: re.Match[str]) -> str:
    return " " * len(match[0])


def _spelled_out(inside: str, line: int) -> str:
    """Expand GAP's range, [1 .. 4]."""
    if ".." not in inside or not (span := _RANGE.fullmatch(inside)):
        return inside
    vertices = range(int(span[1]), int(span[2]) + 1)
    if not 0 < len(vertices) <= MAX_SIMPLEX_VERTICES:
        cause = f"a simplex has 1 to {MAX_SIMPLEX_VERTICES} vertices, not {len(vertices):,}"
        raise InputError(cause, place=f"line {line}")
    return " ".join(map(str, vertices))
