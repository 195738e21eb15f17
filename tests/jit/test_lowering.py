"""Our own instructions do what Python does, and neither leak an array nor free one early."""

import gc
import itertools
import tracemalloc
import weakref
from typing import NamedTuple

import numpy as np
import pytest

from homloc_ip.jit import cache
from homloc_ip.jit.kernel import kernel, with_room


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_folders", lambda: [tmp_path])


@kernel
def trace(start, stop, step):
    seen, last = 0, -99
    for last in range(start, stop, step):
        seen = 31 * seen + last
        for count, inner in enumerate(range(last, stop)):
            seen += count * inner
    return seen, last


@pytest.mark.parametrize("kind", [np.int32, np.int64])
def test_ranges_run_as_in_python(kind):
    for bounds in itertools.product(range(-3, 4), range(-3, 4), (-2, -1, 1, 3)):
        assert trace.compiled()(*map(kind, bounds)) == trace.__wrapped__(*bounds)


@kernel
def exchange(block, marks, i, j, k):
    marks[i], block[i, j, k], block[0, -1, k] = block[i, j, k] > 9, block[-1, j][k], 2.5
    return marks[-1], block[np.uint8(1), j, k], min(i, j, k), max(k, 0.5)


@pytest.mark.parametrize("order", "CF")
def test_entries_are_found_as_numpy_finds_them(order):
    for index in itertools.product(range(-2, 2), range(-3, 3), range(-4, 4)):
        ours, numpys = (
            (np.arange(24, dtype=np.int16).reshape(2, 3, 4).copy(order), np.zeros(2, np.bool_))
            for _ in range(2)
        )
        assert exchange.compiled()(*ours, *index) == exchange.__wrapped__(*numpys, *index)
        np.testing.assert_equal(ours, numpys)


@kernel
def slices(values, start, stop):
    return values[start:stop], values[start:], values[:stop], values[start:stop:2]


def test_slices_are_numpys_views():
    values = np.arange(4.0)
    for bounds in itertools.product(range(-6, 7), repeat=2):
        made, expected = slices.compiled()(values, *bounds), slices.__wrapped__(values, *bounds)
        for ours, numpys in zip(made, expected, strict=True):
            np.testing.assert_array_equal(ours, numpys, strict=True)
            assert np.shares_memory(ours, values) == bool(len(numpys))


class Pair(NamedTuple):
    values: np.ndarray
    picks: np.ndarray


@kernel
def parts(pair, size):
    """Return a view of an argument, a copy, and an array that is one or the other."""
    values, picks = pair
    either, total = values, 0
    for pick in picks[1:]:
        either = with_room(either, size + pick)
        for value in Pair(either[:2], picks).values:
            total += value
    return pair.values[1:], values[picks], either, total


@pytest.mark.parametrize("size", [0, 200_000])
def test_arrays_live_as_long_as_they_are_used(size):
    parts.compiled()(Pair(np.arange(9), np.arange(3)), 0)
    tracemalloc.start()
    try:
        pair = Pair(np.arange(100_000), np.arange(50_000) % 3)
        values, picks = map(weakref.ref, pair)
        view, copy, either, total = parts.compiled()(pair, size)
        del pair
        gc.collect()
        assert values() is not None and picks() is None
        assert (view[-1], copy[-1], either[99_999], total) == (99_999, 1, 99_999, 49_999)
        del view, copy, either
        assert values() is None
        assert tracemalloc.get_traced_memory()[0] < 100_000
    finally:
        tracemalloc.stop()
