"""NumPy's other kinds of array, where a plain one or a list is expected."""

import numpy as np
import pytest

import homloc_ip as hl

EDGES = [[0, 1], [1, 2], [0, 2]]
POINTS = [[0, 0], [3, 0], [0, 4]]
RING = hl.Complex(EDGES, coordinates=POINTS)


@pytest.mark.parametrize(
    ("call", "place"),
    [
        (lambda: hl.Complex(np.ma.masked_equal(EDGES, 2)), r"simplices\[1\].*\(1, 1\)"),
        (lambda: hl.Complex(EDGES, cycle=np.ma.masked_equal(EDGES, 2)), r"cycle\[1\].*\(1, 1\)"),
        (
            lambda: hl.Complex(EDGES, coordinates=np.ma.masked_equal(POINTS, 4)),
            r"coordinates\[2\].*\(2, 1\)",
        ),
        (
            lambda: hl.Complex(EDGES, coordinates=list(np.ma.masked_equal(POINTS, 4))),
            r"coordinates\[2\].*\(2, 1\)",
        ),
        (lambda: hl.bars(RING, values=np.ma.masked_equal([5, 6, 7], 6)), r"values\[1\].*\(1,\)"),
    ],
)
def test_masked_numbers_are_never_used(call, place):
    with pytest.raises(hl.InputError, match=f"{place} is masked"):
        call()


@pytest.mark.filterwarnings("ignore::PendingDeprecationWarning")
@pytest.mark.parametrize("number", [int, float])
@pytest.mark.parametrize("kind", [np.matrix, np.ma.array])
def test_a_matrix_or_an_empty_mask_changes_nothing(kind, number):
    edges = kind(EDGES, dtype=number)
    result = hl.localize(hl.Complex(edges, coordinates=kind(POINTS)), cycle=edges)
    assert (result.value, result.cycle) == (12, [[0, 1], [1, 2], [2, 0]])


@pytest.mark.parametrize(
    "call",
    [
        hl.Complex,
        lambda one: hl.Complex([one]),
        lambda one: hl.Complex(EDGES, weights=one),
        lambda one: hl.localize(RING, cycle=one),
        lambda one: hl.localize(RING, through=one),
        lambda one: hl.localize(RING, classes=one + 0.5),
        lambda one: hl.localize(RING, cycle=EDGES, within=one),
        lambda one: hl.Cloud.from_points(POINTS, names=one),
        hl.bars,
    ],
)
def test_an_array_of_no_dimension_is_no_list(call):
    with pytest.raises(hl.InputError):
        call(np.array(1))
