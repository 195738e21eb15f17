"""The SCIP back end, the only one that can add cuts and lazy constraints inside its tree."""

import re
from collections.abc import Callable, Generator, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from ortools.math_opt import callback_pb2, parameters_pb2, rpc_pb2

from homloc_ip.common.arrays import Floats
from homloc_ip.common.clock import Clock
from homloc_ip.mip.backends import floating_point, mathopt
from homloc_ip.mip.backends.backend import (
    SearchStatistics,
    SolverEvent,
    unknown_option,
    wrong_value,
)
from homloc_ip.mip.backends.integer_scaling import WholeProgram
from homloc_ip.mip.linear_model import Rows
from homloc_ip.problem.settings import Settings
from homloc_ip.problem.solver_controls import as_text

LARGEST_COEFFICIENT = floating_point.LARGEST_COEFFICIENT
SEPARATES_IN_TREE = True
# How often and in which order SCIP does things, and when it stops. No tolerance is among them.
_SAFE = re.compile(
    r"(branching|heuristics|nodeselection|randomization|display)/.*"
    r"|(separating|propagating|presolving)/(\w+/)?"
    r"(freq|priority|maxrounds|maxroundsroot|maxcuts|maxcutsroot|maxstallrounds|maxstallroundsroot"
    r"|maxsepacuts|maxsepacutsroot|maxrestarts|maxprerounds)"
    r"|limits/(time|nodes|totalnodes|stallnodes|solutions|bestsol|restarts|memory)"
    r"|lp/(initalgorithm|resolvealgorithm|pricing)|conflict/enable"
)
# They are switched off one by one, since without any separation no node is reported.
_SEPARATORS = ("aggregation", "gomory", "zerohalf", "mcf", "clique", "impliedbounds", "mixing")
_READERS: dict[str, Callable[[str], Any]] = {
    "int": int,
    "long": int,
    "real": float,
    "bool": lambda text: {"true": True, "false": False}[text.lower()],
    "char": str,
    "string": str,
}
_UNKNOWN_PARAMETER = "error code -12"
_NODE, _SOLUTION = callback_pb2.CALLBACK_EVENT_MIP_NODE, callback_pb2.CALLBACK_EVENT_MIP_SOLUTION


def is_safe(name: str, value: str) -> bool:
    _typed(name, value)
    return bool(_SAFE.fullmatch(name))


@cache
def _typed(name: str, text: str) -> tuple[str, Any]:
    """Return a parameter's table and its value. SCIP tells its type only by refusing the others."""
    for kind, read in _READERS.items():
        request = rpc_pb2.SolveRequest(solver_type=parameters_pb2.SOLVER_TYPE_GSCIP)
        with suppress(ValueError, KeyError):
            getattr(request.parameters.gscip, f"{kind}_params")[name] = read(text)
            if (error := mathopt.error_with(request)) is None:
                return f"{kind}_params", read(text)
            if _UNKNOWN_PARAMETER in error:
                break
    else:
        raise wrong_value("SCIP", name, text)
    raise unknown_option("SCIP", name)


def _request(program: WholeProgram, hint: Floats | None, settings: Settings) -> Any:
    request = mathopt.request_for(program, hint, settings)
    request.solver_type = parameters_pb2.SOLVER_TYPE_GSCIP
    first = request.model_parameters.branching_priorities
    first.ids.extend(sorted(program.advice.branch_first.tolist()))
    first.values.extend([1] * len(first.ids))
    if len(first.ids):  # once those are whole the LP nearly is, so nothing else is worth its time
        request.parameters.heuristics = parameters_pb2.EMPHASIS_OFF
        for separator in _SEPARATORS:
            request.parameters.gscip.int_params[f"separating/{separator}/freq"] = -1
    _set_options(request.parameters.gscip, as_text(settings.solver_options))
    return request


def _set_options(parameters: Any, options: Mapping[str, str]) -> None:
    for name, text in options.items():
        table, value = _typed(name, text)
        getattr(parameters, table)[name] = value


def _events(program: WholeProgram) -> Any:
    events = callback_pb2.CallbackRegistrationProto(
        request_registration=[_NODE, _SOLUTION],
        add_cuts=program.advice.separate_cuts is not None,
        add_lazy_constraints=program.advice.separate_lazy_rows is not None,
    )
    events.mip_node_filter.skip_zero_values = events.mip_solution_filter.skip_zero_values = True
    return events


def _reply(rows: Rows | None, is_lazy: bool) -> Any:
    reply = callback_pb2.CallbackResultProto()
    if rows is not None:
        matrix = rows.matrix.sorted_indices()
        for row, (lower, upper) in enumerate(zip(rows.lower, rows.upper, strict=True)):
            cut = reply.cuts.add(lower_bound=lower, upper_bound=upper, is_lazy=is_lazy)
            entries = slice(*matrix.indptr[row : row + 2])
            cut.linear_expression.ids.extend(matrix.indices[entries].tolist())
            cut.linear_expression.values.extend(matrix.data[entries].tolist())
    return reply


def _respond(event: Any, program: WholeProgram, stats: SearchStatistics) -> tuple[Any, SolverEvent]:
    """Return the cuts or lazy constraints for a callback, and its bound or solution."""
    point, advice = mathopt.dense(event.primal_solution_vector, len(program.cost)), program.advice
    stats.nodes = max(stats.nodes, event.mip_stats.explored_nodes)
    if event.event == _NODE:
        if stats.root_bound is None:
            stats.root_bound = float(program.cost @ point)
        reply = _reply(advice.separate_cuts and advice.separate_cuts(point), is_lazy=False)
        stats.cuts += len(reply.cuts)
        return reply, mathopt.bound_event(program, event.mip_stats.dual_bound)
    values, separate = floating_point.whole_values(point), advice.separate_lazy_rows
    reply = _reply(None if values is None or separate is None else separate(values), is_lazy=True)
    stats.cuts += len(reply.cuts)
    return reply, SolverEvent(values=None if reply.cuts else values)


def search(
    program: WholeProgram,
    hint: Floats | None,
    settings: Settings,
    clock: Clock,
    stats: SearchStatistics,
) -> Generator[SolverEvent, None, None]:
    with mathopt.solving(settings, clock) as solve:
        solve.start(_request(program, hint, settings), _events(program))
        for report in solve.reports():
            if not isinstance(report, str):
                reply, event = _respond(report, program, stats)
                solve.answer(reply)
                yield event
    yield from mathopt.verdict(solve, program, "SCIP", stats)
