"""The default method: the exact shortcuts whose conditions hold, then searches that take turns."""

from collections.abc import Iterator
from contextlib import suppress

from homloc_ip.common.arrays import Ints
from homloc_ip.common.clock import OutOfTime
from homloc_ip.gf2.matrix import mask_of, no_cells
from homloc_ip.methods.basis import short_loops
from homloc_ip.methods.geometric import balls, pruning
from homloc_ip.methods.geometric.shortening import shorten_within_diameter, shortened
from homloc_ip.methods.loops import cover as homology_cover
from homloc_ip.methods.loops.odd_loops import OddCycleFinder
from homloc_ip.methods.maxcut import min_cut
from homloc_ip.methods.maxcut.cut_tree import basis_of_cuts
from homloc_ip.methods.table import METHODS, applies
from homloc_ip.methods.turns import Steps, Turns, charged, take_turns
from homloc_ip.presolve.blocks import needed_cells, on_cells
from homloc_ip.presolve.dual_graph import has_many_free_classes
from homloc_ip.presolve.pipeline import solve_presolved
from homloc_ip.problem.carrier import earliest_cycle
from homloc_ip.problem.credit import crediting
from homloc_ip.problem.problem import Problem
from homloc_ip.problem.run import Run

# The homology cover solves most problems on loops, so it gets a head start on the cuts. These
# budgets count the states that it visits.
_STATES = 2_000_000
_STATES_PER_EDGE, _STATES_PER_EDGE_WITH_MANY_CLASSES = 2000, 100
_WORK_OF_A_STEP, _WORK_OF_A_STATE = 200, 0.12  # in about microseconds, as `turns` counts
_BRIEF_WORK = 20_000  # microseconds of deepening before the checks are made lighter
_WORTH_THE_COFACES = 0.75  # a problem on fewer cells has no cofaces, so it must be this small


def solve(problem: Problem, run: Run) -> None:
    if problem.nontrivial:
        _all_classes_at_once(problem, run)
    elif problem.connected:
        from homloc_ip.methods import connected  # it loads SciPy

        connected.solve(problem, run)
    elif applies("balls", problem):
        run.begin("balls")
        _least_radius(problem, run)
    elif applies("pruning", problem):
        run.begin("pruning")
        pruning.solve(problem, run)
        if not problem.has_side_constraints:
            shorten_within_diameter(problem, run)
    else:
        _least_volume(problem, run)


def _all_classes_at_once(problem: Problem, run: Run) -> None:
    """Try the searches that serve every class together."""
    if run.settings.solver is not None:
        return
    with suppress(OutOfTime):  # the searches below still give some cycle
        if _settles_many_classes(problem, run):
            return
    if not applies("odd-loops", problem):
        if not _suits_deepening(problem):
            return
        if (cells := _fewer_cells(problem, run)) is not None:
            problem = on_cells(problem, cells)
            run = run.reduced_run(problem, lambda cycle: cells[cycle])
    if not applies("odd-loops", problem):
        from homloc_ip.methods.low_weight.deepening import search
        from homloc_ip.methods.low_weight.light_checks import with_light_checks, work_of_lightening

        if run.settings.presolve and not problem.has_metric:  # with vertices, the checks are local
            search(problem, run, _BRIEF_WORK + work_of_lightening(problem))
            if run.should_stop:
                return
            problem = with_light_checks(problem, run.clock.within(run.seconds_left / 4))
    run.begin("odd-loops" if applies("odd-loops", problem) else "deepening")
    METHODS[run.method].solve(problem, run)


def _fewer_cells(problem: Problem, run: Run) -> Ints | None:
    """Return the cells that a least cycle needs, if they make an easier problem."""
    is_plain = not (problem.has_side_constraints or problem.has_negative_cost or problem.has_metric)
    if not is_plain or not run.settings.presolve:
        return None
    cells, share = needed_cells(problem), _WORTH_THE_COFACES if len(problem.fillings) else 1
    return cells if len(cells) < share * problem.allowed.sum() else None


