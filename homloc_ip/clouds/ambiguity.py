"""Tables of numbers that may be something other than points, or hold more than points."""

import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from homloc_ip.clouds.cloud import Cloud
from homloc_ip.clouds.tabular import Tabular
from homloc_ip.common.arrays import Floats, Mask
from homloc_ip.common.errors import InputError

Read = TypeVar("Read")

AXES = ("x", "y", "z")
DISTANCES = ("d", "dist", "distance", "length", "weight")
_CLASSES = re.compile(
    r"(?:.*[ _.])?(?:class|cluster|group|category|type|batch|target|species|leiden|louvain)s?"
)
# In so few rows any pattern may be chance; in a short run, so may distinct or rising whole numbers.
_FEW_ROWS, _SHORT_RUN = 3, 5
# A column that spreads this many times as far as any other all but decides the distances.
_SWAMPING = 100
# A signal's delay embedding is looked for up to this delay, since each costs a pass.
_LONGEST_DELAY = 100
# Ends that use this part of the numbers up to their largest look like the numbers of rows.
_MOST_LABELS = 0.9
# A narrower table is never asked about as an image; nor is one narrower than a picture, merely for
# being smooth.
_LEAST_BYTES, _LEAST_PICTURE = 5, 8
# Smoothness is judged on a central square of this side, so that a large table costs no more.
_SAMPLE = 1024
# An image's mean square step is under this many variances. Between unrelated neighbours it is 2.
_SMOOTH = 1.2


class Question(InputError):
    """Input with two plausible readings, which an option must settle.

    Attributes:
        literal: The keyword, with its value, that takes every number as it stands.
    """

    def __init__(self, cause: str, *, place: str | None = None, **literal: Any) -> None:
        super().__init__(cause, place=place)
        self.literal = literal


def unasked(read: Callable[..., Read], keywords: Mapping[str, Any], **answers: Any) -> Read:
    """Read the input of a result, whose checks will tell whether the reading was right.

    A question gets one of `answers`, or else the literal reading, which is that of release 0.1.
    """
    try:
        return read(**keywords)
    except Question as question:
        given = {key: answers.get(key, value) for key, value in question.literal.items()}
        if all(keywords.get(key) == value for key, value in given.items()):
            raise
    return unasked(read, {**keywords, **given}, **answers)


def which_input(what: str, *kinds: str) -> Question:
    choice = " or ".join(f"--input {kind}" for kind in kinds)
    return Question(f"{what}; say which with {choice} (in Python, kind=)", kind=kinds[0])


def which_columns(what: str, columns: Sequence[int], *doubtful: int) -> Question:
    others = _ranges([column for column in columns if column not in doubtful])
    choice = f"leave it out with --columns {others}, or keep it with --columns {_ranges(columns)}"
    return Question(f"{what}; {choice} (in Python, columns=)", columns=list(columns))


def _ranges(columns: Sequence[int]) -> str:
    runs = np.split(np.array(columns), np.flatnonzero(np.diff(columns) != 1) + 1)
    return ",".join(
        f"{run[0]}-{run[-1]}" if len(run) > 2 else ",".join(map(str, run)) for run in runs
    )


def ask_for_input(values: NDArray[Any], headings: Sequence[str] = ()) -> None:
    """Refuse to take for points what may as well be distances, a signal or an image."""
    rows, width = values.shape
    if rows == width > 1 or _is_nearly_a_matrix(values):
        what = f"a {rows} by {width} table could be points or distances, or an image"
        raise which_input(what, "points", "distances", "image")
    if (width == 1 and rows > 2 and not {*headings} & {*AXES}) or (rows == 1 and width > 3):
        raise flat_question(values.size, "points", "distances")
    if width == 3 and _may_be_pairs(values.astype(np.float64), headings):
        what = "these three columns could be points or 'i j distance'"
        raise which_input(what, "points", "sparse")
    if not headings:
        ask_if_image(values)


def flat_question(count: int, *kinds: str) -> Question:
    what = f"a list of {count:,} numbers could be distances, coordinates or a signal"
    return which_input(f"{what} (which has bars only once it is embedded as points)", *kinds)


