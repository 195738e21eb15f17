"""Reading the complex or the cloud that a saved result is about, as the result's command did."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from homloc_ip.clouds.ambiguity import unasked
from homloc_ip.clouds.cloud import Cloud
from homloc_ip.common.arrays import Ints
from homloc_ip.common.errors import InputError, blaming
from homloc_ip.io.atoms.ase_formats import ATOM_SUFFIXES
from homloc_ip.io.bars_input import read_data
from homloc_ip.io.export.named_cycles import NamedCycle, cycles_of
from homloc_ip.io.export.placement import check_cells, foreign_result, locate
from homloc_ip.io.images.read import IMAGE_SUFFIXES
from homloc_ip.io.meshes.weld import UNRECORDED
from homloc_ip.io.read import read
from homloc_ip.io.source import FilePath, suffix_of
from homloc_ip.persistence.choose_source import recorded_source
from homloc_ip.persistence.images.source import ImageSource
from homloc_ip.persistence.points.distances import Distances
from homloc_ip.persistence.ties import WIDEST_TIE
from homloc_ip.problem.problem import OBJECTIVES
from homloc_ip.results.bars import Bars, Offsets, misfit_offsets
from homloc_ip.topology.metric_complex import MetricComplex, metric_chains_of
from homloc_ip.topology.naming import find_cells
from homloc_ip.topology.pixels import Image
from homloc_ip.topology.simplex_volumes import volumes_from_points

_CLOUD_SUFFIXES = (
    ".csv",
    ".tsv",
    ".xyz",
    ".extxyz",
    *ATOM_SUFFIXES,
    ".npy",
    ".lower_distance_matrix",
    *IMAGE_SUFFIXES,
)
_CLOUD_KEYWORDS = ("kind", "columns", "frame", "occupancy", "header", "comments", "footer")
_COMPLEX_KEYWORDS = ("format", "weld", "pixels", "spacing", "periodic", "frame")
# A scale may have been raised to the end of a tie.
_TOLERANCE = 2 * WIDEST_TIE
# Each radius or diameter costs searches of the whole complex, and a few are evidence enough.
_CYCLES_MEASURED = 4


def read_as_recorded(path: FilePath, result: Any = None, **keywords: Any) -> Any:
    """Read a result's input with the options that it records, unless `keywords` override."""
    keywords = {name: value for name, value in keywords.items() if value is not None}
    options = getattr(result, "options", {})
    if "image" in (keywords.get("kind"), keywords.get("format")) and result is not None:
        keywords = {name: value for name, value in keywords.items() if value != "image"}
    if getattr(result, "filtration", None) == "cubical" and "format" in keywords:
        keywords["kind"] = keywords.pop("format")  # verify has one flag for both
    if result is None:
        is_cloud = suffix_of(path) in _CLOUD_SUFFIXES and "format" not in keywords
        is_cloud = is_cloud or any(name in keywords for name in _CLOUD_KEYWORDS)
    else:
        is_cloud = isinstance(result, Bars) and result.filtration != "given"
    known = _CLOUD_KEYWORDS if is_cloud else _COMPLEX_KEYWORDS
    if unused := [name for name in keywords if name not in known]:
        kind = "a cloud" if is_cloud else "a complex"
        raise InputError(f"this is read as {kind}, which takes no {unused[0]}", file=path)
    recorded = options.get("read", options) if is_cloud else options
    if not isinstance(recorded, Mapping):
        raise InputError("expected an object", place="options.read")
    keywords = {name: recorded[name] for name in known if name in recorded} | keywords
    if result is not None and suffix_of(path) in IMAGE_SUFFIXES:
        keywords = {"frame": "all"} | keywords  # a result that names no frame is about them all
    if result is not None and not is_cloud:
        keywords = {"weld": UNRECORDED} | keywords
    if getattr(result, "filtration", None) == "cubical":
        keywords = {"kind": "image"} | keywords
    elif is_cloud and result is not None:
        keywords.setdefault("occupancy", 0)  # a result that names none is about all sites
        has_own_box = "box" in options and not options.get("box_is_given")
        keywords |= {"box": None if has_own_box else "none", "radii": options.get("radii")}
        # A result that was made from a data frame has said nothing of its file.
        headed = {"header": isinstance(result.columns[0], str)} if result.columns else {}
        answers = {"columns": result.columns, **headed} if headed else {}
        with blaming(path):
            return unasked(partial(read_data, path), keywords, **answers)
    with blaming(path):
        if result is not None and not is_cloud:
            return unasked(partial(read, path), keywords)
        return read_data(path, **keywords) if is_cloud else read(path, **keywords)


