"""Lists of simplices: one a line, or in brackets as GAP, polymake, Sage and Python write them."""

import re
from dataclasses import dataclass, replace

import numpy as np

from homloc_ip.clouds.ambiguity import Question
from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError
from homloc_ip.io.json.documents import check_nesting
from homloc_ip.io.numbers import real, whole, whole_rows
from homloc_ip.io.text import Lines, fault_at, quoted, without_comments
from homloc_ip.topology.simplex_lists import Chain
from homloc_ip.topology.simplicial_complex import MAX_SIMPLEX_VERTICES

_FEW_SIMPLICES = 3
_SAMPLE = 1000
_AS_WRITTEN = "or give --format facets to read every number as a vertex"
BRACKETS = str.maketrans(dict.fromkeys("[]{}()", " "))
_SEPARATORS = str.maketrans(dict.fromkeys(",;|\"'", " "))
_INNERMOST = re.compile(r"[\[{(]([^\[\]{}()]*+)[\]})]")
_OPENING = re.compile(r"[\[{(](?:\s*+[\[{(]){0,99}+\s*+[-+\d\]]")
_STRAY = re.compile(r"[^\s,;\[\]{}()]")
_RANGE = re.compile(r"\s*(\d{1,18})\s*\.\.\s*(\d{1,18})\s*")
_ERROR_CELL = re.compile(r"#(?:N/A|DIV/0!|VALUE!|REF!|NAME\?|NUM!)")
_GAP = re.compile(r'(?:^|[,;])[ "]*+[,;][ "]*+[^\s,;"]')
_COUNTER = re.compile(r"(?:id|index|row)(?: +\w+){2,20}$", re.IGNORECASE)
_DECIMAL = re.compile(r"[-+]?+(?!\d+$)[\d.]++(?:e[-+]?\d++)?", re.IGNORECASE)
_MEASURES = {"weight", "length", "distance", "cost", "weights", "lengths", "value", "count"}
_MEASURES |= {"dist", "len", "wt", "capacity", "score"}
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


def parse_facets(text: str, as_written: bool) -> Listed:
    """Read a whole complex. Unless `as_written`, refuse numbers that may be no vertices."""
    listed = _parse(text, as_written, is_complex=True)
    if not as_written:
        _check_counts(listed)
        _check_end_columns(listed)
    return listed


def parse_simplices(text: str) -> Listed:
    """Read cells of a known complex, which tells whether they are any."""
    return _parse(text, as_written=False, is_complex=False)


def _parse(text: str, as_written: bool, is_complex: bool) -> Listed:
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
        return _listed(_bracketed(text, opening.start()), as_written)
    lines = Lines.of(text.translate(_SEPARATORS))
    start = next((i for i, row in enumerate(lines.texts) if not _is_title(row)), len(lines))
    if len(lines) and start == len(lines):
        raise lines.fault(0, f"expected a simplex, such as 0 1 2, not {quoted(lines.texts[0])}")
    if opening and text.count("\n", 0, opening.start()) + 1 >= lines.numbers[start]:
        return _listed(_bracketed(text, opening.start()), as_written)
    if is_complex:
        _check_longest(lines[start:])
    if is_sheet := "," in text or ";" in text:
        _check_cells(text, lines, start)
    if start and not as_written:
        _check_header(lines, start)
    has_empty_cells = any(f"{mark}\n" in text for mark in ",;\t")
    listed = _listed(lines[start:], as_written, has_empty_cells)
    if any(mark in text for mark in ",;\xa0\u202f"):
        _check_separators(text, listed.lines)
    return replace(listed, titles=tuple(lines.texts[:start]), is_sheet=is_sheet or "\t" in text)


