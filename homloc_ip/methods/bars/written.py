"""Many bars and their cycles in the user's terms, with no NumPy call for each."""

from collections import deque
from collections.abc import Iterable
from itertools import pairwise, repeat
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.persistence.atoms.rings import Unwrapped, all_unwrapped
from homloc_ip.persistence.diagram import Diagram
from homloc_ip.persistence.source import Source
from homloc_ip.results.bars import Bar
from homloc_ip.topology.walks import closed_walks

# For each field of `Bar`, its value for each bar.
Columns = dict[str, Iterable[Any]]

_BARE: dict[str, Any] = dict.fromkeys(["value", "bound", "method", "death_simplex", "cycle"])
_BARE |= {"birth": 0.0, "death": 0.0, "status": "unknown", "birth_simplex": [], "rows": []}


def bars_of(count: int, columns: Columns, **shared: Any) -> list[Bar]:
    """Make bars a field at a time, which is four times as quick as `Bar(...)` for each."""
    fields = vars(Bar(**_BARE | shared))
    bars: list[Bar] = list(map(object.__new__, repeat(Bar, count)))
    for name, value in fields.items():
        deque(map(object.__setattr__, bars, repeat(name), columns.get(name, repeat(value))), 0)
    return bars


def end_fields(barcode: Diagram, places: Ints, cells: Ints) -> Columns:
    """Return the ends of the bars at rising places of a barcode. `cells` are their birth cells."""
    deaths = barcode.deaths[places]
    immortal = int(np.isinf(deaths).sum())  # they come first
    return {
        "birth": (barcode.sign * barcode.births[places]).tolist(),
        "death": (barcode.sign * deaths).tolist(),
        "birth_simplex": barcode.creators(cells),
        "death_simplex": [*[None] * immortal, *barcode.destroyers(cells[immortal:])],
    }


def bare_bars(source: Source, barcode: Diagram, places: Ints) -> list[Bar]:
    """Return the bars at rising places of a barcode, without cycles."""
    empty: Columns = {"rows": [[] for _ in places], "names": [source.names_of([]) for _ in places]}
    return bars_of(len(places), end_fields(barcode, places, barcode.cells[places]) | empty)


def cycle_fields(source: Source, starts: Ints, corners: Ints, offsets: Ints | None) -> Columns:
    """Return the fields that hold the cycles.

    The vertices of a cycle's cells are the labels `corners[starts[i]:starts[i + 1]]`.
    """
    owners = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    labels, ranks = np.unique(corners, return_inverse=True)
    bits = len(labels).bit_length()
    ranks, firsts = ranks.reshape(corners.shape), owners[:, None] << bits
    numbers = labels.astype(object)  # so that lists share their integers
    columns: Columns = {}
    if offsets is not None:
        wholes = zip(*all_unwrapped(owners, corners, offsets), strict=True)
        columns.update(zip(Unwrapped._fields, wholes, strict=True))
    else:
        ranks.sort(axis=1)
        table = ranks.take(_row_order(owners, ranks, bits), axis=0)
        if source.dimension == 1:
            cells = closed_walks(numbers[table.ravel()], (firsts | table).ravel())
        else:
            cells = numbers[table].tolist()
        columns["cycle"] = _cut(cells, starts)
    keys = np.sort(firsts | ranks, axis=None)
    keys = keys[np.diff(keys, prepend=-1) > 0]
    rows = numbers[keys & (1 << bits) - 1].tolist()
    cuts = np.searchsorted(keys, np.arange(len(starts)) << bits)
    lists = {"names": source.names_of(rows), "coordinates": source.coordinates_of(rows)}
    return columns | {
        name: _cut(own, cuts) for name, own in (lists | {"rows": rows}).items() if own
    }


def _row_order(owners: Ints, ranks: Ints, bits: int) -> Ints:
    """Sort by owner, and then by row. Columns share a key while there is room for their bits."""
    keys = [owners]
    for column in ranks.T:
        if keys[-1].max() >> 62 - bits:
            keys.append(column)
        else:
            keys[-1] = keys[-1] << bits | column
    return np.lexsort(keys[::-1])


def _cut(items: list[Any], starts: Ints) -> list[list[Any]]:
    return [items[first:last] for first, last in pairwise(starts.tolist())]
