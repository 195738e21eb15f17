"""PDB and GROMACS files, with what ASE's readers of them overlook."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from homloc_ip.clouds.atoms import atoms_cloud, element_of
from homloc_ip.clouds.cloud import Cloud
from homloc_ip.common.errors import InputError
from homloc_ip.io.atoms.ase_reading import ase_frames
from homloc_ip.io.atoms.cif import occupied_sites
from homloc_ip.io.frames import chosen_frame

_GRO_ATOM = re.compile(r".{20}(?:[ \d-]{4}\.\d{3}){3}")
_GRO_BOX = re.compile(r"(?:\s*+[-+.\deE]++){3}(?:(?:\s++[-+.\deE]++){6})?\s*")
_PDB_ATOM = ("ATOM", "HETATM")
_PDB_WIDTH = 54


def pdb_cloud(text: str, frame: int | None, occupancy: float | None) -> Cloud:
    """One CRYST1 record serves all models after it, and ORIGX is no part of the coordinates."""
    models: list[tuple[str, list[str]]] = []
    cell, is_open = "", False
    for number, line in enumerate(text.split("\n"), 1):
        if line.startswith("CRYST1"):
            cell = line
        elif line.startswith(("END", "MODEL")):
            is_open = False
        elif line.startswith(_PDB_ATOM):
            if len(line.rstrip()) < _PDB_WIDTH:
                raise InputError("this atom's record is cut short", place=f"line {number}")
            if not is_open:
                models.append((cell, []))
            models[-1][1].append(line)
            is_open = True
    if is_open and (
        re.search(r"^MODEL", text, re.MULTILINE) or _ends_in_a_row(text, models[-1][1])
    ):
        raise InputError("the file is cut short within its last model")
    if not models:
        raise InputError("this PDB file has no ATOM or HETATM record")
    own_cell, rows = chosen_frame(frame, models)
    cell = own_cell or cell
    # ASE's guess from an atom's name would make calcium of each alpha carbon.
    shown = [f"{row:76.76} X" if not row[76:78].strip().isalpha() else row for row in rows]
    (atoms,) = ase_frames("\n".join([cell, *shown]), "proteindatabank")
    notes = []
    if atoms.cell.lengths().max() <= 1:  # the format's way to say that there is no crystal
        atoms.pbc = False
    elif cell[55:66].replace(" ", "") not in ("", "P1"):
        atoms.pbc = False
        notes.append("The atoms are a crystal's asymmetric unit, so its cell is not their box.")
    atoms.arrays["species"] = np.array(_species(atoms, atoms.numbers == 0))
    # Elsewhere this column is often put to other uses.
    is_split = np.array([row[16] != " " for row in rows])
    shares = np.where(is_split, atoms.arrays.get("occupancy", 1.0), 1.0)
    atoms = atoms[occupied_sites(shares, occupancy)]
    return replace(atoms_cloud(atoms, atoms.arrays.pop("species").tolist()), _notes=tuple(notes))


def _ends_in_a_row(text: str, rows: list[str]) -> bool:
    last = text.rpartition("\n")[2]
    return bool(last.strip()) and (
        "HETATM".startswith(last)
        or "ATOM".startswith(last)
        or (last == rows[-1] and len(last) < min(map(len, rows[:-1]), default=0) - 2)
    )


def gro_cloud(text: str, frame: int | None) -> Cloud:
    """ASE reads one frame, by fixed columns, and without a look at its count of atoms."""
    lines, frames, first = text.rstrip().split("\n"), [], 0
    while first < len(lines):
        count = "".join(lines[first + 1 : first + 2]).strip()
        if not re.fullmatch(r"\d{1,12}", count):
            raise InputError("expected the number of atoms", place=f"line {first + 2}")
        last = first + 2 + int(count)
        if last == len(lines) and text[len(text.rstrip()) :].count("\n") > 1:
            lines.append("")  # ASE leaves the line of the box empty for a molecule
        elif last >= len(lines) or not _GRO_BOX.fullmatch(lines[last]):
            cause = f"expected {count} atoms after this count, and then the box"
            raise InputError(cause, place=f"line {first + 2}")
        frames.append((first, last))
        first = last + 1
    first, last = chosen_frame(frame, frames)
    for at in range(first + 2, last):
        if not _GRO_ATOM.match(lines[at]):
            cause = "expected x, y and z from column 21 on, each 8 wide with 3 decimals"
            raise InputError(cause, place=f"line {at + 1}")
    (atoms,) = ase_frames("\n".join([*lines[first : last + 1], ""]), "gromacs")
    cloud = atoms_cloud(atoms, _species(atoms, np.ones(len(atoms), np.bool_)))
    return replace(cloud, _notes=("Lengths are in ångströms, not in the file's nanometres.",))


def _species(atoms: Any, is_unknown: Any) -> list[str]:
    """Take unknown elements from the atoms' names. A name that shows none stays as it is."""
    names = list(zip(atoms.arrays["atomtypes"], atoms.arrays["residuenames"], strict=True))
    found = {pair: element_of(*pair) or pair[0] for pair in set(names)}
    rows = zip(names, atoms.get_chemical_symbols(), is_unknown, strict=True)
    return [found[pair] if unknown else symbol for pair, symbol, unknown in rows]
