"""Masked arrays. NumPy drops a mask without a word, which brings the hidden numbers into play."""

from typing import Any

import numpy as np

from homloc_ip.common.errors import EntryError


def refuse_masked(values: Any, field: str) -> None:
    """Refuse an array with a masked entry, or a list of the rows of one."""
    if at := _first_masked(values):
        raise EntryError(f"the entry {at} is masked; fill it in, or drop its row", field, at[0])


def _first_masked(values: Any) -> tuple[int, ...]:
    if np.ma.is_masked(values):
        return tuple(np.argwhere(np.atleast_1d(values.mask))[0].tolist())
    if isinstance(values, list | tuple) and np.ma.MaskedArray in set(map(type, values)):
        for index, row in enumerate(values):
            if np.ma.is_masked(row):
                return (index, *_first_masked(row))
    return ()
