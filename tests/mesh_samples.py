"""Small VTK, Gmsh and Medit files, written from the formats' descriptions."""

import base64
import lzma
import zlib

import numpy as np

# A unit square, and a path from its corner 1 through point 4 to its corner 3: one loop.
POINTS = np.array([[0, 0, 0], [1, 0, 0], [0, 1, 0], [1, 1, 0], [2, 0.5, 0]])
TRIANGLES = [[0, 1, 3], [0, 2, 3]]
EDGES = [[1, 4], [3, 4]]


def numbers(values, dtype, order):
    """Write numbers as text if `order` is empty, and else in binary."""
    values = np.ravel(values).astype(order + dtype)
    return values.tobytes() if order else " ".join(map(str, values)).encode() + b"\n"


def legacy_vtk(dataset, sections, version="4.2", binary=False):
    """A section is its line, or (line, values, type), or (keyword, cells)."""
    order = ">" if binary else ""
    parts = [f"# vtk DataFile Version {version}\n\n{'BINARY' if binary else 'ASCII'}"]
    parts.append(f"DATASET {dataset}")
    for section in sections:
        match section:
            case (line, values, dtype):
                parts += [line, numbers(values, dtype, order)]
            case (keyword, cells) if version < "5":
                flat = [value for cell in cells for value in (len(cell), *cell)]
                parts += [f"{keyword} {len(cells)} {len(flat)}", numbers(flat, "i4", order)]
            case (keyword, cells):
                ends = np.cumsum([0, *map(len, cells)])
                parts += [f"{keyword} {len(ends)} {ends[-1]}\nOFFSETS vtktypeint64"]
                parts += [numbers(ends, "i8", order), "CONNECTIVITY vtktypeint32"]
                parts += [numbers(np.concatenate(cells), "i4", order)]
            case _:
                parts.append(section)
    return b"\n".join(part.encode() if isinstance(part, str) else part for part in parts) + b"\n"


def _lz4(block):
    import lz4.block

    return lz4.block.compress(block, store_size=False)


COMPRESSORS = {"ZLib": zlib.compress, "LZMA": lzma.compress, "LZ4": _lz4}


class XmlWriter:
    """`encoding` is ascii, binary (inline), base64 (appended) or raw (appended)."""

    def __init__(self, encoding="ascii", compressor=None, order="<", header_bits=32):
        self.encoding, self.compressor, self.order = encoding, compressor, order
        self.header_bits, self.appended = header_bits, b""

    def array(self, name, values, dtype="i4"):
        kind = {"i4": "Int32", "f4": "Float32"}[dtype]
        start = f'<DataArray type="{kind}" Name="{name}" format='
        if self.encoding == "ascii":
            return f'{start}"ascii">{numbers(values, dtype, "").decode()}</DataArray>'
        data = numbers(values, dtype, self.order)
        sizes = [len(data)]
        if self.compressor:
            pack = COMPRESSORS[self.compressor]
            blocks = [pack(data[at : at + 32]) for at in range(0, len(data), 32)]
            sizes, data = [len(blocks), 32, len(data) % 32, *map(len, blocks)], b"".join(blocks)
        parts = numbers(sizes, f"u{self.header_bits // 8}", self.order), data
        stored = b"".join(parts if self.encoding == "raw" else map(base64.b64encode, parts))
        if self.encoding == "binary":
            return f'{start}"binary">\n{stored.decode()}\n</DataArray>'
        offset, self.appended = len(self.appended), self.appended + stored
        return f'{start}"appended" offset="{offset}   "/>'

    def piece(self, points, types=None, **cells):
        counts = "".join(f' NumberOf{tag}="{len(rows)}"' for tag, rows in cells.items())
        text = f'<Piece NumberOfPoints="{len(points)}"{counts}>'
        text += f"<Points>{self.array('Points', points, 'f4')}</Points>"
        for tag, rows in cells.items():
            text += f"<{tag}>{self.array('connectivity', np.concatenate(rows))}"
            text += self.array("offsets", np.cumsum(list(map(len, rows))))
            text += f"{self.array('types', types) if types else ''}</{tag}>"
        return text + "</Piece>"

    def file(self, kind, body, attributes=""):
        head = f'<VTKFile type="{kind}" header_type="UInt{self.header_bits}" '
        head += f'byte_order="{"Big" if self.order == ">" else "Little"}Endian"'
        head += f' compressor="vtk{self.compressor}DataCompressor"' if self.compressor else ""
        data = f"{head}><{kind} {attributes}>{body}</{kind}>".encode()
        if self.appended:
            data += f'<AppendedData encoding="{self.encoding}">\n _'.encode()
            data += self.appended + b"\n</AppendedData>"
        return data + b"</VTKFile>"


