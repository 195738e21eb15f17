"""Volume meshes, through meshio.

Left alone, meshio exits the process, skips cells with a printed remark, believes any count, and
waits for ever at the end of some files. So its readers run here under guard.
"""

import io
import math
import re
import tempfile
import warnings
from contextlib import redirect_stderr
from pathlib import Path
from typing import Any

import numpy as np

from homloc_ip.common.errors import InputError
from homloc_ip.io.meshes.mesh import Mesh, checked_faces, checked_points, counted
from homloc_ip.io.text import decode, opening_text, quoted

VOLUME_NAMES = {"vtk": "VTK", "vtu": "VTU", "gmsh": "Gmsh", "medit": "Medit"}
MAX_GRID_POINTS = 1_000_000
MAX_NODE_TAG = 100_000_000

_POLYGONS = {"vertex": 1, "line": 2, "triangle": 3, "quad": 4}
_SOLIDS = {"tetra": 4, "pyramid": 5, "wedge": 6, "hexahedron": 8}
_ALIASES = {"curve": "line", "quadrilateral": "quad", "tetrahedron": "tetra"}
_BINARY = {
    "vtk": rb"\A.*\n.*\n\s*(?i:BINARY)",
    "vtu": rb"\A",  # XML names its own encoding
    "gmsh": rb"\$MeshFormat\s+\S+ 1 ",
    "medit": rb"\A(\x01\0\0\0|\0\0\0\x01)",
}
_COUNT = re.compile(
    rb"\n[ $]?(POINTS|CELLS|CELL_TYPES|Nodes|Elements|Vertices|Triangles|Tetrahedra)\s++(\d{1,30})"
)
_LOSS = re.compile(r"cannot\s+handle.*|\$\w+\s+not\s+closed.*|doesn't\s+know\s+\w+\s+type")
_READS_PAST_END = 100


class _Finite(io.BufferedReader):
    """A file that objects to being read again and again at its end."""

    _empty_reads = 0

    def readline(self, size: int | None = -1, /) -> bytes:
        line = super().readline(size)
        self._empty_reads += not line
        if self._empty_reads > _READS_PAST_END:
            raise EOFError("the file ends too soon")
        return line


def parse_volume(data: bytes, name: str) -> Mesh:
    is_binary = re.search(_BINARY[name], data[:4096]) is not None
    if not data.strip():
        raise InputError("the file is empty")
    if not is_binary:
        data = decode(data).strip().encode() + b"\n"
    _check_promises(data, name, is_binary)
    found = _through_meshio(data, name, is_binary)
    if not len(found.points):
        raise InputError("the mesh has no vertices")
    mesh, curved = Mesh(checked_points(found.points)), 0
    for block in found.cells:
        if len(block):
            curved += _add_cells(mesh, block.type, block.data)
    if curved:
        mesh.notes.append(f"Took only the corners of {counted(curved, 'cell')} of higher order.")
    return mesh


def _check_promises(data: bytes, name: str, is_binary: bool) -> None:
    for count in _COUNT.finditer(data) if name != "vtu" else ():
        if int(count[2]) > len(data):
            cause = f"the header promises {int(count[2]):,} of {quoted(count[1].decode())}"
            raise InputError(f"{cause}, more than the file can hold")
    if name == "vtu" and len(re.findall(rb"<Piece\b", data)) > 1:
        raise InputError("the file has several pieces; merge them into one first")
    if name == "vtk":
        if re.search(r"^DATASET\s+POLYDATA", opening_text(data), re.MULTILINE):
            raise InputError("VTK's POLYDATA is not read; save the surface as PLY or VTU")
        grid = re.search(rb"\nDIMENSIONS((?:\s+\d{1,30}){3})", data[: 2**16])
        if grid and math.prod(map(int, grid[1].split())) > MAX_GRID_POINTS:
            raise InputError(f"the grid has more than the limit of {MAX_GRID_POINTS:,} points")
    if name == "gmsh" and _largest_tag(data, is_binary) > MAX_NODE_TAG:
        raise InputError(f"a node's number is past the limit of {MAX_NODE_TAG:,}; renumber them")


def _largest_tag(data: bytes, is_binary: bool) -> int:
    """meshio builds a table as long as the largest number of a node."""
    nodes = data.partition(b"$Nodes\n")[2].partition(b"$EndNodes")[0]
    if is_binary:
        return int.from_bytes(nodes[24:32], "little") if b"$MeshFormat\n4.1 1 8" in data else 0
    header, _, rows = nodes.partition(b"\n")
    long_tag = rb"^[ \t]*(\d{9,30})" + (rb"[ \t]*$" if len(header.split()) > 2 else rb"\s")
    return max(map(int, re.findall(long_tag, rows, re.MULTILINE)), default=0)


def _through_meshio(data: bytes, name: str, is_binary: bool) -> Any:
    import meshio

    remarks = io.StringIO()
    with tempfile.TemporaryDirectory() as folder, redirect_stderr(remarks):
        copy = Path(folder, "copy.meshb" if is_binary else "copy.mesh")
        copy.write_bytes(data)
        try:
            with warnings.catch_warnings(action="ignore"), _Finite(io.FileIO(copy)) as stream:
                if name == "vtk":
                    found = meshio.vtk._main.read_buffer(stream)
                elif name == "gmsh":
                    found = meshio.gmsh.main.read_buffer(stream)
                else:
                    found = getattr(meshio, name).read(str(copy))
        except Exception as error:  # a damaged file may raise anything
            detail = f" ({quoted(str(error))})" if isinstance(error, meshio.ReadError) else ""
            raise InputError(
                f"this is no sound {VOLUME_NAMES[name]} file: it is damaged, or holds less than "
                f"its counts promise{detail if str(error) else ''}"
            ) from None
    if loss := _LOSS.search(" ".join(remarks.getvalue().split())):
        raise InputError(f"part of the mesh cannot be read; meshio reports: {loss[0][:80]}")
    return found


def _add_cells(mesh: Mesh, kind: str, nodes: Any) -> int:
    """Add a block of cells by their corners. Return how many had other nodes too."""
    shape = re.sub(r"^vtk_(lagrange|bezier)_|\d+$", "", kind.lower())
    shape = _ALIASES.get(shape, shape)
    if shape not in (*_POLYGONS, *_SOLIDS, "polygon", "pixel"):
        raise InputError(f"cells of the type {quoted(kind)} cannot be used; split them first")
    size = {**_POLYGONS, **_SOLIDS, "pixel": 4}.get(shape, 1)
    if nodes.ndim != 2 or nodes.shape[1] < size or nodes.dtype.kind not in "iu":
        raise InputError(f"a cell of the type {quoted(kind)} does not list its vertices")
    sizes = np.full(len(nodes), nodes.shape[1])
    (table,) = checked_faces(nodes.astype(np.int64).ravel(), sizes, len(mesh.points))
    if shape in ("polygon", "pixel"):
        mesh.polygons.append(table[:, [0, 1, 3, 2]] if shape == "pixel" else table)
        return 0
    (mesh.solids if shape in _SOLIDS else mesh.polygons).append(table[:, :size])
    mesh.inner_nodes.append(table[:, size:])
    return len(table) * (table.shape[1] > size)
