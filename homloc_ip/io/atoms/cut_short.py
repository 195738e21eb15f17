"""Signs that a file of atoms has lost its end, where ASE would take what there is."""

import re
from collections import Counter
from collections.abc import Sequence
from math import ceil, gcd

from homloc_ip.io.text import fault_at, quoted

# The last line that a format requires. Without it, some of ASE's readers never return.
_ENDS = {
    "res": (r"^END", "END"),
    "turbomole": (r"^\$end", "$end"),
    **dict.fromkeys(("mol", "sdf"), (r"^M +END", "M  END")),
    "nwchem-in": (r"(?i)^\s*task\b", "task"),
    "gromos": (r"^END\s*\Z", "END"),
    **dict.fromkeys(("dmol-car", "dmol-arc", "runnerdata"), (r"^end\s*\Z", "end")),
    # The atoms follow the charge and the multiplicity.
    "gaussian-in": (
        r"(?s)\A(?>.*?^[ \t]*[-+]?\d+[, \t]+[-+]?\d+).*?\n[ \t]*\n",
        "blank line after the atoms",
    ),
}
_AIMS_KEYWORDS = ("atom_frac", "lattice_vector")
_CIF_SITES = re.compile(
    r"^[ \t]*loop_\s+((?:_atom_site_\S+\s+)++)(.*?)(?=^[ \t]*(?:_|loop_|data_)|\Z)",
    re.IGNORECASE | re.MULTILINE | re.DOTALL,
)
_CIF_VALUE = re.compile(r"""^;[\s\S]*?^;|#.*|(['"]).*?\1(?!\S)|\S+|\n""", re.MULTILINE)
_CIF_TAG = re.compile(r"^[ \t]*(_\S+)", re.MULTILINE)
_CIF_ATOM_TAG = re.compile(r"_atom_site_(?!aniso)|\w+_xyz", re.IGNORECASE)
_FORMULA = re.compile(r"""^[ \t]*(?i:_chemical_formula_sum)\s+['"]?(\w[\w ]*)['"]?[ \t]*$""", re.M)
_UNITS = re.compile(r"^[ \t]*_cell_formula_units_Z\s+([1-9]\d{0,8})\s", re.I | re.M)


def check_end(text: str, name: str) -> None:
    """Refuse a text of ASE's format `name` that lacks its end mark, or stops within a line."""
    end = len(text.rstrip())
    if name in _ENDS and not re.search(_ENDS[name][0], text, re.MULTILINE):
        cause = f"the file is cut short: its format {name} requires a final {_ENDS[name][1]}"
        raise fault_at(text, end, cause)
    *above, last = text.rsplit("\n", 3)[-3:]
    if last.strip() and (
        _is_clipped(last, above)
        or (name == "aims" and any(word.startswith(last.strip()) for word in _AIMS_KEYWORDS))
    ):
        cause = f"the file seems cut short at {quoted(last.split()[-1])}; if not, add a line end"
        raise fault_at(text, end, cause)
    if name == "aims":
        vectors = len(re.findall(r"^[ \t]*lattice_vector\s", text, re.MULTILINE))
        if vectors < 3 and (vectors or re.search(r"^[ \t]*atom_frac\s", text, re.MULTILINE)):
            raise fault_at(text, end, f"the file ends after {vectors} of its 3 lattice vectors")


def _is_clipped(last: str, above: list[str]) -> bool:
    """Whether a row stops within the last field of the fixed layout of the two rows above."""
    if len(above) < 2 or len(last.split()) != len(above[0].split()):
        return False
    own, first, second = map(_layout, (last, *above))
    return own != first == second and first.startswith(own) and ".000" in first


def _layout(row: str) -> str:
    """Keep the number of decimals of each number, and the last word."""
    *fields, last = row.split() or [""]
    kept = " ".join([*(field for field in fields if not field[0].isalpha()), last])
    return re.sub(r"\d", "0", re.sub(r"(?<!\S)[-+]?\d+|(?<!\S)-$", "0", kept))


def check_cif_rows(text: str) -> None:
    """Refuse an atom's row with too few or too many values. ASE would drop it, and the next."""
    for loop in _CIF_SITES.finditer(text):
        width, held, start = len(loop[1].split()), 0, 0
        if not re.search("_(?:fract|cartn)_x", loop[1], re.IGNORECASE):
            continue
        for value in _CIF_VALUE.finditer(text, *loop.span(2)):
            if value[0] == "\n":
                held = 0 if held == width else held
            elif value[0][0] != "#":
                held, start = held + 1, start if held else value.start()
        if held not in (0, width):
            cause = f"expected a row of {width} values; this one is cut short or has too many"
            raise fault_at(text, start, cause)


def check_cif_formula(text: str, start: int, symbols: Sequence[str]) -> None:
    """Refuse a last block, from `start`, that stops among its atoms with only part of its formula.

    Whole files often lack solvent or hydrogen too, so one that goes on after its atoms is trusted.
    """
    found, stated = _FORMULA.search(text, start), _UNITS.search(text, start)
    last_line = text.rstrip().rpartition("\n")[2]
    if not found or "#" in last_line or not _CIF_ATOM_TAG.match(_CIF_TAG.findall(text, start)[-1]):
        return
    held, formula = Counter(symbols), Counter[str]()
    for term in found[1].split():
        if not (parts := re.fullmatch(r"([A-Z][a-z]?)([1-9]\d{0,8})?", term)):
            return
        formula["H" if parts[1] == "D" else parts[1]] += int(parts[2] or 1)
    if "H" not in held:
        del formula["H"]
    if not held.keys() <= formula.keys():
        return
    units = max(ceil(held[element] / count) for element, count in formula.items())
    # pymatgen gives the formula of the whole cell, beside the Z of the reduced formula.
    if stated and (units > 1 or gcd(*formula.values()) % int(stated[1])):
        units = int(stated[1])
    promised = Counter({element: units * count for element, count in formula.items()})
    if held < promised:
        cause = (
            f"the formula, taken {units} to a cell, has {promised.total():,} atoms, but the file "
            f"ends after {held.total():,}; if it is not cut short, delete the formula"
        )
        raise fault_at(text, found.start(1), cause)
