"""Cycles as geometry: VTU for ParaView and OBJ for Blender."""

import warnings
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import HomlocWarning, InputError
from homloc_ip.common.output import atomic_path, write_text
from homloc_ip.io.export.named_cycles import cycles_of
from homloc_ip.io.export.placement import Placement, faces, place
from homloc_ip.topology.layout.stress import padded

GEOMETRY_SUFFIXES = (".vtu", ".obj")

_VTU_CELLS = ("vertex", "line", "triangle", "tetra")
_OBJ_ELEMENTS = "plf"


class Part(NamedTuple):
    name: str
    simplices: Ints


def write_geometry(
    result: Any, path: str | PathLike[str], placement: Placement | None = None
) -> None:
    """Write a result's cycles, by the extension of `path`."""
    if placement is None:
        subject = getattr(result, "_subject", None)
        placement = _carried_placement(result) if subject is None else place(subject)
    parts = [
        Part(item.name, placement.locate(item.cycle, item.dimension)) for item in cycles_of(result)
    ]
    write_parts(placement, parts, Path(path))


def write_parts(placement: Placement, parts: Sequence[Part], path: Path) -> None:
    if path.suffix.lower() not in GEOMETRY_SUFFIXES:
        raise InputError("geometry is written as .vtu or .obj", file=path)
    if not any(len(part.simplices) for part in parts):
        raise InputError("the result has no simplex to write; save it as .json", file=path)
    if placement.remark:
        warnings.warn(f"{path} holds {placement.remark}", HomlocWarning, stacklevel=2)
    if path.suffix.lower() == ".obj":
        write_text(path, "".join(f"{line}\n" for line in _obj_lines(placement, parts)))
    else:
        _write_vtu(placement, parts, path)


def _carried_placement(result: Any) -> Placement:
    """A result for an STL carries the positions of its own vertices."""
    carried = getattr(result, "coordinates", None)
    if not carried or not all(label.isdecimal() for label in carried):
        raise InputError(
            "this result does not know where its vertices are; "
            "use view(complex, result, path), or `homloc view FILE RESULT -o PATH`"
        )
    labels = sorted(carried, key=int)
    points = np.array([carried[label] for label in labels], np.float64)
    return Placement(np.array([int(label) for label in labels]), padded(points))


def _up_to(simplices: Ints, dim: int) -> Ints:
    return faces(simplices, min(dim, simplices.shape[1] - 1))


def _obj_lines(placement: Placement, parts: Sequence[Part]) -> Iterator[str]:
    """Each part is an object with vertices of its own, so that it can be moved alone."""
    yield "# Written by homloc. The comment above each vertex gives its number in the input."
    first = 1
    for name, simplices in parts:
        cells = _up_to(simplices, 2)
        used = np.unique(cells)
        yield f"o {name.replace(' ', '_')}"
        for label, point in zip(placement.labels[used], placement.points[used], strict=True):
            yield f"# vertex {label}"
            yield "v " + " ".join(map(repr, point.tolist()))
        for cell in (np.searchsorted(used, cells) + first).tolist():
            yield " ".join([_OBJ_ELEMENTS[len(cell) - 1], *map(str, cell)])
        first += len(used)


def _write_vtu(placement: Placement, parts: Sequence[Part], path: Path) -> None:
    import meshio

    blocks = {i: _up_to(part.simplices, 3) for i, part in enumerate(parts) if len(part.simplices)}
    used = np.unique(np.concatenate([cells.ravel() for cells in blocks.values()]))
    mesh = meshio.Mesh(
        placement.points[used],
        [(_VTU_CELLS[c.shape[1] - 1], np.searchsorted(used, c)) for c in blocks.values()],
        point_data={"vertex": placement.labels[used]},
        cell_data={"cycle": [np.full(len(cells), i, np.int32) for i, cells in blocks.items()]},
    )
    with atomic_path(path) as temporary:
        meshio.vtu.write(temporary, mesh)
