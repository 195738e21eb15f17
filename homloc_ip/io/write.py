"""Saving a complex or a result."""

from typing import Any

from homloc_ip.common.errors import InputError, blaming
from homloc_ip.common.memory import no_collections
from homloc_ip.common.output import check_not_read, check_output, was_read, write_text
from homloc_ip.io.export.spreadsheet import csv_text
from homloc_ip.io.export.suffixes import GEOMETRY_SUFFIXES, LABEL_SUFFIXES, check_suffix
from homloc_ip.io.json.chain_complex import chain_complex_document
from homloc_ip.io.json.documents import document_text, parse_json
from homloc_ip.io.json.instance import instance_document
from homloc_ip.io.json.results import result_kinds
from homloc_ip.io.source import FilePath, checked_path, suffix_of
from homloc_ip.io.text import read_text
from homloc_ip.results.report import DrawableReport, Report
from homloc_ip.results.rows import CycleRows
from homloc_ip.topology.base_complex import BaseComplex, any_chains_of
from homloc_ip.topology.chain_complex import ChainComplex
from homloc_ip.topology.complex import Complex
from homloc_ip.topology.mask_complex import MaskComplex


@no_collections()
def write(thing: Complex | ChainComplex | Report, path: FilePath) -> None:
    """Save a complex as an instance file, or a result as its JSON document.

    The file is written whole or not at all, and never over one that was read as an input. Only a
    result may replace a result that was read, and a complex the instance file of another.

    Args:
        thing: A complex, with its lengths, weights, cycle and meta; or any result.
        path: With ".vtu" (ParaView) or ".obj" (Blender), a result's cycles are saved as
            geometry instead, and with ".csv" as the rows of its `to_frame`. With ".tif", those of
            an image or a mask are saved as a label image. With ".gz", the JSON is packed.

    Raises:
        InputError: If the path cannot be written, or its extension promises another format.

    >>> import tempfile, homloc_ip as hl
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     hl.write(hl.Complex([[0, 1], [1, 2], [0, 2]]), f"{folder}/ring.json")
    ...     hl.read(f"{folder}/ring.json").betti()
    [1, 1]
    """
    if not isinstance(thing, BaseComplex | Report):
        raise InputError(f"expected a Complex or a result to write, not {type(thing).__name__}")
    subject = thing._subject if isinstance(thing, Report) else thing
    source = any_chains_of(subject).origin if isinstance(subject, BaseComplex) else subject
    check_output(path, [getattr(source, "file", None)])
    if was_read(path) and not _holds_the_like(path, thing):
        check_not_read(path)
    check_suffix(
        path, drawable=isinstance(thing, DrawableReport), has_cycles=isinstance(thing, CycleRows)
    )
    if isinstance(thing, CycleRows) and suffix_of(path) == ".csv":
        header, rows = thing._rows()
        write_text(path, csv_text([header, *rows]))
        return
    if isinstance(thing, Report) and suffix_of(path) in GEOMETRY_SUFFIXES:
        from homloc_ip.io.export.geometry import write_geometry

        write_geometry(thing, checked_path(path))
        return
    if isinstance(thing, Report) and suffix_of(path) in LABEL_SUFFIXES:
        from homloc_ip.io.export.label_image import write_labels

        with blaming(path):
            write_labels(subject, thing, checked_path(path))
        return
    with blaming(path):
        write_text(path, document_text(_document(thing)))


def _holds_the_like(path: FilePath, thing: Complex | ChainComplex | Report) -> bool:
    """Whether a file is a result where `thing` is one, or an instance where it is a complex."""
    try:
        name = parse_json(read_text(path)).get("format")
    except InputError:
        return False
    return isinstance(name, str) and (name in result_kinds()) == isinstance(thing, Report)


def _document(thing: Complex | ChainComplex | Report) -> dict[str, Any]:
    if isinstance(thing, Report):
        return thing.to_dict()
    if isinstance(thing, MaskComplex):
        raise InputError("a mask has no instance file; keep it as an image")
    return instance_document(thing) if isinstance(thing, Complex) else chain_complex_document(thing)
