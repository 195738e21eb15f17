"""Saving the two check matrices of a code."""

from pathlib import Path

import numpy as np

from homloc_ip.common.errors import InputError
from homloc_ip.common.output import atomic_path, check_output, write_text
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.io.matrices.matrix_market import matrix_market_text


def write_code(hx: Z2Matrix, hz: Z2Matrix, path: Path) -> list[Path]:
    """Write one .npz file, or for NAME or NAME.mtx two Matrix Market files. Return the paths."""
    if path.suffix.lower() == ".npz":
        x, z = (matrix.to_scipy().astype(np.uint8).toarray() for matrix in (hx, hz))
        with atomic_path(path) as temporary, temporary.open("wb") as stream:
            np.savez_compressed(stream, hx=x, hz=z)
        return [path]
    if path.suffix.lower() not in ("", ".mtx") or not path.name or path.is_dir():
        raise InputError("name a code as NAME, NAME.mtx or NAME.npz", file=path)
    paths = [path.with_name(f"{path.stem}_H{side}.mtx") for side in "xz"]
    for file in paths:
        check_output(file)
    for file, matrix in zip(paths, (hx, hz), strict=True):
        write_text(file, matrix_market_text(matrix))
    return paths