def _settles_many_classes(problem: Problem, run: Run) -> bool:
    """Take the least cycle of a basis, where one search finds it for all classes at once."""
    if not applies("odd-loops", problem):
        steps = basis_of_cuts(problem, run.clock)
    elif problem.phi.width >= short_loops.MANY_CLASSES:
        steps = next(short_loops.ShortLoops(problem, OddCycleFinder(problem)).rounds(), None)
    else:
        return False
    if steps:
        least = min(steps, key=lambda step: step.value)
        run.begin(least.method)
        run.offer(least.cycle)
        run.prove(min(step.bound for step in steps))
    return bool(steps)


def _suits_deepening(problem: Problem) -> bool:
    """Not where the cycles are the cuts of a dual graph, or whole pieces of a manifold."""
    if not applies("deepening", problem):
        return False
    if len(problem.fillings):
        return problem.dual_ends is None
    has_one_class = problem.phi_is_complete and problem.phi.width == 1
    return not has_one_class and bool((problem.boundary.T.sizes > 2).any())


def _least_radius(problem: Problem, run: Run) -> None:
    ball = balls.smallest_ball(problem, run.clock, run.settings.gap, run.value)
    if run.cycle is not None and ball.radius >= run.value:
        run.prove(ball.bound)
        return
    cycle = earliest_cycle(problem, ball.cells)
    if cycle is None:
        run.prove_infeasible()
        return
    run.prove(ball.bound)
    run.offer(shortened(problem, run, cycle, mask_of(ball.cells, problem.cell_count)))


def _least_volume(problem: Problem, run: Run) -> None:
    if not len(problem.target) and not problem.has_negative_cost and run.offer(no_cells()):
        run.begin("trivial")
    cover = homology_cover.steps(problem, run) if applies("cover", problem) else None
    if _has_few_classes(problem):
        _advance(cover, run, _STATES + _STATES_PER_EDGE * problem.cell_count)
    else:
        _advance(cover, run, _STATES_PER_EDGE_WITH_MANY_CLASSES * problem.cell_count)
    if not run.should_stop and _has_one_cycle(problem):
        run.begin("only-cycle")
        if problem.start is not None:
            run.offer(problem.start)
        run.prove_optimal()
    if not run.should_stop and not problem.has_global_constraints:
        min_cut.attempt(problem, run)
        if not run.should_stop:
            run.begin("local-search")
            METHODS["local-search"].solve(problem, run)
    _advance(cover, run, _STATES)
    if not run.should_stop:
        solve_presolved(problem, run, _by_turns)
    if not run.is_settled and problem.known_start is not None:
        run.offer(problem.known_start)


def _has_few_classes(problem: Problem) -> bool:
    return problem.phi.width <= homology_cover.MOST_ENFORCED_AT_ONCE


def _has_one_cycle(problem: Problem) -> bool:
    return not (len(problem.fillings) or has_many_free_classes(problem) or len(problem.free_cycles))


def _advance(cover: Iterator[float] | None, run: Run, states: float) -> None:
    if cover is not None and not run.should_stop:
        run.begin("cover")
        while states > 0 and (visited := next(cover, None)) is not None:
            states -= visited


def _by_turns(problem: Problem, run: Run) -> None:
    """Interleave the cuts and the homology cover. A solver finishes if both leave a gap."""
    from homloc_ip.methods.cuts import CutSearch  # it loads the solvers

    run.begin("cuts")
    cuts = CutSearch(problem, run)
    searches = Turns(cuts)
    if applies("cover", problem):
        searches.add(Steps(_cover_steps(problem, run, cuts)))
    take_turns(searches, run)
    cuts.finish()


def _cover_steps(problem: Problem, run: Run, cuts: Turns) -> Iterator[float]:
    """Run the homology cover, and yield its work.

    With many classes it may never finish, so it gets a smaller share and stops when the cuts do.
    """
    own = run.reduced_run(problem, lambda cycle: cycle)
    steps = homology_cover.steps(problem, own)
    for states in iter(crediting("cover")(lambda: next(steps, None)), None):
        work = _WORK_OF_A_STEP + _WORK_OF_A_STATE * states
        if _has_few_classes(problem):
            yield work
        elif cuts.has_finished:
            break
        else:
            yield charged(work, own.bound, run)
    if own.is_settled:
        run.begin("cover")
