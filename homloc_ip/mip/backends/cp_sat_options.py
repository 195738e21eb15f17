"""A user's parameters for CP-SAT."""

import re
from functools import cache

from google.protobuf import text_format
from ortools.sat import sat_parameters_pb2
from ortools.sat.python import cp_model

from homloc_ip.mip.backends.backend import unknown_option, wrong_value

# The search's order, its cuts, its heuristics and its limits. None changes the model's solutions.
_SAFE = re.compile(
    r"num_(search_)?workers|num_full_subsolvers|(extra_|ignore_)?subsolvers|interleave_search"
    r"|random_seed|randomize_search|permute_variable_randomly|search_branching|initial_polarity"
    r"|linearization_level|cut_level|max_num_cuts|add_(cg|mir|zero_half|clique|rlt)_cuts"
    r"|add_lp_constraints_lazily|root_lp_iterations|optimize_with_(core|lb_tree_search)"
    r"|cp_model_presolve|cp_model_probing_level|max_presolve_iterations|symmetry_level"
    r"|use_(lns|rins_lns|feasibility_pump|feasibility_jump|phase_saving|objective_lb_search)"
    r"|hint_conflict_limit|stop_after_first_solution|log_search_progress|log_subsolver_statistics"
    r"|max_(time_in_seconds|deterministic_time|number_of_conflicts|memory_in_mb)"
)


@cache
def statement(name: str, value: str) -> str:
    """Return one parameter in protobuf's text format. A list is written with commas."""
    fields = sat_parameters_pb2.SatParameters.DESCRIPTOR.fields_by_name
    if name not in fields:
        raise unknown_option("CP-SAT", name, fields)
    words = [word.strip(" \"'") for word in value.strip("[]").split(",")]
    if not words or not all(re.fullmatch(r"[\w.+*?-]+", word) for word in words):
        raise wrong_value("CP-SAT", name, value)
    quote = '"' * (fields[name].type == fields[name].TYPE_STRING)
    text = " ".join(f"{name}:{quote}{word}{quote}" for word in words)
    try:
        text_format.Parse(text, sat_parameters_pb2.SatParameters())
    except text_format.ParseError:
        raise wrong_value("CP-SAT", name, value) from None
    trial = cp_model.CpSolver()
    trial.parameters.merge_text_format(text)
    trial.parameters.log_to_stdout = trial.parameters.catch_sigint_signal = False
    if trial.solve(cp_model.CpModel()) == cp_model.MODEL_INVALID:
        raise wrong_value("CP-SAT", name, value)
    return text


def is_safe(name: str, value: str) -> bool:
    statement(name, value)
    return bool(_SAFE.fullmatch(name))