def read_subject(path: FilePath, result: Any = None, **keywords: Any) -> Any:
    """Read as recorded, with the result's lengths and weights.

    Raises:
        InputError: If the result's cycles are not in the file, or have other values there.
    """
    if result is None:
        return read_as_recorded(path, **keywords)
    cycles = cycles_of(result)
    subject = read_as_recorded(path, result, **keywords)
    with blaming(path):
        if not isinstance(subject, Cloud | Image):
            metric_chains_of(subject)  # a chain complex cannot be placed
            return _checked_complex(subject, cycles, result.options)
        source = recorded_source(subject, result.dimension, result.filtration, result.options)
        if isinstance(source, ImageSource):
            _check_image_bars(source, result)
        else:
            _check_bars(source.subject, result)
    return subject


def _agree(what: str, recorded: float | None, found: float) -> None:
    if recorded is not None and not math.isclose(recorded, found, rel_tol=_TOLERANCE):
        raise foreign_result(f"{what} is {recorded:.7g} in the result, but {found:.7g} here")


def _checked_complex(
    complex: MetricComplex, cycles: list[NamedCycle], options: Mapping[str, Any]
) -> MetricComplex:
    try:
        complex = complex._with(complex._chains.with_recorded(options))
    except InputError as error:
        raise foreign_result(error.cause) from None
    for item in cycles:
        check_cells(complex._chains, item.cycle, item.dimension)
    for item in cycles[:_CYCLES_MEASURED]:
        # A bar's radius and diameter are those of the complex at its birth.
        if item.cycle and item.bar is None and item.objective in OBJECTIVES:
            if item.coefficients is None:
                found = getattr(complex, item.objective)(item.cycle)
            else:
                cells = find_cells(complex._chains, item.cycle, "cycle")[1]
                weights = complex._chains.weights(item.dimension, cells).tolist()
                found = math.fsum(map(math.prod, zip(weights, item.coefficients, strict=False)))
            _agree(f"a cycle's {item.objective}", item.measures[item.objective], found)
    return complex


def _check_image_bars(source: ImageSource, result: Bars) -> None:
    try:
        births = source.arrivals([bar.birth_simplex for bar in result], result.dimension)
    except InputError as error:
        raise foreign_result(error.cause) from None
    for bar, birth in zip(result, births.tolist(), strict=True):
        _agree("a birth", bar.birth, source.sign * birth)


def _check_bars(cloud: Cloud, result: Bars) -> None:
    rows = np.arange(len(cloud))
    weighed_by_points = result.objective == "volume" and not {"weights", "lengths", "metric"} & {
        *result.options
    }
    # A Rips triangle in a box may wind, and then only its sides give its area.
    weighed_by_points &= cloud.box is None or (result.filtration, result.dimension) != ("rips", 2)
    distances = Distances(cloud)
    for bar in result:
        simplices = locate(rows, None, bar.cycle or [], result.dimension)
        born = locate(rows, None, [bar.birth_simplex], result.dimension)[0]
        if bar.names is not None and cloud.names is not None:
            names = [cloud.names[row] for row in np.unique(simplices)]
            if names != bar.names:
                raise foreign_result("the rows of a cycle have other names here")
        if cloud.points is not None and weighed_by_points and len(simplices):
            _agree("a cycle's volume", bar.value, _volume(cloud, simplices, bar.offsets))
        if result.filtration == "rips":
            start = result.options.get("start", 0.0)
            _agree("a birth", bar.birth, max(start, distances.between(born, born).max()))


def _volume(cloud: Cloud, simplices: Ints, offsets: Offsets | None) -> float:
    assert cloud.points is not None
    corners = cloud.points[simplices.ravel()]
    if cloud.box is not None:
        if fault := misfit_offsets(simplices.tolist(), offsets, len(cloud.box)):
            raise foreign_result(fault)
        corners += np.reshape(np.array(offsets), corners.shape) @ cloud.box
    return float(
        volumes_from_points(corners, np.arange(len(corners)).reshape(simplices.shape)).sum()
    )
