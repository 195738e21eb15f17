"""CIF files: one atom for each site of the whole cell."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from homloc_ip.clouds.atoms import atoms_cloud
from homloc_ip.clouds.cloud import Cloud
from homloc_ip.common.arrays import Floats, Mask
from homloc_ip.common.errors import InputError, optional_import
from homloc_ip.common.wording import counted
from homloc_ip.io.atoms.ase_reading import ase_frames
from homloc_ip.io.atoms.cut_short import check_cif_formula, check_cif_rows
from homloc_ip.io.frames import chosen_frame
from homloc_ip.persistence.atoms.bonds import close_pairs

# In ångströms: how far rounding can set apart the copies of a site on a symmetry element, and two
# sites that are one. The shortest bond is 0.74.
_SAME_COPY, _SAME_SITE = 0.4, 0.05
_FULL = 0.99
_SAME_PLACE = 1e-3  # in fractions of the cell, as in ASE
_BLOCK = re.compile(r"^(?=data_)", re.MULTILINE | re.IGNORECASE)
_GROUP = re.compile(r"^[ \t]*_\w*space_group_name_h-m\w*\s+['\"]?([^'\"\n]+)['\"]?", re.I | re.M)
_HAS_SETTING = re.compile(r"_space_group_setting|_as_xyz|operation_xyz", re.IGNORECASE)
_CHOICE = re.compile(r"\s*(?::\s*([12HR])|\s([SZHR]))\s*$", re.IGNORECASE)
_GAMMA_120 = re.compile(r"_cell_angle_gamma\s+120\b", re.IGNORECASE)


def cif_cloud(text: str, frame: int | None, occupancy: float | None) -> Cloud:
    check_cif_rows(text)
    blocks = _BLOCK.split(text)
    frames = ase_frames("".join(map(_with_setting, blocks)), "cif", _whole_cells)
    atoms = chosen_frame(frame, frames)
    is_last = atoms is frames[-1]
    count, notes = len(atoms), []
    if "spacegroup_kinds" in atoms.arrays and len(atoms := _merged(atoms)) < count:
        notes.append(f"Sites that only rounding sets apart are one atom: {len(atoms)} of {count}.")
    sites = atoms.info.get("occupancy", {})
    # "?" and "." stand for a number that is not given.
    shares = [
        sum(1 if isinstance(share, str) else share for share in sites.get(str(k), {0: 1}).values())
        for k in atoms.arrays.get("spacegroup_kinds", range(len(atoms)))
    ]
    is_ordered = min(shares) >= _FULL and all(len(site) == 1 for site in sites.values())
    if is_last and is_ordered:
        check_cif_formula(text, len(text) - len(blocks[-1]), atoms.get_chemical_symbols())
    kept = occupied_sites(np.array(shares, np.float64), occupancy)
    return replace(atoms_cloud(atoms[kept]), _notes=tuple(notes))


def _whole_cells(path: Any) -> list[Any]:
    with path.open("rb") as stream:
        blocks = optional_import("ase.io.cif", "atoms").parse_cif(stream)
        return [_whole_cell(block) for block in blocks if block.has_structure()]


def _whole_cell(block: Any) -> Any:
    """Do as ASE's `get_atoms`, which compares all pairs of sites, and so can take hours."""
    sites = block.get_unsymmetrized_structure()
    if sites.cell.rank < 3:
        return block.get_atoms()
    scaled, symbols = sites.get_scaled_positions(), sites.get_chemical_symbols()
    if (shares := block.get("_atom_site_occupancy")) is not None:
        sites.info["occupancy"] = listed = {}
        for site, near in enumerate(KDTree(scaled).query_ball_point(scaled, _SAME_PLACE)):
            listed[str(site)] = {
                symbols[at]: shares[at] for at in (site, *sorted({*near} - {site}))
            }
        sites.symbols = [max(reversed(own), key=own.__getitem__) for own in listed.values()]
    turns, shifts = map(np.array, zip(*block.get_spacegroup(True).get_symop(), strict=True))
    copies = ((np.einsum("oij,sj->soi", turns, scaled) + shifts % 1) % 1).reshape(-1, 3)
    kinds = np.arange(len(copies)) // len(turns)
    tree = KDTree(copies % 1, boxsize=1)  # the first remainder can round to 1
    earlier, later = tree.query_pairs(_SAME_PLACE, np.inf, output_type="ndarray").T
    is_kept = ~np.isin(kinds, kinds[later[kinds[earlier] < kinds[later]]])
    is_kept[later] = False
    atoms = sites[kinds[is_kept]]
    atoms.set_scaled_positions(copies[is_kept])
    atoms.pbc = True
    atoms.new_array("spacegroup_kinds", kinds[is_kept])
    return atoms


def occupied_sites(shares: Floats, occupancy: float | None) -> Mask:
    """Choose the sites that hold an atom. Partly occupied ones often exclude each other."""
    if occupancy is None:
        if partly := int((shares < _FULL).sum()):
            raise InputError(
                f"{counted(partly, 'site is', 'sites are')} only partly occupied. For an atom on "
                "every site, give --occupancy 0; for those that are more than half full, "
                "--occupancy 0.5 (in Python, occupancy=)"
            )
        occupancy = 0
    if not (kept := (shares > occupancy) | (occupancy == 0)).any():
        raise InputError(f"no site has an occupancy above {occupancy:g}")
    return kept


def _with_setting(block: str) -> str:
    """Spell out the origin or the axes of a group that is only named. ASE would take the first."""
    if _HAS_SETTING.search(block) or not (group := _GROUP.search(block)):
        return block
    choice, name = _CHOICE.search(group[1]), _CHOICE.sub("", group[1]).strip()
    if name.upper().startswith("R"):
        is_second = not _GAMMA_120.search(block)
    elif choice:
        is_second = (choice[1] or choice[2]).upper() in "2Z"
    else:
        return block
    tags = f"_symmetry_space_group_name_H-M '{name}'\n_symmetry_space_group_setting {1 + is_second}"
    return block[: group.start()] + tags + block[group.end() :]


def _merged(atoms: Any) -> Any:
    """Replace the copies that rounding makes, as of 0.333 for 1/3, by one atom at their centre."""
    first, second, steps = close_pairs(atoms.positions, atoms.cell.array, _SAME_COPY)
    kinds = atoms.arrays["spacegroup_kinds"]
    same = (kinds[first] == kinds[second]) | (np.linalg.norm(steps, axis=1) < _SAME_SITE)
    first, second, steps = first[same], second[same], steps[same]
    graph = coo_array((np.ones(len(first)), (first, second)), shape=(len(atoms),) * 2)
    copies = 1 + np.bincount(first, minlength=len(atoms))
    np.add.at(atoms.positions, first, steps / copies[first, None])
    return atoms[np.sort(np.unique(connected_components(graph)[1], return_index=True)[1])]
