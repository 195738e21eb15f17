"""Reading points or distances from a table, an array or a scan."""

import re
import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from homloc_ip.clouds import ambiguity
from homloc_ip.clouds.box_and_radii import with_box_and_radii
from homloc_ip.clouds.cloud import Cloud
from homloc_ip.clouds.columns import Columns
from homloc_ip.clouds.from_table import Chosen, array_cloud, chosen_columns, table_cloud
from homloc_ip.clouds.radii import column_of
from homloc_ip.common.arrays import Floats
from homloc_ip.common.errors import HomlocWarning, InputError, blaming
from homloc_ip.common.options import checks_keywords
from homloc_ip.common.plurals import counted
from homloc_ip.io import npy
from homloc_ip.io.atoms.ase_files import ase_cloud, ase_format
from homloc_ip.io.atoms.extended_xyz import extended_cloud, is_extended
from homloc_ip.io.atoms.frames import xyz_frame
from homloc_ip.io.formats import SURFACES, complex_format
from homloc_ip.io.meshes.weld import weld_soup
from homloc_ip.io.source import FilePath, read_bytes, suffix_of
from homloc_ip.io.tables import distances
from homloc_ip.io.tables.cells import Table
from homloc_ip.io.tables.layout import parse_table
from homloc_ip.io.text import decode, fault_at, opening_text
from homloc_ip.topology.pixels import warn_if_image

# Scanners write x y z first, and then normals, colours or intensities.
_SCANS = (".xyz", ".extxyz", ".xyzn", ".xyzrgb", ".pts", ".pwn")
_RIPSER = ".lower_distance_matrix"
# In these a row named "v" or "off" is no sign of a mesh.
_TABLES = (".csv", ".tsv", ".txt", _RIPSER, *_SCANS)
_SURE_MESH = re.compile(
    r"\A\s*(?:ply\s+format |[CN]?OFF\s*\n|solid\b.*\s+facet )|^(?:v .*\n+){3}", re.MULTILINE
)
_NO_CLOUD = "an image is no cloud; read it with read_image"
_COUNT_LINE = re.compile(r"\s*+(\d{1,12})[ \t]*\n")


@checks_keywords
def read_cloud(
    path: FilePath,
    *,
    kind: str | None = None,
    columns: Columns | None = None,
    box: Any = None,
    radii: Any = None,
    frame: int | None = None,
) -> Cloud:
    """Read points or distances: CSV, TSV, plain text, `.npy`, `.xyz`, or a mesh's vertices.

    A table may have titles, a header and a column of row names. Rows keep their order. Extended
    XYZ, and with ASE also CIF, POSCAR and LAMMPS files, bring their elements and their box.

    Args:
        path: The file, which may be packed with gzip.
        kind: "points", "distances" (a square matrix or one triangle of it) or "sparse"
            ("i j distance" on each line). It is needed where a table could be two of them.
        columns: The coordinates, or the three columns of sparse distances: headings or numbers
            from 0, in a list or as "x,y,z". The default is every column of numbers that holds no
            normals, colours, radii or row names.
        box, radii: As for `bars`.
        frame: Which frame of a trajectory, counted from 0; -1 is the last.

    Raises:
        InputError: With the line and the column of a bad cell, or the entry that is no distance.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "towns.csv")
    ...     _ = file.write_text("town;x;y\\nAsh;0;1,5\\nElm;2;0\\n")
    ...     cloud = read_cloud(file)
    >>> cloud.names, cloud.points.tolist()
    (('Ash', 'Elm'), [[0.0, 1.5], [2.0, 0.0]])
    """
    if kind == "image":
        raise InputError(_NO_CLOUD, file=path)
    with blaming(path):
        return parse_cloud(read_bytes(path), path, kind, columns, box=box, radii=radii, frame=frame)


