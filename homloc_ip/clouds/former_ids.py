"""Files as the first release read them, for the results that it stored.

It knew fewer headings of ids, and took a column of numbers under the others for a coordinate. Where
that makes a difference, a result's options list the columns of `ids`, which a stored one lacks.
"""

import re
import warnings
from dataclasses import replace
from typing import Any

from homloc_ip.clouds.cloud import Cloud
from homloc_ip.clouds.columns import coordinate_columns, label_columns, picked
from homloc_ip.clouds.tabular import Tabular
from homloc_ip.common.errors import HomlocWarning

_FORMER_NAMES = re.compile(
    r"(?:\w+[ _.])?(?:id|name|label)s?|index|idx|row|rownames?|no\.?|unnamed: 0|"
)


def ids_option(cloud: Cloud) -> dict[str, Any]:
    """Return what a result must record, so that it is not taken for a stored one."""
    if (table := cloud._table) is None or cloud.file is None:
        return {}
    labels = _labels(cloud, table)
    is_same = labels == _former(table, labels) and _names(table, labels) == cloud.names
    return {} if is_same else {"ids": labels}


def as_formerly_read(cloud: Cloud) -> Cloud:
    """Return the cloud that a result without `ids` is about."""
    if (table := cloud._table) is None or not ids_option(cloud):
        return cloud
    labels = _labels(cloud, table)
    former, points = _former(table, labels), cloud.points
    if former != labels and "columns" not in cloud.read_options:
        name = table.column_name(next(label for label in labels if label not in former))
        message = f"this result took the ids in the column {name} for a coordinate; compute it anew"
        warnings.warn(message, HomlocWarning, stacklevel=2)
        points = table.floats(coordinate_columns(table, former, []))
    return replace(cloud, points=points, names=_names(table, former))


def _labels(cloud: Cloud, table: Tabular) -> list[int]:
    chosen = picked(cloud.read_options.get("columns", ()), table.width, table)
    return [column for column in label_columns(table) if column not in chosen]


def _former(table: Tabular, labels: list[int]) -> list[int]:
    return [c for c in labels if table.holds_text(c) or _FORMER_NAMES.fullmatch(table.keys[c])]


def _names(table: Tabular, labels: list[int]) -> tuple[str, ...] | None:
    return tuple(table.column(labels[0])) if labels else None
