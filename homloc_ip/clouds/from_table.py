"""The cloud that a table or an array holds, given the user's `kind` and `columns`."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from homloc_ip.clouds.ambiguity import ambiguity, warn_of_serial_numbers
from homloc_ip.clouds.cloud import Cloud
from homloc_ip.clouds.columns import (
    Columns,
    coordinate_columns,
    has_axes,
    label_columns,
    listed_columns,
    pair_columns,
    picked,
    row_names,
)
from homloc_ip.clouds.tabular import Tabular
from homloc_ip.common.arrays import Floats
from homloc_ip.common.errors import InputError
from homloc_ip.common.validation import check_choice

Chosen = Sequence[str | int] | None


def chosen_columns(columns: Columns | None, kind: str | None) -> list[str | int] | None:
    """Check the user's two arguments, and return the columns as a list."""
    if kind is not None:
        check_choice("kind", kind, ("points", "distances", "sparse"))
    if columns is not None and kind == "distances":
        raise InputError("columns are chosen for points or sparse distances, not for a matrix")
    return None if columns is None else listed_columns(columns)


def array_cloud(values: Floats, kind: str | None, chosen: Chosen) -> Cloud:
    """Return the cloud of an array. A flat one holds distances in the order of `pdist`."""
    if kind == "distances" or (values.ndim == 1 and kind is None and not chosen):
        return Cloud.from_distances(values)
    if values.ndim != 2:
        raise InputError(f"expected rows and columns, not an array of shape {values.shape}")
    if chosen:
        values = values[:, picked(chosen, values.shape[1])]
    if kind != "sparse":
        return Cloud.from_points(values)
    _check_three(values.shape[1])
    return Cloud.from_pairs(values[:, :2], values[:, 2])


def table_cloud(
    table: Tabular,
    kind: str | None,
    chosen: Chosen,
    guessed: Callable[[list[int]], Floats],
    reserved: str | int | None = None,
) -> Cloud:
    """Return the points or the sparse distances of a table.

    Where neither the user nor the header names the coordinates, `guessed` makes the points from
    the columns of numbers. The column `reserved` is not among those.
    """
    columns = picked(chosen, table.width, table) if chosen else None
    headed = pair_columns(table)
    if kind == "sparse" or (kind is None and not chosen and headed):
        return _from_pairs(table, columns or headed or range(table.width))
    labels = [column for column in label_columns(table) if column not in (columns or ())]
    if columns:
        points = table.floats(columns)
    elif kind is None and table.width == 3 and labels == [0, 1]:
        raise ambiguity("these columns could be points or 'name name distance'", "sparse")
    else:
        skipped = picked([] if reserved is None else [reserved], table.width, table)
        columns = coordinate_columns(table, labels, skipped)
        points = (table.floats if has_axes(table) else guessed)(columns)
        if table.header and not has_axes(table):
            warn_of_serial_numbers(points, [table.column_name(column) for column in columns])
    with table.naming_rows():
        cloud = Cloud.from_points(points, names=row_names(table, labels) if labels else None)
    return replace(cloud, _table=table, _columns=tuple(columns[: points.shape[1]]))


def _from_pairs(table: Tabular, columns: Sequence[int]) -> Cloud:
    """Return sparse distances. If most ends are text, all are names, numbered as they appear."""
    _check_three(len(columns))
    with table.naming_rows():
        if not any(map(table.holds_text, columns[:2])):
            values = table.floats(columns)
            return Cloud.from_pairs(values[:, :2], values[:, 2])
        numbers: dict[str, int] = {}
        pairs = []
        for row, pair in enumerate(zip(*map(table.column, columns[:2]), strict=True)):
            if not all(pair):
                raise table.fault(row, columns[pair.index("")], "expected two names and a distance")
            pairs.append([numbers.setdefault(name, len(numbers)) for name in pair])
        return Cloud.from_pairs(pairs, table.floats(columns[2:])[:, 0], names=list(numbers))


def _check_three(width: int) -> None:
    if width != 3:
        raise InputError(f"sparse distances have three columns, not {width}")
