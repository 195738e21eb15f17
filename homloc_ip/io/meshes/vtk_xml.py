"""VTK's XML formats: .vtu, .vtp, and the structured grids .vts, .vtr and .vti."""

from xml.etree.ElementTree import Element

import numpy as np

from homloc_ip.common.arrays import Floats, Ints
from homloc_ip.common.errors import InputError
from homloc_ip.common.plurals import counted
from homloc_ip.io.meshes import vtk_cells
from homloc_ip.io.meshes.mesh import Mesh, checked_points, joined
from homloc_ip.io.meshes.vtk_arrays import VtkDocument, attribute
from homloc_ip.io.text import quoted

_POLYDATA = vtk_cells.polydata_types("Verts", "Lines", "Polys", "Strips")
_GRIDS = ("StructuredGrid", "RectilinearGrid", "ImageData")


def parse_vtk_xml(data: bytes) -> Mesh:
    document = VtkDocument(data)
    kind = document.root.get("type", "")
    if kind not in ("UnstructuredGrid", "PolyData", *_GRIDS):
        raise InputError(
            f"a data set of the type {quoted(kind)} is not read; save it as one .vtu or .vtp file"
        )
    if kind in _GRIDS:
        vtk_cells.warn_of_blanking(data)
    pieces = [
        _piece(document, dataset, piece)
        for dataset in document.root.findall(kind)
        for piece in dataset.findall("Piece")
    ]
    mesh = joined([piece for piece in pieces if len(piece.points)])
    if len(pieces) > 1:
        mesh.notes.append(f"Read {len(pieces):,} pieces as one mesh, with their points in order.")
    return mesh


def _piece(document: VtkDocument, dataset: Element, piece: Element) -> Mesh:
    if dataset.tag not in _GRIDS:
        mesh = Mesh(_points(document, piece, _count(piece, "Points")))
        for tag in _POLYDATA if dataset.tag == "PolyData" else ["Cells"]:
            if _count(piece, tag) or piece.find(f"{tag}/DataArray") is not None:
                vtk_cells.add_vtk_cells(mesh, *_cells(document, piece, tag))
        return mesh
    extent = attribute(piece, "Extent", "i8", 6).tolist()
    dimensions = vtk_cells.grid_dimensions(extent)
    if dataset.tag == "StructuredGrid":
        points = _points(document, piece, int(np.prod(dimensions)))
    elif dataset.tag == "RectilinearGrid":
        axes = [document.array(axis) for axis in piece.findall("Coordinates/DataArray")]
        points = vtk_cells.rectilinear_points(axes, extent)
    else:
        points = vtk_cells.image_points(
            extent,
            origin=attribute(dataset, "Origin", "f8", 3, "0 0 0"),
            spacing=attribute(dataset, "Spacing", "f8", 3, "1 1 1"),
            direction=attribute(dataset, "Direction", "f8", 9, "1 0 0 0 1 0 0 0 1"),
        )
    mesh = Mesh(checked_points(points))
    vtk_cells.add_grid_cells(mesh, extent)
    return mesh


def _count(piece: Element, tag: str) -> int:
    return int(attribute(piece, f"NumberOf{tag}", "i8", 1, "0")[0])


def _array_at(piece: Element, path: str, what: str) -> Element:
    if (element := piece.find(path)) is None:
        raise InputError(f"a piece has no array of {what}")
    return element


def _points(document: VtkDocument, piece: Element, count: int) -> Floats:
    if not count and piece.find("Points/DataArray") is None:
        return np.empty((0, 3))
    array = _array_at(piece, "Points/DataArray", "points")
    width = int(attribute(array, "NumberOfComponents", "i8", 1, "3")[0])
    values = document.array(array)
    if width < 1 or len(values) != count * width:
        raise InputError(
            f"a piece promises {counted(count, 'point')} of {counted(width, 'coordinate')}, "
            f"but holds {counted(len(values), 'number')}"
        )
    return checked_points(values.reshape(count, width)) if count else np.empty((0, 3))


def _cells(document: VtkDocument, piece: Element, tag: str) -> tuple[Ints, Ints, Ints]:
    """Return the type of each cell, the points of all in one array, and how many each has."""

    def integers(name: str) -> Ints:
        path = f"{tag}/DataArray[@Name='{name}']"
        return document.integers(_array_at(piece, path, f"{name} in {tag}"))

    count, nodes, ends = _count(piece, tag), integers("connectivity"), integers("offsets")
    if len(ends) != count:
        raise InputError(f"a piece promises {count:,} {tag}, but has offsets for {len(ends):,}")
    types = np.full(count, _POLYDATA[tag]) if tag in _POLYDATA else integers("types")
    nodes = nodes[: ends.max(initial=0)]  # as in VTK, the array may be longer than its cells
    return types, nodes, vtk_cells.sizes_from_offsets(ends, len(nodes))
