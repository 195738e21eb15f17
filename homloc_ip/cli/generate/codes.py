"""The subcommands that make the check matrices of codes."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

import homloc_ip as hl

CodeFiles = Annotated[
    Path,
    Option(
        "-o", "--output", metavar="NAME", help="Write NAME_Hx.mtx and NAME_Hz.mtx, or NAME.npz."
    ),
]


def bivariate_bicycle(
    *,
    x_order: Annotated[int, Option(metavar="L", help="The length of the shift x.")] = 12,
    y_order: Annotated[int, Option(metavar="M", help="The length of the shift y.")] = 6,
    a: Annotated[str, Option("--a", metavar="POLYNOMIAL", help="In x and y.")] = "x^3 + y + y^2",
    b: Annotated[str, Option("--b", metavar="POLYNOMIAL", help="In x and y.")] = "y^3 + x + x^2",
    output: CodeFiles,
) -> None:
    """The check matrices [A | B] and [B^T | A^T] of a bivariate bicycle code."""
    _save(hl.generate.bivariate_bicycle(x_order, y_order, a, b), output)


def toric_code(
    *, size: Annotated[int, Option(metavar="N", help="Its distance.")] = 4, output: CodeFiles
) -> None:
    """The check matrices of a toric code."""
    _save(hl.generate.toric_code(size), output)


def _save(matrices: tuple[Any, Any], path: Path) -> None:
    from homloc_ip.gf2.user_matrices import parse_matrix
    from homloc_ip.io.matrices.write import write_code

    hx, hz = (parse_matrix(matrix, "checks") for matrix in matrices)
    print(f"A code on {hx.width} qubits:", *write_code(hx, hz, path))
