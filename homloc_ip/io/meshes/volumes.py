"""Volume meshes, through meshio."""


import numpy as np

from homloc_ip.io.meshes.mesh import Mesh, checked_points
from homloc_ip.io.source import FilePath

VOLUME_SUFFIXES = {".vtk": "vtk", ".vtu": "vtu", ".msh": "gmsh", ".mesh": "medit"}


def read_volume(path: FilePath, data: bytes, name: str) -> Mesh:
    import meshio

    found = meshio.read(path, name)
    return Mesh(checked_points(found.points), solids=[c.data.astype(np.int64) for c in found.cells])
