"""Checking the fillings of a result of `bars`."""

import math

import numpy as np

from homloc_ip.common.arrays import Ints
from homloc_ip.common.clock import Clock
from homloc_ip.common.errors import InputError
from homloc_ip.persistence.barcode import Barcode
from homloc_ip.persistence.cofaces import cofaces_of
from homloc_ip.persistence.diagram import Diagram
from homloc_ip.persistence.source import Source
from homloc_ip.results.bars import Bar
from homloc_ip.verification.audit import check_status, check_sum
from homloc_ip.verification.bar_cells import ListedChains, boundaries, owners_of, weights_by_row
from homloc_ip.verification.bar_classes import bars_used, dependent_rows


def filling_fault(source: Source, barcode: Diagram, bars: list[Bar], places: Ints) -> str | None:
    """Return the first fault in the fillings of the bars at some places of the barcode."""
    for index, bar in enumerate(bars):
        if (bar.filling is None) != math.isinf(bar.death):
            return f"bars[{index}]: each finite bar has a filling, and no other does"
    told = {
        index: filling
        for index, bar in enumerate(bars)
        if (filling := bar.filling) and (filling.chain is not None or filling.status != "unknown")
    }
    if not told:
        return None
    fillings, places, dim = list(told.values()), places[list(told)], source.dimension
    stored = barcode if isinstance(barcode, Barcode) else source.paired(Clock())
    births, deaths = stored.births[places], stored.deaths[places]
    cells = cofaces_of(source, stored.filtration, float(deaths.max()))
    listed = ListedChains(
        source, dim + 1, [one.chain or [] for one in fillings], [one.offsets for one in fillings]
    )
    faults, numbers = listed.faults, listed.numbers(cells)
    is_late = np.append(cells.values, math.inf)[numbers] > deaths[listed.owners]
    listed.refuse(is_late, "the cell {} is not there at the death")
    chains = listed.matrix(numbers, cells, "a cell is listed twice")
    cycles = boundaries(chains, cells)
    owners = owners_of(cycles)
    for row in owners[stored.filtration.values[dim][cycles.entries] > births[owners]].tolist():
        faults.setdefault(row, "its boundary is not there at the birth")
    for row, (one, weights) in enumerate(zip(fillings, weights_by_row(chains, cells), strict=True)):
        try:
            if one.chain is None:
                raise InputError("expected a list of cells", place="chain")
            check_sum(one.value, weights, "value")
            check_status(one.status, one.value, one.bound, "status")
        except InputError as error:
            faults.setdefault(row, str(error))
    if len(rows := np.delete(np.arange(len(told)), list(faults))):
        used = bars_used(stored, places[rows], cycles.select(rows))
        for row in rows[dependent_rows(used, np.arange(len(rows)))].tolist():
            faults[row] = "its boundary is no cycle of this bar alone"
    return f"bars[{list(told)[min(faults)]}].filling: {faults[min(faults)]}" if faults else None
