"""The best cycles of a barcode's longest bars, within one time limit."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain

import numpy as np
from scipy.sparse.csgraph import maximum_bipartite_matching

from homloc_ip.common.arrays import Ints, Mask
from homloc_ip.common.clock import POLL_SECONDS, Clock, OutOfTime, checkpoint, in_time
from homloc_ip.common.memory import no_collections
from homloc_ip.gf2.matrix import Z2Matrix, mask_of
from homloc_ip.methods.bars.local import LocalSearch
from homloc_ip.methods.bars.written import bare_bars, bars_of, cycle_fields, end_fields
from homloc_ip.methods.basis.de_pina import OddCycle
from homloc_ip.methods.basis.minimum_basis import least_basis, odd_cycle_of, smallest
from homloc_ip.methods.dispatch import solve
from homloc_ip.methods.table import chosen_method
from homloc_ip.persistence.barcode import Barcode
from homloc_ip.persistence.diagram import BarProblem, BarProblems, Diagram
from homloc_ip.persistence.source import Source
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.settings import Progress, Settings
from homloc_ip.results.bars import Bar
from homloc_ip.results.report import status_of

# The bars that are left after the grace are listed without a cycle, in batches, for this long.
_LISTING_SECONDS, _BATCH = 0.1, 2_000
# One hard bar must not starve the rest, so at first each gets only this part of the time left.
_FIRST_SHARE = 0.1
# Each thread gets several batches in a wave.
_BATCHES_PER_THREAD, _LEAST_BATCH = 8, 32
# So many bars are solved by place and not by length. Any that are left must then be listed.
_MIXED = 64_000
# The longest bars cost the most, so threads share the first batch in parts, which begin with single
# bars and grow by this factor.
_GROWTH = 1.25
# In a filtration of so few cells a batch ends at once, and needs no thread that can be stopped.
_FEW_CELLS = 5_000
_AMPLE_SECONDS_PER_CELL = 1e-5  # some ten times what one radius takes, unless many centres tie


@dataclass(frozen=True)
class BarSolver:
    """Shares one clock among the `count` longest bars of a barcode, after the first `skipped`.

    A bar goes by its place in the barcode, and equal bars by the first of them.
    """

    source: Source
    barcode: Diagram
    objective: str
    settings: Settings
    clock: Clock
    skipped: int
    count: int

    def longest(self) -> list[Bar]:
        """Return the bars, each with the best cycle that there was time for.

        If more are left than can even be listed in time, the shortest are left out.
        """
        found: dict[int, Bar] = {}
        spare: list[Bar] = []
        if self.count:
            with suppress(OutOfTime), self.clock.enforced():
                spare = self._wall_of_void()
                self._solve(found)
        if self.skipped not in found:
            found.update(enumerate(spare, self.skipped))
        listing, end = Clock(_LISTING_SECONDS), self.skipped + self.count
        bars: list[Bar] = []
        for first in range(self.skipped, end, _BATCH):
            places = range(first, min(first + _BATCH, end))
            if missing := [place for place in places if place not in found]:
                if len(missing) == len(places) and bars and listing.expired:
                    break
                bare = bare_bars(self.source, self.barcode, np.array(missing))
                found.update(zip(missing, bare, strict=True))
            bars += map(found.__getitem__, places)
        return bars

    def _wall_of_void(self) -> list[Bar]:
        """Give an image's longest bar the wall of its void, if a search by radius may be cut short.

        The local search first stores and pairs every cell, and has no cycle until it ends.
        """
        barcode, first = self.barcode, self.skipped
        if (
            (self.objective, self.source.dimension) != ("radius", 1)
            or chosen_method(self.settings).name != "auto"
            or isinstance(barcode, Barcode)
            or self.count > _LEAST_BATCH
            or self.clock.remaining > _AMPLE_SECONDS_PER_CELL * barcode.size
        ):
            return []

        def measured() -> list[Bar]:
            group = barcode.group(first)
            problem = next(self._problems.problems(group)).problem
            wall = problem.start
            assert wall is not None
            with suppress(OutOfTime), Clock(0).enforced():  # a long measure must leave the time
                step = OddCycle(wall, problem.measure(wall), 0.0, "balls")
                return self._bars(first, group.cells[:1], problem, [step])
            return []

        return in_time(self.clock, barcode.size, measured)

    def _solve(self, found: dict[int, Bar]) -> None:
        clock, ends = self.clock, self.barcode.group_ends

        def attempt(first: int, seconds: float) -> bool:
            """Return whether more time may help."""
            share, places = clock.within(seconds), range(first, ends[first])
            bars = self._in_general(first, share)
            if first in found:
                bars = _merged([found[place] for place in places], bars)
            found.update(zip(places, bars, strict=True))
            return share.expired and any(bar.status != "optimal" for bar in bars)

        cut_short = []
        for first in self._left_by_local_search(found):
            checkpoint()  # in the grace, a bar gets any cycle that represents it
            share = _FIRST_SHARE if ends[first] - first < self.count else 1.0
            if attempt(first, clock.remaining * share):
                cut_short.append(first)
        while cut_short and not clock.expired:
            waiting, cut_short = cut_short, []
            for done, first in enumerate(waiting):
                if not clock.expired and attempt(first, clock.remaining / (len(waiting) - done)):
                    cut_short.append(first)

    def _left_by_local_search(self, found: dict[int, Bar]) -> Iterator[int]:
        """Add to `found` what the local search proves, and yield the other groups.

        It works in waves, so that a long bar that it leaves does not wait for all the short ones.
        """
        firsts = self.barcode.group_starts(self.count, self.skipped)
        local = self._local_search()
        if local is None:
            yield from firsts[:-1].tolist()
            return
        threads = self.settings.thread_count
        batches = _BATCHES_PER_THREAD * threads
        size = min(max(self.count // batches, _LEAST_BATCH), _BATCH)
        stop, done = np.zeros(1, np.bool_), 0
        with ThreadPoolExecutor(threads) as pool:
            while done < len(firsts) - 1:
                checkpoint()
                wave = firsts[done : np.searchsorted(firsts[:-1], firsts[done] + batches * size)]
                self._report(int(wave[0]), local.method)
                longest = wave[: 0 if done else np.searchsorted(wave, wave[0] + size)]
                parts = [longest] if len(longest) else []
                if parts and threads > 1 and self.barcode.size > _FEW_CELLS:
                    steps = np.arange(np.log(len(longest)) / np.log(_GROWTH))
                    parts = np.split(longest, np.unique((_GROWTH**steps).astype(np.int64)))
                rest = self._neighbours(local, wave[len(longest) :], size)
                jobs = [partial(self._in_batch, local, own, stop, found) for own in parts + rest]
                self._run(jobs, len(parts), pool, stop)
                yield from (first for first in wave.tolist() if first not in found)
                done, batches = done + len(wave), max(batches, _MIXED // size)

    def _neighbours(self, local: LocalSearch, groups: Ints, size: int) -> list[Ints]:
        """Cut groups into batches of about `size` bars that lie together, and so share a cache.

        Bars mix only within tiers that double in size, so that a time limit leaves the shorter.
        """
        tiers = np.frexp(np.minimum(groups - self.skipped, _MIXED // 2) // size)[1]
        tiers = tiers + (groups - groups[:1]) // _MIXED
        groups = groups[np.lexsort((local.whereabouts(groups), tiers))]
        sizes = self.barcode.group_ends[groups] - groups
        cuts = np.flatnonzero(np.diff((np.cumsum(sizes) - sizes) // size, prepend=-1))
        return [np.sort(batch) for batch in np.split(groups, cuts)[1:]]

    def _run(
        self, jobs: Sequence[Callable[[], None]], parts: int, pool: ThreadPoolExecutor, stop: Mask
    ) -> None:
        """Run the jobs of a wave. The first `parts` of them are its longest bars."""
        if self.barcode.size <= _FEW_CELLS:
            for job in jobs:
                checkpoint()
                job()
            return

        def work(*queues: Iterator[Callable[[], None]]) -> None:
            for job in chain(*queues):
                if not stop[0]:
                    job()

        # Short bars take longer to write down than to find, and that holds the GIL. So one thread
        # begins with them, while the others are in the kernel with the long bars.
        long, short = iter(jobs[:parts]), iter(jobs[parts:])
        threads = self.settings.thread_count
        orders = [(long, short)] * max(threads - 1, 1) + [(short, long)] * (threads > 1)
        try:
            with no_collections():
                futures = [pool.submit(work, *queues) for queues in orders]
                while wait(futures, POLL_SECONDS).not_done:
                    checkpoint()
        except BaseException:
            stop[0] = True
            raise
        for future in futures:
            future.result()

    def _local_search(self) -> LocalSearch | None:
        is_auto = chosen_method(self.settings).name == "auto"
        if not is_auto or not LocalSearch.suits(self.objective, self.source.dimension):
            return None
        end = self.skipped + self.count

        def prepared() -> LocalSearch | None:
            # One radius needs as much of the complex as all bars do.
            count = self.count if self.objective == "volume" else self.barcode.size
            stored = self.source.stored(self.barcode, count, self.clock)
            if stored is None:
                return None
            has_boxes = stored is not self.barcode and self.objective == "volume"
            return LocalSearch.of(stored.bar_problems(end, self.objective, False), has_boxes)

        return in_time(self.clock, self.barcode.size, prepared)

    def _report(self, first: int, stage: str) -> None:
        if report := _labelled(self.settings, self._label(first)).progress:
            report(Progress(self.clock.elapsed, stage, None, None))

    def _label(self, first: int) -> str:
        return f"bar {first - self.skipped + 1}/{self.count}"

    def _in_batch(
        self, local: LocalSearch, groups: Ints, stop: Mask, found: dict[int, Bar]
    ) -> None:
        sizes = self.barcode.group_ends[groups] - groups
        places = np.repeat(groups + sizes - np.cumsum(sizes), sizes) + np.arange(sizes.sum())
        places, creators, cycles, values = local.solve(places, stop)
        if not values:
            return
        barcode, cells = local.bars.barcode, cycles.entries
        corners = barcode.filtration.labels[local.bars.vertices[cells]]
        columns = end_fields(barcode, places, creators) | {"value": values, "bound": values}
        columns |= cycle_fields(self.source, cycles.starts, corners, barcode.offsets(cells))
        name = local.method
        bars = bars_of(len(values), columns, status="optimal", method=name, proved_by=name)
        found.update(zip(places.tolist(), bars, strict=True))

    @cached_property
    def _problems(self) -> BarProblems:
        needs_metric = self.objective != "volume" or self.settings.method == "baseline"
        end = self.skipped + self.count
        build = partial(self.barcode.bar_problems, end, self.objective, needs_metric)
        return in_time(self.clock, self.barcode.size, build)

    def _in_general(self, first: int, share: Clock) -> list[Bar]:
        """Solve equal bars as a `Problem`, by the method that the settings name."""
        group, settings = self.barcode.group(first), _labelled(self.settings, self._label(first))
        problems = self._problems.problems(group)
        while True:
            bar_problem = in_time(self.clock, self.barcode.size, partial(next, problems))
            if steps := _true_cycles(len(group.cells), bar_problem, settings, share):
                return self._bars(first, group.cells, bar_problem.problem, steps)
            del bar_problem  # the next problem needs its memory

    def _bars(self, first: int, cells: Ints, problem: Problem, steps: list[OddCycle]) -> list[Bar]:
        """Give each cycle a bar of its own, among those whose generators it uses."""
        cycles = Z2Matrix.from_rows((step.cycle for step in steps), problem.cell_count)
        if len(cells) > 1:
            uses = (cycles @ problem.phi).select_columns(np.arange(len(cells)))
            cells = cells[maximum_bipartite_matching(uses.to_scipy(), perm_type="column")]
        corners = problem.vertex_labels[problem.cell_vertices.select(cycles.entries).entries]
        corners = corners.reshape(len(cycles.entries), -1)
        offsets = self.barcode.offsets(cycles.entries)
        columns = end_fields(self.barcode, first + np.arange(len(cells)), cells)
        columns |= cycle_fields(self.source, cycles.starts, corners, offsets)
        for name in ("value", "method", "solver", "proved_by"):
            columns[name] = [getattr(step, name) for step in steps]
        # Every basis has a different cycle for each step's bound, so sorted bounds hold.
        bounds = sorted(step.bound for step in steps)
        bars: list[Bar] = []
        for solved, bound in zip(bars_of(len(steps), columns), bounds, strict=True):
            if len(bars) > _BATCH:  # even writing down this many cycles takes time
                checkpoint()
            bars.append(_bounded(solved, bound))
        return bars


def _labelled(settings: Settings, label: str) -> Settings:
    report = settings.progress
    if report is None:
        return settings
    return replace(settings, progress=lambda at: report(at._replace(stage=f"{label} {at.stage}")))


def _merged(first: list[Bar], second: list[Bar]) -> list[Bar]:
    """Of two attempts at equal bars, keep the cheaper basis and the higher bounds."""
    cheaper = min(second, first, key=lambda bars: [bar.value for bar in reversed(bars)])
    return [
        _bounded(bar, max(bound for bound in (one.bound, other.bound) if bound is not None))
        for bar, one, other in zip(cheaper, first, second, strict=True)
    ]


def _bounded(bar: Bar, bound: float) -> Bar:
    assert bar.value is not None
    status = status_of(bar.value, bound)
    proved_by = (bar.proved_by or bar.method) if status == "optimal" else None
    return replace(bar, bound=min(bound, bar.value), status=status, proved_by=proved_by)


def _true_cycles(
    count: int, bar_problem: BarProblem, settings: Settings, clock: Clock
) -> list[OddCycle]:
    """Solve `count` equal bars with no artificial cell.

    Return nothing if the optimum uses one and there is time to try a tighter relaxation.
    """
    steps = _least_cycles(count, bar_problem, settings, clock)
    if all(bar_problem.holds(step.cycle) for step in steps):
        return steps
    if not clock.expired:
        return []
    allowed = ~mask_of(bar_problem.artificial_cells, bar_problem.problem.cell_count)
    strict = replace(bar_problem, problem=bar_problem.problem.changed(allowed=allowed))
    found = _least_cycles(count, strict, settings, clock)
    return [step._replace(bound=loose.bound) for step, loose in zip(found, steps, strict=True)]


def _least_cycles(
    count: int, bar_problem: BarProblem, settings: Settings, clock: Clock
) -> list[OddCycle]:
    problem = bar_problem.problem
    if count == 1:
        only = odd_cycle_of(solve(problem, settings, clock))
        assert only is not None
        return [only]
    own, outliving = np.split(np.arange(problem.phi.width), [count])
    steps = least_basis(
        problem.changed(phi=problem.phi.select_columns(own)),
        settings,
        clock,
        vanishing=problem.phi.select_columns(outliving),
        any_odd_cycle=bar_problem.odd_cycle,
    )
    return smallest(steps)