def parse_cloud(
    data: bytes,
    path: FilePath,
    kind: str | None,
    columns: Columns | None,
    *,
    box: Any,
    radii: Any,
    frame: int | None,
) -> Cloud:
    chosen, suffix = chosen_columns(columns, kind), suffix_of(path)
    with blaming(path):
        if name := ase_format(path, data):
            if chosen or kind not in (None, "points"):
                raise InputError("this file holds atoms, so it has no columns or distances")
            cloud = ase_cloud(data, name, frame)
        elif kind in (None, "points") and is_extended(opening_text(data), suffix in _SCANS):
            cloud = extended_cloud(decode(data), frame, chosen, uses_lattice=box is None)
        elif suffix not in _SCANS and frame not in (None, 0, -1):
            raise InputError(f"there is no frame {frame}: this is no trajectory")
        elif data.startswith(npy.MAGIC) or suffix == ".npy":
            if kind is None and not chosen:
                warn_if_image(npy.stored_array(data))
            cloud = _from_array(npy.parse_npy(data), kind, chosen)
        elif not _is_table(data, suffix) and (mesh := complex_format(path, data)) != "facets":
            cloud = _from_mesh(data, mesh, kind, chosen)
        else:
            table = _table(decode(data), suffix, frame)
            cloud = _from_table(table, suffix, kind, chosen, column_of(radii))
        given = {"kind": kind, "columns": chosen, "frame": None if frame is None else int(frame)}
        used = {key: value for key, value in given.items() if value is not None}
        return with_box_and_radii(replace(cloud, file=str(path), read_options=used), box, radii)


def _is_table(data: bytes, suffix: str) -> bool:
    """Whether a file is a table, and not a mesh whose name has gained ".txt"."""
    return suffix in _TABLES and not (suffix == ".txt" and _SURE_MESH.search(opening_text(data)))


def _from_array(values: Floats, kind: str | None, chosen: Sequence[str | int] | None) -> Cloud:
    if kind is None and not chosen and values.ndim == 2:
        ambiguity.refuse_distances(values)
    return array_cloud(values, kind, chosen)


def _from_mesh(
    data: bytes, name: str, kind: str | None, chosen: Sequence[str | int] | None
) -> Cloud:
    if name == "image":
        raise InputError(_NO_CLOUD)
    if name not in SURFACES:
        raise InputError("this is a complex, not a table of points or distances; use `basis`")
    if kind not in (None, "points"):
        raise InputError(f"{name.upper()} holds points, not distances")
    mesh = SURFACES[name](data)
    if any(table.shape[1] > 1 for table in mesh.polygons):
        message = "only the vertices of this mesh are read; `basis` finds the loops of its faces"
        warnings.warn(message, HomlocWarning, stacklevel=3)
    points = weld_soup(mesh, None).points if mesh.is_soup else mesh.points
    axes = {"x": 0, "y": 1, "z": 2}
    return _from_array(points, "points", [axes.get(str(c).lower(), c) for c in chosen or ()])


def _table(text: str, suffix: str, frame: int | None) -> Table:
    if suffix == _RIPSER and ";" not in text:
        return parse_table(text.replace(",", " "))  # its commas are never decimal marks
    if suffix in _SCANS:
        return parse_table(_without_count(xyz_frame(text, frame)))
    return distances.without_count(parse_table(text))


def _without_count(text: str) -> str:
    """Blank a first line that counts the points, and the line of free text that chemists add."""
    if not (count := _COUNT_LINE.match(text)):
        return text
    lines = text[count.end() :].split("\n")
    held = sum(bool(line.strip()) and line.lstrip()[0] != "#" for line in lines[1:])
    if held == int(count[1]):
        lines[0] = ""
    elif held + bool(lines[0].strip()) != int(count[1]):
        cause = (
            f"the header promises {counted(int(count[1]), 'point')}, "
            f"but {counted(held + 1, 'line follows', 'lines follow')}"
        )
        raise fault_at(text, count.start(1), cause)
    return "\n" * count[0].count("\n") + "\n".join(lines)


def _from_table(
    table: Table, suffix: str, kind: str | None, chosen: Chosen, reserved: str | int | None
) -> Cloud:
    if not len(table):
        raise InputError("the file holds no rows of numbers")
    if not chosen and kind in (None, "distances"):
        if suffix == _RIPSER and not (distances.is_triangle(table) and table.widths[0] == 1):
            return distances.from_flat_triangle(table)
        if kind or (distances.is_triangle(table) and (len(table) > 2 or table.widths[0] == 1)):
            return distances.from_matrix(table)
    table.check_widths()
    return table_cloud(table, kind, chosen, partial(_coordinates, table, suffix, kind), reserved)


def _coordinates(table: Table, suffix: str, kind: str | None, columns: list[int]) -> Floats:
    """Return the points of a file whose coordinates neither the user nor a header names."""
    if suffix in _SCANS:
        if table.block is not None:
            ambiguity.warn_of_scan(table.block)
        return table.floats(columns[:3])
    points = table.floats(columns)
    if kind is None:
        ambiguity.refuse_distances(points)
    if kind is None and len(points) == 1:
        ambiguity.warn_of_only_row(points.shape[1])
    if table.header is None:
        ambiguity.warn_of_first_row(points, table.lines.numbers[0])
        ambiguity.warn_of_first_column(points)
    return points
