"""CIF, POSCAR and LAMMPS files, through ASE. Atoms stay in the order of the file."""

import io
import re
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from homloc_ip.clouds.cloud import Cloud
from homloc_ip.clouds.from_ase import atoms_cloud
from homloc_ip.common.errors import HomlocWarning, InputError, optional_import
from homloc_ip.io.atoms.frames import frame_number
from homloc_ip.io.source import FilePath, suffix_of
from homloc_ip.io.text import decode, opening_text

_TITLES = {"cif": "CIF", "vasp": "POSCAR", "lammps-data": "LAMMPS", "lammps-dump-text": "LAMMPS"}
_SUFFIXES = {".cif": "cif", ".vasp": "vasp", ".poscar": "vasp"}
_VASP_NAME = re.compile(r"POSCAR|CONTCAR", re.IGNORECASE)
_TABLES = (".csv", ".tsv", ".xyz", ".extxyz", ".npy", ".json", ".txt")
_DUMP_FRAME = re.compile(r"^ITEM: TIMESTEP", re.MULTILINE)
# LAMMPS files have no usual extension.
_CONTENTS = {
    "lammps-dump-text": _DUMP_FRAME,
    "lammps-data": re.compile(r"\d[ \t]+xlo[ \t]+xhi\b"),
    "cif": re.compile(r"^[ \t]*_cell_length_a\s", re.MULTILINE),
    "vasp": re.compile(r"\A.*\n+ *[-\d.]+ *\n+(?:.+\n+){4,6} *(?i:direct|cartesian) *\n"),
}
_ELEMENT_COLUMN = re.compile(r"^ITEM: ATOMS.* element\b", re.MULTILINE)
# A united CH2 is heavier than nitrogen by a little more than this part.
_SAME_MASS = 1e-3
_FULL = 0.99


def ase_format(path: FilePath, data: bytes) -> str | None:
    """Return ASE's name for the format of a file, if it is one of these."""
    suffix, opening = suffix_of(path), opening_text(data)
    by_content = next((name for name, mark in _CONTENTS.items() if mark.search(opening)), None)
    is_vasp = suffix not in _TABLES and _VASP_NAME.search(Path(path).name)
    return by_content or _SUFFIXES.get(suffix) or ("vasp" if is_vasp else None)


def ase_cloud(data: bytes, name: str, frame: int | None) -> Cloud:
    text = decode(data)
    if name == "lammps-dump-text":  # a trajectory may be long, so only one frame is parsed
        starts = [match.start() for match in _DUMP_FRAME.finditer(text)]
        chosen, frame = frame_number(frame, len(starts)), None
        text = text[starts[chosen] : [*starts, len(text)][chosen + 1]]
    frames = _parsed(text, name)
    atoms = frames[frame_number(frame, len(frames))]
    if name == "lammps-dump-text":
        _add_columns(atoms, text)
    if any(sum(site.values()) < _FULL for site in atoms.info.get("occupancy", {}).values()):
        message = "some sites are only partly occupied, but each is read as an atom"
        warnings.warn(message, HomlocWarning, stacklevel=2)
    if name.startswith("lammps") and not _has_elements(atoms, text):
        return atoms_cloud(atoms, list(map(str, atoms.arrays.get("type", atoms.numbers))))
    return atoms_cloud(atoms)


def _has_elements(atoms: Any, text: str) -> bool:
    """ASE guesses an element from any type or mass, so reduced units would lose the types."""
    if _ELEMENT_COLUMN.search(text):
        return True
    standard = optional_import("ase.data", "atoms").atomic_masses[atoms.numbers]
    masses = atoms.arrays.get("masses", atoms.arrays.get("mass", 0))
    is_element = atoms.numbers > 0  # ASE's dummy, X, has the mass 1
    return bool(is_element.all() and np.allclose(masses, standard, rtol=_SAME_MASS))


def _add_columns(atoms: Any, dump: str) -> None:
    """ASE drops most columns of a dump, such as the ids and the radii of grains."""
    header, *lines = dump.partition("ITEM: ATOMS")[2].split("\n")
    rows = map(str.split, lines[: len(atoms)])
    for heading, *cells in zip(header.split(), *rows, strict=False):
        if heading not in ("x", "y", "z", *atoms.arrays):
            with suppress(ValueError):
                atoms.arrays[heading] = np.array(cells, np.float64)


def _parsed(text: str, name: str) -> list[Any]:
    read = optional_import("ase.io", "atoms").read
    in_order = {"lammps-data": {"sort_by_id": False}, "lammps-dump-text": {"order": False}}
    stream = io.BytesIO(text.encode("latin-1", "replace")) if name == "cif" else io.StringIO(text)
    try:
        frames: list[Any] = read(stream, ":", name, **in_order.get(name, {}))
    except MemoryError:
        raise
    except Exception as error:  # ASE's readers raise whatever a damaged file leads to
        cause = str(error).strip().partition("\n")[0] or type(error).__name__
        raise InputError(f"ASE cannot read this as a {_TITLES[name]} file: {cause:.200}") from None
    if not frames:
        raise InputError(f"ASE finds no atoms in this {_TITLES[name]} file")
    return frames