def _listed(lines: Lines, as_written: bool, has_empty_cells: bool = False) -> Listed:
    if not as_written:
        _check_decimals(lines[:: len(lines) // _SAMPLE + 1], has_empty_cells)
    return Listed(*whole_rows(lines), lines.numbers)


def _check_longest(lines: Lines) -> None:
    """Refuse a line that is far too long for a simplex, before its numbers take memory."""
    longest = max(lines.texts, key=len, default="")
    if len(longest.split(None, _SAMPLE)) > _SAMPLE:
        cause = f"a simplex has at most {MAX_SIMPLEX_VERTICES} vertices; write one a line"
        raise lines.fault(lines.texts.index(longest), cause)


def _check_decimals(lines: Lines, has_empty_cells: bool) -> None:
    """Refuse a column of numbers such as 2.0 or 2.5 beside columns of plain integers."""
    rows = [text.split(None, _SAMPLE)[:_SAMPLE] for text in lines.texts]
    marks = [[bool(_DECIMAL.fullmatch(word)) for word in row] for row in rows]
    mixed = [at for at, row in enumerate(marks) if any(row) and not all(row)]
    is_whole = all(whole(word) is not None for at in mixed for word in rows[at])
    # A data frame writes decimals in the columns that its shorter simplices leave empty.
    shortest = min(map(len, rows), default=0)
    is_padded = has_empty_cells and not any(any(row[:shortest]) for row in marks)
    if not mixed or (is_whole and is_padded):
        return
    if any(map(all, marks)):  # no column holds vertices throughout
        return
    column = marks[mixed[0]].index(True)
    word = rows[mixed[0]][column]
    if not is_whole and "e+" in word.lower():  # a long label that a spreadsheet cut short
        return
    cause = f"{quoted(word)} looks like a weight, not a vertex. Delete the column here and give "
    cause += "this file to --weights or --lengths, "
    cause += _AS_WRITTEN if is_whole else "or use `bars` if these are points or distances"
    raise InputError(cause, place=f"line {lines.numbers[mixed[0]]}, column {column + 1}")


def _check_header(lines: Lines, start: int) -> None:
    """Every number is read as a vertex, so refuse a header that promises other numbers."""
    header = lines.texts[start - 1]
    headings = header.lower().split()
    if headings in (["x", "y"], ["x", "y", "z"]):
        raise lines.fault(start - 1, "this is a table of points, not of simplices; use `bars`")
    if _COUNTER.match(header):
        raise lines.fault(start - 1, f"the first column numbers the rows; delete it, {_AS_WRITTEN}")
    measures = [heading for heading in headings if heading in _MEASURES]
    if headings[:2] in (["source", "target"], ["from", "to"]):
        measures = measures or headings[2:]
    if measures and len(headings) == len(lines.texts[start].split()):
        cause = f"the column {measures[0]!r} holds no vertices; delete it here and give this file"
        raise lines.fault(start - 1, f"{cause} to --weights or --lengths, {_AS_WRITTEN}")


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


def _check_counts(listed: Listed) -> None:
    """Refuse numbers that may count the simplices, their vertices, or the columns."""
    if len(listed.sizes) < 2:
        return
    place = f"line {listed.lines[0]}"
    if _starts_with_size(listed):
        cause = "this may be a simplex, or count the others; delete it"
    elif _counts_vertices(listed):
        cause = "the first number of each line may be a vertex, or count those after it; delete it"
        place += ", column 1"
    elif len(listed.sizes) > _FEW_SIMPLICES and _starts_with_column_numbers(listed):
        cause = "this may be a simplex, or a header that counts the columns; delete it"
    else:
        return
    raise Question(f"{cause}, {_AS_WRITTEN}", place=place, format="facets")


def _check_end_columns(listed: Listed) -> None:
    """Refuse a last column that may hold whole weights, and a first that may number the rows."""
    if len(listed.sizes) < 2 or listed.sizes.min() < max(3, listed.sizes.max()):
        return
    table = listed.labels.reshape(len(listed.sizes), -1)
    advice = "delete it here and give this file to --weights or --lengths"
    if len(repeats := np.flatnonzero((table[:, :-1] == table[:, -1:]).any(axis=1))):
        place = f"line {listed.lines[repeats[0]]}, column {table.shape[1]}"
        cause = f"the simplex repeats a vertex. If this column holds weights, {advice}"
        raise InputError(cause, place=place)
    if _may_be_row_numbers(table):
        cause = f"this column may hold vertices, or number the rows; delete it, {_AS_WRITTEN}"
        raise Question(cause, place=f"line {listed.lines[0]}, column 1", format="facets")
    if table.shape[1] <= MAX_SIMPLEX_VERTICES and _may_be_weights(table):
        cause = f"this column may hold vertices or weights; {advice}, {_AS_WRITTEN}"
        place = f"line {listed.lines[0]}, column {table.shape[1]}"
        raise Question(cause, place=place, format="facets")


def _may_be_row_numbers(table: Ints) -> bool:
    """Whether the first column counts up, past the vertices of the others or apart from them."""
    first = table[:, 0]
    if len(table) <= _FEW_SIMPLICES or first[0] > 1 or (np.diff(first) != 1).any():
        return False
    return bool(2 * np.isin(first, table[:, 1:]).sum() <= len(table))


def _may_be_weights(table: Ints) -> bool:
    """Whether the last column has one value for each row of the others, and fits them badly."""
    others, last = np.sort(table[:, :-1]), table[:, -1]
    values, vertices = np.unique(last), np.unique(others)
    if len(table) < _FEW_SIMPLICES or len(vertices) == others.size:
        return False
    is_beyond = values[-1] - vertices[-1] > max(2, len(vertices) // 4)
    is_apart = is_beyond or 2 * np.isin(values, vertices).sum() <= len(values)
    is_rising = (np.diff(table) > 0).all()
    if is_rising and not is_beyond and values[0] <= vertices[-1]:
        return False
    rows = np.unique(np.c_[others, last], axis=0)  # a graph may list each edge both ways
    if (rows[1:, :-1] == rows[:-1, :-1]).all(axis=1).any():
        return False
    if values[0] - vertices[-1] > 1:
        return True
    # Without its last column, a sparse complex has too few rows to hang together or form a loop.
    spare = len(rows) + others.shape[1] - 1 - len(vertices)
    times = _cofaces(rows)
    if (is_beyond or (is_apart and spare >= 0)) and (times > 1).any(axis=0).mean() <= 0.5:
        return True
    # Weights among the vertex numbers make simplices that branch, or hang together by corners.
    bare = rows[:, :-1]
    is_complex = spare > 0 if table.shape[1] == 3 else _is_manifold(bare, _cofaces(bare))
    return not is_rising and is_complex and not _is_manifold(rows, times)


def _cofaces(simplices: Ints) -> Ints:
    """Count the simplices on each facet of each simplex, in a column for the simplex."""
    width, ordered = simplices.shape[1], np.sort(simplices)
    facets = np.concatenate([np.delete(ordered, at, axis=1) for at in range(width)])
    _, facet, times = np.unique(facets, axis=0, return_inverse=True, return_counts=True)
    return times[facet].reshape(width, -1)


def _is_manifold(simplices: Ints, cofaces: Ints) -> bool:
    """Whether no facet branches, and enough are shared to join each piece, as in a surface."""
    joins = np.count_nonzero(cofaces == 2) // 2
    if cofaces.max() > 2:
        return False
    if joins >= len(simplices) - 1:
        return True
    from scipy.sparse import coo_array, csgraph

    vertices, rows = np.unique(simplices, return_inverse=True)
    rows = rows.reshape(simplices.shape)
    ends = rows[:, :-1].ravel(), rows[:, 1:].ravel()
    graph = coo_array((np.ones(len(ends[0])), ends), shape=(len(vertices),) * 2)
    return bool(joins >= len(simplices) - csgraph.connected_components(graph)[0])


def _starts_with_size(listed: Listed) -> bool:
    """Whether the first line gives the number of the others, alone or beside that of vertices."""
    sizes, rest = listed.sizes, len(listed.sizes) - 1
    first, labels = listed.labels[: sizes[0]], listed.labels[sizes[0] :]
    if rest not in first or sizes[0] > 3:
        return False
    if sizes[0] < min(3, sizes[1:].min()):
        return rest >= _FEW_SIMPLICES or first[0] not in labels
    # As "n m" above the edges of a graph, whose vertices run from 0 or 1.
    is_order = first[0] == labels.max() + (labels.min() == 0)
    return bool(rest >= _FEW_SIMPLICES and is_order and rest in first[1:])


def _counts_vertices(listed: Listed) -> bool:
    """Whether each line begins with the number of those after it, as in OFF and VTK."""
    sizes = listed.sizes
    starts = np.cumsum(sizes) - sizes
    if sizes.max() < 3 or (listed.labels[starts] != sizes - 1).any():
        return False
    # A few simplices in rising order may share their least vertex by chance.
    is_least = (np.minimum.reduceat(listed.labels, starts) == sizes - 1).all()
    return len(sizes) > _FEW_SIMPLICES or not is_least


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
    words = text.split(None, _SAMPLE)[:_SAMPLE]
    numeric = [real(word.strip("[]{}()")) is not None for word in words]
    return not numeric[0] and 2 * sum(numeric) < len(numeric) + (not any(numeric))


def _bracketed(text: str, start: int) -> Lines:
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
    return Lines(texts, np.array(numbers, np.int64))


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
