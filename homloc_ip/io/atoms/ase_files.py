"""CIF, POSCAR and LAMMPS files, through ASE. Atoms stay in the order of the file."""

import io
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from homloc_ip.clouds.cloud import Cloud
from homloc_ip.clouds.from_ase import atoms_cloud
from homloc_ip.common.errors import InputError, optional_import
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
_NAMES_ELEMENTS = re.compile(r"^ITEM: ATOMS.* (?:element|mass)\b|^\s*Masses\b", re.MULTILINE)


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
    cloud = atoms_cloud(atoms)
    if name.startswith("lammps") and not _NAMES_ELEMENTS.search(text):
        # ASE would take type 1 for hydrogen.
        return replace(cloud, names=tuple(map(str, atoms.arrays.get("type", atoms.numbers))))
    return cloud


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
