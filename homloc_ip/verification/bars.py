"""Re-checking a result of `bars` against its data, without any solver."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.clock import Clock
from homloc_ip.common.errors import blaming
from homloc_ip.common.tolerances import AGREEMENT, OPTIMALITY
from homloc_ip.common.wording import counted
from homloc_ip.gf2.matrix import Z2Matrix
from homloc_ip.persistence.atoms.rings import all_unwrapped
from homloc_ip.persistence.barcode import Barcode
from homloc_ip.persistence.choose_source import recorded_source
from homloc_ip.persistence.diagram import Diagram
from homloc_ip.persistence.images.void_barcode import VoidBarcode
from homloc_ip.persistence.source import Source
from homloc_ip.problem.run import relative_gap
from homloc_ip.results.bars import Bar, Bars, overall_status
from homloc_ip.verification.bar_cells import (
    ListedChains,
    arrive,
    boundaries,
    cycle_cells,
    owners_of,
    weights_by_row,
)
from homloc_ip.verification.bar_classes import bars_used, dependent_rows, voids_used
from homloc_ip.verification.bar_fillings import filling_fault
from homloc_ip.verification.bar_spreads import spreads

_Faults = Iterator[tuple[int, str]]

_BARCODE = "the bars are the longest of the data's barcode"
_ENDS = "each birth and death simplex arrives at its bar's end"
_CYCLES = "each cycle is closed and lies in the complex at its birth"
_REPRESENTS = "each cycle represents its bar, and equal bars have independent cycles"
_VALUES = "each value is that of its cycle"
_FILLINGS = "each filling is there at the death, bounds a cycle of its bar and has its value"
_ROWS = "the rows and names are those of each cycle"
_STATUS = "each status agrees with its value and bound"


def check_bars(data: Any, result: Bars) -> list[tuple[str, str | None]]:
    """Return what was checked, each with its first fault or None. Bounds are not proved again.

    Args:
        data: What `bars` was given.
    """
    source = recorded_source(data, result.dimension, result.filtration, result.options)
    if result.status == "unknown" and not result.diagram and not result.bars:
        return [(_BARCODE, "the result has no barcode, as its search was cut short")]
    with blaming(source.file):
        barcode = source.barcode(Clock())
        skipped = barcode.first_chosen(bool(result.options.get("finite")))
        if fault := _barcode_fault(barcode, result, skipped):
            return [(_BARCODE, fault)]
        real = result.bars[: len(barcode.ends()) - skipped]
        places = skipped + np.arange(len(real))
        faults = _BarChecks(source, barcode, real, places).faults(result.objective) if real else {}
        if result.options.get("fill") or any(bar.filling for bar in real):
            faults[_FILLINGS] = filling_fault(source, barcode, real, places)
    if result.status != (status := overall_status(result.bars)) and not faults.get(_STATUS):
        faults[_STATUS] = f"the result is {result.status}, but its bars {status}"
    checks = [_BARCODE, _ENDS, _CYCLES, _REPRESENTS, _VALUES, _ROWS, _STATUS]
    checks += [_FILLINGS] * (_FILLINGS in faults)
    if noise := len(result) - len(real):
        checks.append(f"rounding alone made the last {counted(noise, 'bar')}, not checked further")
    return [(check, faults.get(check)) for check in checks]


def _close(first: float, second: float) -> bool:
    return math.isclose(first, second, rel_tol=AGREEMENT)


def _barcode_fault(barcode: Diagram, result: Bars, skipped: int) -> str | None:
    ends, tolerance = barcode.ends(), barcode.tolerance
    chosen = ends[:skipped] + [(bar.birth, bar.death) for bar in result]

    def real_count(listed: Sequence[tuple[float, float]]) -> int:
        """Count the stored bars, without those of rounding noise that a finer tolerance kept."""
        extra = listed[len(ends) :]
        return len(listed) - sum(0 < death - birth <= tolerance(death) for birth, death in extra)

    if real_count(result.diagram) != len(ends) or real_count(chosen) > len(ends):
        claimed = len(result) if real_count(chosen) > len(ends) else len(result.diagram)
        return f"the result has {counted(claimed, 'bar')}, but the data has {len(ends)}"

    def same(claim: float, truth: float) -> bool:
        return _close(claim, truth) or abs(claim - truth) <= tolerance(truth)

    for name, listed, first in (("bars", chosen, skipped), ("diagram", result.diagram, 0)):
        for index, (claim, truth) in enumerate(zip(listed[first:], ends[first:], strict=False)):
            if claim != truth and not all(map(same, claim, truth)):
                return "{}[{}] is [{:.10g}, {:.10g}), but the data gives [{:.10g}, {:.10g})".format(
                    name, index, *claim, *truth
                )
    return None


class _BarChecks:
    """The checks of one or more bars with the right ends. Each yields bars with their faults."""

    def __init__(self, source: Source, barcode: Diagram, bars: list[Bar], places: Ints) -> None:
        self._source, self._barcode, self._bars, self._places = source, barcode, bars, places
        self._births, self._deaths = barcode.births[places], barcode.deaths[places]
        cycles, offsets = [bar.cycle or [] for bar in bars], [bar.offsets for bar in bars]
        self._listed = ListedChains(source, source.dimension, cycles, offsets)
        self._cells = cycle_cells(source, barcode, self._listed, places)

    def faults(self, objective: str) -> dict[str, str | None]:
        """Return the first fault of each check."""
        cycles, unsound = self._closed_cycles(), self._listed.faults
        sound = [at for at, bar in enumerate(self._bars) if bar.cycle is not None]
        indices = np.setdiff1d(np.array(sound, np.int64), list(unsound))
        cycles = cycles.select(indices)
        found = {
            _ENDS: self._ends(),
            _CYCLES: chain(unsound.items(), self._windings(indices, cycles)),
            _REPRESENTS: self._classes(indices, cycles) if len(indices) else (),
            _VALUES: self._values(indices, cycles, objective) if len(indices) else (),
            _ROWS: self._rows(),
            _STATUS: (pair for pair in enumerate(map(_status_fault, self._bars)) if pair[1]),
        }
        firsts = {check: min(faults, default=None) for check, faults in found.items()}
        return {check: first and "bars[{}]: {}".format(*first) for check, first in firsts.items()}

    def _closed_cycles(self) -> Z2Matrix:
        listed, cells = self._listed, self._cells
        numbers = listed.numbers(cells)
        is_late = np.append(cells.values, math.inf)[numbers] > self._births[listed.owners]
        if cells.offsets:
            listed.refuse(is_late, "the simplex {}, with its offsets, is not there at the birth")
        noun, absent = "simplex", "the simplex {} is not in the complex"
        if self._source.name == "cubical":
            noun, dim = "cell", self._source.dimension
            absent = f"no cell of dimension {dim} has the corners {{}} at the birth"
        listed.refuse(numbers < 0, absent)
        listed.refuse(is_late, f"the {noun} {{}} arrives after the birth")
        cycles = listed.matrix(numbers, cells, f"a {noun} is listed twice")
        is_open = boundaries(cycles, cells).sizes > 0
        listed.refuse(is_open[listed.owners], "the chain has a boundary")
        return cycles

    def _windings(self, indices: Ints, cycles: Z2Matrix) -> _Faults:
        if self._cells.offsets is None or not len(cells := cycles.entries):
            return
        rows, owners = np.unique(owners_of(cycles), return_inverse=True)
        wholes = all_unwrapped(owners, self._cells.corners(cells), self._cells.offsets(cells))
        for index, whole in zip(indices[rows].tolist(), wholes, strict=True):
            if self._bars[index].winding != whole.winding:
                yield index, "the winding is not that of the cycle's offsets"

    def _classes(self, indices: Ints, cycles: Z2Matrix) -> _Faults:
        barcode, places = self._barcode, self._places[indices]
        if isinstance(barcode, VoidBarcode):
            walls = barcode.voids.grid.find(self._cells.corners(cycles.entries))
            used = voids_used(barcode, places, owners_of(cycles), walls)
        else:
            assert isinstance(barcode, Barcode)
            used = bars_used(barcode, places, cycles)
        owners = owners_of(used)
        outliving = np.unique(owners[barcode.deaths[used.entries] > barcode.deaths[places][owners]])
        own = np.setdiff1d(np.flatnonzero(used.sizes), outliving)
        for rows, fault in (
            (outliving, "the cycle outlives the bar"),
            (used.sizes == 0, "the cycle is born earlier or dies earlier"),
            (dependent_rows(used, own), "the cycles of equal bars before it sum to its class"),
        ):
            yield from ((index, fault) for index in indices[rows].tolist())

    def _values(self, indices: Ints, cycles: Z2Matrix, objective: str) -> _Faults:
        if objective == "volume":
            values = list(map(math.fsum, weights_by_row(cycles, self._cells)))
        else:
            corners, births = self._cells.corners(cycles.entries), self._births[indices]
            owners = owners_of(cycles)
            values = spreads(self._source, self._barcode, objective, births, owners, corners)
        for index, value in zip(indices.tolist(), values, strict=True):
            if (told := self._bars[index].value) is not None and not _close(told, value):
                yield index, f"the {objective} is {value:.10g}, not {told:.10g}"

    def _ends(self) -> _Faults:
        source, dim = self._source, self._source.dimension
        cells = [bar.birth_simplex for bar in self._bars]
        for at in np.flatnonzero(~arrive(source, self._barcode, dim, cells, self._births)).tolist():
            yield at, f"the simplex {cells[at]} does not arrive at the birth"
        dying, cells = [], []
        for at, bar in enumerate(self._bars):
            if math.isinf(self._deaths[at]):
                if bar.death_simplex is not None:
                    yield at, f"the simplex {bar.death_simplex} does not arrive at the death"
            elif bar.death_simplex is None:
                yield at, "there is no death simplex"
            else:
                dying.append(at)
                cells.append(bar.death_simplex)
        deaths = self._deaths[dying]
        for at in np.flatnonzero(~arrive(source, self._barcode, dim + 1, cells, deaths)).tolist():
            yield dying[at], f"the simplex {cells[at]} does not arrive at the death"

    def _rows(self) -> _Faults:
        named = {}
        for index, bar in enumerate(self._bars):
            if index in self._listed.faults:
                continue
            if bar.rows != sorted({*chain.from_iterable(bar.cycle or ())}):
                yield index, "the rows are not the vertices of the cycle"
            elif bar.names is not None or bar.coordinates is not None:
                named[index] = bar
        rows = [row for bar in named.values() for row in bar.rows]
        names, coordinates = self._source.names_of(rows), self._source.coordinates_of(rows)
        first = 0
        for index, bar in named.items():
            own = slice(first, first := first + len(bar.rows))
            if names is not None and bar.names not in (None, names[own]):
                yield index, "the rows have other names in the data"
            elif bar.coordinates not in (None, coordinates and coordinates[own]):
                yield index, "the rows have other coordinates in the image"


def _status_fault(bar: Bar) -> str | None:
    if bar.cycle is None:
        return None if bar.status == "unknown" else f"it is {bar.status}, but has no cycle"
    if bar.status not in ("optimal", "feasible"):
        return f"it is {bar.status}, but has a cycle"
    if bar.value is None or bar.bound is None:
        return "a cycle needs a value and a bound"
    if bar.bound > bar.value and not _close(bar.bound, bar.value):
        return f"the bound {bar.bound:.10g} is above the value {bar.value:.10g}"
    if bar.status == "optimal" and relative_gap(bar.value, bar.bound) > OPTIMALITY:
        return f"it is optimal, but the bound {bar.bound:.10g} is below the value {bar.value:.10g}"
    return None