def vtp(*style):
    writer = XmlWriter(*style)
    return writer.file("PolyData", writer.piece(POINTS, Lines=[[1, 4, 3]], Strips=[[1, 0, 3, 2]]))


def polydata(version="4.2", binary=False):
    sections = [
        ("FIELD FieldData 1\nPOINTS 1 2 double", [7, 8], "f8"),
        ("POINTS 5 float", POINTS, "f4"),
        "METADATA\nINFORMATION 1\nNAME L2_NORM_RANGE LOCATION vtkDataArray\nDATA 2 0 2\n",
        ("VERTICES", [[0], [2, 4]]),
        ("LINES", [[1, 4, 3]]),
        ("POLYGONS", TRIANGLES[:1]),
        ("TRIANGLE_STRIPS", TRIANGLES[1:]),
        ("POINT_DATA 5\nNORMALS n float", POINTS, "f4"),
        ("TEXTURE_COORDINATES t 2 float", POINTS[:, :2], "f4"),
    ]
    return legacy_vtk("POLYDATA", sections, version, binary)


def gmsh(version, order="", parametric=False, layout=None):
    """The nodes' tags have gaps and no order. Only the surface is in a physical group."""
    layout, tags = layout or version, np.array([7, 3, 20, 4, 5])
    blocks = [(1, tags[EDGES]), (2, tags[TRIANGLES])]

    def ints(*values):
        return numbers(values, "i4", order)

    def sizes(*values):
        return numbers(values, "u8", order)

    points = [numbers([*point, *[0.5, 0.5] * parametric], "f8", order) for point in POINTS]
    if layout == "2.2":
        entity = ints(2, 1) * parametric
        nodes = b"5\n" + b"".join(
            ints(tag)
            + numbers(xyz, "f8", order)
            + entity
            + numbers([9, 9] * parametric, "f8", order)
            for tag, xyz in zip(tags, POINTS, strict=True)
        )
        elements = b"4\n" + b"".join(
            ints(kind, 1, 2, 9, 0, 1, *row) if order else ints(9, kind, 2, 0, 1, *row)
            for kind, rows in blocks
            for row in rows
        )
    elif layout == "4.0":
        nodes = sizes(1, 5) + ints(1, 2, parametric) + sizes(5)
        nodes += b"".join(ints(tag) + point for tag, point in zip(tags, points, strict=True))
        elements = sizes(2, 4)
        for kind, rows in blocks:
            elements += ints(1, kind, kind) + sizes(2) + ints(8, *rows[0], 9, *rows[1])
    else:
        nodes = sizes(1, 5, 3, 20) + ints(2, 1, parametric) + sizes(5, *tags) + b"".join(points)
        elements = sizes(2, 4, 1, 4)
        for kind, rows in blocks:
            elements += ints(kind, 1, kind) + sizes(2, 8, *rows[0], 9, *rows[1])
    sections = {
        "MeshFormat": f"{version} {int(bool(order))} 8\n".encode() + (ints(1) if order else b""),
        "PhysicalNames": b'1\n2 1 "$Nodes"',
        "ParametricNodes" if parametric and layout == "2.2" else "Nodes": nodes,
        "Elements": elements,
        "Periodic": b"0",
    }
    return b"".join(b"$%b\n%b\n$End%b\n" % (k.encode(), v, k.encode()) for k, v in sections.items())


MEDIT = """\
MeshVersionFormatted
2
# A comment
Dimension 2
Identifier
"Triangles of a square"
Vertices 5
0 0 1  1 0 1  0 1 1  1 1 1  2 0.5 1
Corners 2 1 2
RequiredEdges
1
1
Edges 2
2 5 0
4 5 0
Normals 1
1e0 nan
Triangles
2
1 2 4 7
1 3 4 7
SolAtVertices 5 1 1 0.1 0.2 0.3 0.4 0.5
End
"""


def binary_medit(version, order="<"):
    integer, real = "i8" if version > 3 else "i4", "f8" if version > 1 else "f4"
    position = "i8" if version > 2 else "i4"

    def ints(*values):
        return numbers(values, integer, order)

    def cells(rows):
        return ints(len(rows)) + b"".join(ints(*np.add(row, 1), 0) for row in rows)

    vertices = ints(5) + b"".join(numbers(point, real, order) + ints(0) for point in POINTS)
    dimension, corners = numbers(3, "i4", order), ints(2, 1, 2)
    data = numbers([1, version], "i4", order)
    sections = {3: dimension, 4: vertices, 13: corners, 5: cells(EDGES), 6: cells(TRIANGLES)}
    for code, body in (sections | {54: b""}).items():
        following = len(data) + 4 + int(position[1]) + len(body)
        data += numbers(code, "i4", order) + numbers(following, position, order) + body
    return data
