"""The instance file: a complex with its lengths, weights, cycle and meta."""

import difflib
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np

from homloc_ip.common.errors import HomlocWarning, InputError
from homloc_ip.io.json.documents import checked_format
from homloc_ip.io.text import quoted
from homloc_ip.topology.complex import Complex, space_of
from homloc_ip.topology.measures import Assignment, Measures
from homloc_ip.topology.skeleton import Skeleton

FORMAT = "homloc-instance"
VERSION = 1
_OPTIONAL = ("cycle", "coordinates", "lengths", "weights", "meta")


def instance_from(document: Mapping[str, Any]) -> Complex:
    checked_format(document, {FORMAT: VERSION}, f'an instance ("format": "{FORMAT}")')
    if document.get("simplices") is None:
        raise InputError("an instance needs this list", place="simplices")
    for key in sorted(document.keys() - {"format", "version", "simplices", *_OPTIONAL}):
        close = difflib.get_close_matches(key.lower()[:40], _OPTIONAL, 1)
        advice = f"; did you mean {close[0]!r}?" if close else ""
        warnings.warn(f"the field {quoted(key)} is ignored{advice}", HomlocWarning, stacklevel=4)
    return Complex(document["simplices"], **{key: document.get(key) for key in _OPTIONAL})


def instance_document(complex: Complex) -> dict[str, Any]:
    """Return the document from which `instance_from` builds an equal complex."""
    space = space_of(complex)
    optional = {
        "cycle": complex.cycle,
        "coordinates": None if space.points is None else space.points.tolist(),
        "lengths": _lengths(space.measures),
        "weights": _weights(space.measures),
        "meta": dict(space.meta) or None,
    }
    given = {key: value for key, value in optional.items() if value is not None}
    return {"format": FORMAT, "version": VERSION, "simplices": _facets(space.skeleton), **given}


def _facets(skeleton: Skeleton) -> list[list[int]]:
    facets = []
    for dim in range(skeleton.dimension, -1, -1):
        cofaces = np.bincount(
            skeleton.chains.boundary(dim + 1).to_scipy().indices, minlength=skeleton.count(dim)
        )
        facets += skeleton.labelled(dim, np.flatnonzero(cofaces == 0))
    return facets


# A file holds a rule or a list, so numbers over the rule "unit" are written out in full.
def _lengths(measures: Measures) -> str | list[list[Any]] | None:
    given = measures.given_lengths
    if given.numbers and given.rule == "unit" and measures.points is not None:
        given = Assignment(None, {1: measures.lengths})
    return given.pairs(measures.skeleton) or given.rule


def _weights(measures: Measures) -> str | list[list[Any]] | None:
    given = measures.given_weights
    if given.numbers and given.rule == "unit" and measures.has_geometry:
        dimensions = {*given.numbers, *range(1, measures.skeleton.dimension + 1)}
        given = Assignment(None, {dim: measures.weights(dim) for dim in dimensions})
    return given.pairs(measures.skeleton) or given.rule