def ask_if_image(values: NDArray[Any]) -> None:
    """Refuse to take for points a wide table with pixels or a margin, or a smooth one."""
    if min(values.shape) < _LEAST_BYTES:
        return
    has_pixel_type = values.dtype.kind == "u" and values.dtype.itemsize <= 2
    has_margin = all((lines[[0, -1]] == values[0, 0]).all() for lines in (values, values.T))
    top, left = (max(0, size - _SAMPLE) // 2 for size in values.shape)
    with np.errstate(all="ignore"):
        sample = np.ma.masked_invalid(values[top:, left:][:_SAMPLE, :_SAMPLE].astype(np.float64))
        is_smooth = min(values.shape) >= _LEAST_PICTURE and all(
            np.mean(np.diff(lines, axis=0) ** 2) < _SMOOTH * lines.var(axis=0).mean()
            for lines in (sample, sample.T)
        )
    if has_pixel_type or has_margin or (is_smooth and not _is_sliding_window(sample.data)):
        what = "the {} by {} table looks like an image, but its rows could be points"
        raise which_input(what.format(*values.shape), "points", "image")


def _is_sliding_window(values: Floats) -> bool:
    """Whether the rows are a signal's delay embedding, which is as smooth as any image."""
    tiny = 1e-9 * np.abs(values).max()
    return any(
        np.allclose(lines[shift:, 0], lines[:-shift, 1], atol=tiny)  # a quick look first
        and np.allclose(lines[shift:, :-1], lines[:-shift, 1:], atol=tiny)
        for lines in (values, values.T)
        for shift in range(1, min(len(lines) // 4, _LONGEST_DELAY))
    )


def _is_nearly_a_matrix(values: NDArray[Any]) -> bool:
    """Whether a table is a distance matrix with one row too many or too few."""
    size = min(values.shape)
    if size < _FEW_ROWS or max(values.shape) != size + 1:
        return False
    return any(
        core.any() and not core.diagonal().any() and np.allclose(core, core.T, atol=0)
        for core in (values[:size, :size], values[-size:, -size:])
    )


def _may_be_pairs(values: Floats, headings: Sequence[str]) -> bool:
    """Say whether three columns may list distances, even with a fault among them."""
    ends, last = values[:, :2], values[:, 2]
    if len(values) < 2 or not (is_whole(ends) & (ends >= 0)).all():
        return False
    loops = last[(ends[:, 0] == ends[:, 1]) & (last != 0)]
    if len(np.unique(loops)) > 1 or np.count_nonzero(last < 0) > 1 + len(last) // 10:
        return False  # heights on a grid
    if headings and headings[-1] in DISTANCES:
        return True
    labels = np.unique(ends)
    is_dense = 2 * len(labels) > ends.max()
    if not (is_whole(last) & (last >= 0)).all():
        return not headings or (is_dense and bool(np.isin(ends[:, 0], ends[:, 1]).any()))
    if not is_dense or len(labels) < 3 or len(loops):
        return False
    conflicts = len(np.unique(values, axis=0)) - len(np.unique(ends, axis=0))
    if len(labels) >= _MOST_LABELS * ends.max():
        return conflicts <= 1 + len(values) // 20
    if conflicts or not np.isin(ends[:, 0], ends[:, 1]).any():
        return False
    # Many rows would have no pair. Voxels spread alike on all axes, and list ends in no order.
    is_ordered = len(np.unique(np.sign(np.diff(ends)))) == 1
    is_mirrored = np.array_equal(np.unique(ends, axis=0), np.unique(ends[:, ::-1], axis=0))
    return is_ordered or is_mirrored or not np.ptp(ends) / 4 < np.ptp(last) < 2 * np.ptp(ends)


def ask_for_columns(table: Tabular, columns: Sequence[int], points: Floats) -> None:
    """Refuse to take for a coordinate a column that may number, class or add up the rows."""
    if len(columns) < 2 or len(points) <= _FEW_ROWS:
        return
    whole = np.asarray(is_whole(points).all(axis=0))
    if len(columns) == 2 and (whole.all() or len(points) <= _SHORT_RUN):
        return  # a few points in the plane, or those of a lattice
    if len(columns) == 3 and whole[:2].all() and _are_ends(points[:, :2]):
        return  # the question of sparse distances has been answered
    for at, column in enumerate(columns):
        key, values = "".join(table.keys[column : column + 1]), points[:, at]
        if whole[at] and key not in AXES and numbers_rows(values, 2 * whole.sum() < len(whole)):
            doubt = "counts the rows"
        elif whole[at] and _CLASSES.fullmatch(key):
            doubt = "may hold the rows' classes"
        elif key in ("total", "sum") and np.allclose(2 * values, points.sum(axis=1), rtol=1e-3):
            doubt = "adds up the others"
        else:
            continue
        raise which_columns(f"{_named(table, column)} {doubt}", columns, column)


def _are_ends(ends: Floats) -> bool:
    return len(np.setxor1d(ends[:, 0], ends[:, 1])) <= 2 < len(np.intersect1d(*ends.T))


def _named(table: Tabular, column: int) -> str:
    has_heading = table.header and any(table.header[column : column + 1])
    if has_heading:
        return f"the column {table.column_name(column)}"
    ends = {0: "the first column", table.width - 1: "the last column"}
    return ends.get(column, f"column {column + 1} of {table.width}")


def numbers_rows(column: Floats, stands_out: bool = False) -> bool:
    """Whether whole numbers count the rows. If they stand out, they may be shuffled or thinned."""
    steps = np.diff(column)
    if len(column) > _FEW_ROWS and abs(steps[0]) == 1 and (steps == steps[0]).all():
        return True
    if not stands_out or len(column) <= _SHORT_RUN:
        return False
    is_shuffled = np.ptp(column) < 2 * len(column) and len(np.unique(column)) == len(column)
    return bool(is_shuffled or (steps > 0).all())


def ask_if_scan_is_numbered(block: Floats) -> None:
    """Refuse to take for x a number that x, y and z seem to follow."""
    whole = np.asarray(is_whole(block[:, :4]).all(axis=0))
    if len(whole) == 4 and whole[0] and whole[1:].sum() <= 1:
        raise Question(
            "the first column holds only whole numbers, so it may be x or a label; say which with "
            "--columns 0-2 or --columns 1-3 (in Python, columns=)",
            columns=[0, 1, 2],
        )


def ask_if_swamped(cloud: Cloud) -> None:
    """Refuse Euclidean distances that one column, which nobody chose, would all but decide."""
    table, columns = cloud._table, cloud._columns
    if not cloud._columns_are_guessed or table is None or cloud.points is None or len(columns) < 3:
        return
    if table.keys == [*map(str, range(len(table.keys)))] or {*table.keys} & {*AXES}:
        return
    spreads = np.ptp(cloud.points, axis=0)
    second, widest = np.sort(spreads)[-2:]
    if widest > _SWAMPING * second:
        column = columns[int(spreads.argmax())]
        what = (
            f"{_named(table, column)} spreads over {widest:.6g} and no other over more than "
            f"{second:.6g}, so it would swamp them"
        )
        question = which_columns(what, columns, column)
        question.file = cloud.file
        raise question


def is_whole(values: Floats) -> Mask:
    return np.isfinite(values) & (values == np.round(values))
