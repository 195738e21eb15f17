"""Reading a file of atoms, in whichever format."""

import re
from dataclasses import replace
from typing import Any

from homloc_ip.clouds.atoms import atoms_cloud
from homloc_ip.clouds.cloud import Cloud
from homloc_ip.clouds.from_table import Chosen
from homloc_ip.common.errors import InputError, optional_import
from homloc_ip.common.validation import check_not_negative
from homloc_ip.io.atoms.ase_formats import ase_format
from homloc_ip.io.atoms.ase_reading import ase_frames
from homloc_ip.io.atoms.cif import cif_cloud
from homloc_ip.io.atoms.comment_box import with_lattice
from homloc_ip.io.atoms.cut_short import check_end
from homloc_ip.io.atoms.extended_xyz import extended_cloud, is_extended
from homloc_ip.io.atoms.lammps import data_cloud, dump_cloud
from homloc_ip.io.atoms.pdb_gro import gro_cloud, pdb_cloud
from homloc_ip.io.frames import chosen_frame
from homloc_ip.io.source import FilePath, suffix_of
from homloc_ip.io.text import decode, fault_at, opening_text

_BINARY = ("db", "gpw", "netcdftrajectory", "abinit-gsr")
# ASE does not look at the counts of atoms that these give.
_COUNTS = {"dlp4": r"\A.*\n *\d +\d +(\d{1,12})\b", "rmc6f": r"^Number of atoms: *(\d{1,12})\b"}


def ase_cloud(data: bytes, name: str, frame: int | None, occupancy: float | None) -> Cloud:
    known = optional_import("ase.io.formats", "atoms").ioformats[name]
    if (known.isbinary and name != "cif") or name in _BINARY:
        return atoms_cloud(chosen_frame(frame, ase_frames(data, name)))
    text = decode(data).replace("\N{NO-BREAK SPACE}", " ")
    check_end(text, name)
    match name:
        case "cif":
            return cif_cloud(text, frame, occupancy)
        case "proteindatabank":
            return pdb_cloud(text, frame, occupancy)
        case "gromacs":
            return gro_cloud(text, frame)
        case "lammps-dump-text":
            return dump_cloud(text, frame)
        case "lammps-data":
            return data_cloud(text, frame)
    # Blank lines at the end trip some readers, and close a frame for CASTEP's.
    text = text if name.startswith("castep") else text.rstrip() + "\n"
    atoms = chosen_frame(frame, ase_frames(text, name))
    count = name in _COUNTS and re.search(_COUNTS[name], text, re.MULTILINE)
    if count and len(atoms) < int(count[1]):
        cause = f"the header promises {count[1]} atoms, but the file ends after {len(atoms)}"
        raise fault_at(text, count.start(1), cause)
    return atoms_cloud(atoms)


def parse_atoms(
    data: bytes,
    path: FilePath,
    kind: str | None,
    chosen: Chosen,
    box: Any,
    frame: int | None,
    occupancy: float | None,
) -> Cloud | None:
    """Return None for any other file. Plain XYZ without a box is a table like any other."""
    name = ase_format(path, data)
    if occupancy is not None:
        check_not_negative("the occupancy", occupancy)
    if occupancy and name not in ("cif", "proteindatabank"):
        raise InputError("the occupancy applies to CIF and PDB files only")
    if name:
        if chosen or kind not in (None, "points"):
            raise InputError("this file holds atoms, so it has no columns or distances")
        return ase_cloud(data, name, frame, occupancy)
    if kind not in (None, "points"):
        return None
    is_xyz = suffix_of(path) in (".xyz", ".extxyz")
    if is_extended(opening_text(data), is_xyz):
        return extended_cloud(decode(data), frame, chosen, uses_lattice=box is None)
    if is_xyz and box is None and (text := with_lattice(decode(data), frame)):
        cloud = extended_cloud(text, None, chosen, uses_lattice=True)
        return replace(cloud, _notes=("The box is that of the file's comment line.",))
    return None
