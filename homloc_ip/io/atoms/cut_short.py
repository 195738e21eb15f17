"""Signs that a file of atoms has lost its end, where ASE would take what there is."""

import re
from collections.abc import Sequence
from itertools import chain, repeat, starmap
from operator import eq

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
_FORMULA = re.compile(
    r"""^[ \t]*(?i:_chemical_formula_(?:sum|structural))\s+['"]?([A-Z][\w ]*)['"]?[ \t]*$""", re.M
)
_TERM = re.compile(r"([A-Z][a-z]?)(\d{0,9})")


def check_end(text: str, name: str) -> None:
    """Refuse a text of ASE's format `name` that lacks its end mark, or stops within a line."""
    end = len(text.rstrip())
    if name in _ENDS and not re.search(_ENDS[name][0], text, re.MULTILINE):
        cause = f"the file is cut short: its format {name} requires a final {_ENDS[name][1]}"
        raise fault_at(text, end, cause)
    *above, last = text.rsplit("\n", 3)[-3:]
    # In a POSCAR, what follows an atom's place is a comment.
    is_comment = name == "vasp" and len(last.split()) > 3
    if (
        last.strip()
        and not is_comment
        and (
            _is_clipped(last, above)
            or (name == "aims" and any(word.startswith(last.strip()) for word in _AIMS_KEYWORDS))
        )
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
    """Refuse a last block, from `start`, whose atoms are just the first that a formula spells out.

    Whole files often lack solvent or hydrogen too, so a mere shortfall proves nothing.
    """
    tags, last_line = _CIF_TAG.findall(text, start), text.rstrip().rpartition("\n")[2]
    if not tags or "#" in last_line or not _CIF_ATOM_TAG.match(tags[-1]):
        return
    for found in _FORMULA.finditer(text, start):
        terms = [(element, int(count or 1)) for element, count in _TERM.findall(found[1])]
        terms = [term for term in terms if term[0] not in ("H", "D") or "H" in symbols]
        promised = sum(count for _, count in terms)
        spelled = chain.from_iterable(starmap(repeat, terms))
        if len(symbols) < promised and all(map(eq, symbols, spelled)):
            cause = (
                f"the formula has {promised:,} atoms, but the file ends after {len(symbols):,}; "
                "if it is not cut short, delete the formula"
            )
            raise fault_at(text, found.start(1), cause)
