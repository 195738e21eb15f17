"""The best cycle for each persistence bar."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any, cast

from homloc_ip.common.clock import Clock, OutOfTime, in_time
from homloc_ip.common.errors import HomlocWarning, blaming
from homloc_ip.common.options import with_options
from homloc_ip.common.validation import check_choice, check_not_negative, check_whole
from homloc_ip.methods.bars.bar_cycles import BarSolver
from homloc_ip.methods.bars.fillings import with_fillings
from homloc_ip.methods.table import chosen_method
from homloc_ip.persistence.choose_source import checking_cost, filtration_name, source_of
from homloc_ip.persistence.options import SourceOptions
from homloc_ip.problem.problem import OBJECTIVES
from homloc_ip.problem.settings import Progress, Settings
from homloc_ip.results.bars import Bars, overall_status
from homloc_ip.results.report import Objective

_SHARE_OF_CYCLES = 0.5  # of the time limit, if fillings are to follow


@with_options
def bars(
    data: Any,
    dim: int = 1,
    *,
    objective: str = "volume",
    top: int | None = None,
    min_length: float = 0.0,
    finite: bool = False,
    fill: bool = False,
    options: SourceOptions,
    settings: Settings,
) -> Bars:
    """Find the cycle of least volume, diameter or radius that represents each persistence bar.

    Args:
        data: Points with one a row, or distances: an array, a data frame, a SciPy sparse matrix,
            ASE's `Atoms` or a `Cloud`. A flat array is distances in the order of SciPy's `pdist`.
            Or a filtration: a GUDHI `SimplexTree`, (simplex, value) pairs or a dict of them, or a
            `Complex` with `values`. Or an image or a volume: an `Image`, an array with
            `kind="image"`, or a GUDHI `CubicalComplex`. For a filtration, `lengths` and `weights`
            also take [simplex, number] pairs, as `Complex` does.
        dim: The dimension of the bars: 1 or 2 for a cloud, 1 or more for a filtration.
        objective: "volume", "diameter" or "radius". Distances run along the edges of the
            complex at the bar's birth.
        top: Keep only this many of the longest bars. By default every bar is solved.
        min_length: Keep only the bars that are at least this long.
        finite: Keep only the bars that die. In a periodic box the others wind round it.
        fill: Also find the `filling` of each finite bar: the least chain, present at its death,
            whose boundary is a cycle of the bar. For a cavity, that is its volume.

    Raises:
        InputError: For a faulty entry, which it names, and for a Rips complex too large for memory.
        MissingDependency: For "alpha" without GUDHI.

    Ctrl-C ends the search and returns the best cycles so far. If that or the time limit comes
    before the barcode is known, the result has no bars and the status "unknown".

    >>> hole = bars([[9, 9], [0, 0], [4, 0], [4, 3], [0, 3]])[0]
    >>> hole.birth, hole.death, hole.status, hole.value, hole.rows
    (4.0, 5.0, 'optimal', 14.0, [1, 2, 3, 4])
    """
    chosen_method(settings)
    check_choice("objective", objective, OBJECTIVES)
    check_not_negative("the least length", min_length)
    if top is not None:
        check_whole("top", top, 0)
    result = Bars(
        objective=cast(Objective, objective),
        dimension=dim,
        filtration=filtration_name(data, options),
        status="unknown",
        bars=[],
        diagram=[],
        seconds=0.0,
    )
    asked = {"finite": finite, "fill": fill}
    with Clock(settings.time_limit).catching_interrupt() as clock:
        try:
            source = in_time(clock, checking_cost(data), partial(source_of, data, dim, options))
            result = replace(
                result,
                dimension=source.dimension,
                filtration=source.name,
                columns=source.column_names(),
                options=source.options | {name: True for name in asked if asked[name]},
                _subject=source.subject,
            )
            if settings.progress:
                settings.progress(Progress(clock.elapsed, "barcode", None, None))
            with blaming(source.file):
                barcode = source.barcode(clock)
                result = replace(result, diagram=barcode.ends())
                skipped = barcode.first_chosen(finite)
                count = barcode.count_of_length(min_length) - skipped
                count = count if top is None else min(count, top)
                share = clock.within(_SHARE_OF_CYCLES * clock.remaining) if fill else clock
                solver = BarSolver(source, barcode, objective, settings, share, skipped, count)
                found = solver.longest()
                if fill:
                    found = with_fillings(source, barcode, found, skipped, settings, clock)
            result = replace(
                result, status=overall_status(found), bars=found, **source.doubts(found)
            )
        except OutOfTime:
            remedy = "a smaller image" if result.filtration == "cubical" else "a threshold"
            cause = f"the search ended before the barcode was known; {remedy} makes it quicker"
            warnings.warn(cause, HomlocWarning, stacklevel=2)
    return replace(result, interrupted=clock.cancelled, seconds=clock.elapsed)
