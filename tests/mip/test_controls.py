"""A solver's own parameters, log and node limit, and the statistics of a program."""

import warnings
from dataclasses import fields

import pytest

import homloc_ip as hl
from homloc_ip.problem.settings import SOLVERS
from homloc_ip.problem.statistics import Statistics

every_solver = pytest.mark.parametrize("solver", SOLVERS)
TORUS = hl.generate.torus(3, lengths="random")
# For each solver: a safe parameter, a wrong value for it, and a word of its log that shows it.
SAFE = {
    "cp-sat": ("cp_model_probing_level", 1, "often", "cp_model_probing_level: 1"),
    "cbc": ("strong", 3, -5, "strongBranching was changed from 5 to 3"),
    "scip": ("limits/solutions", 1, "many", "solution limit reached"),
    "highs": ("presolve", "off", "perhaps", "Presolve is switched off"),
}
# Under each of these, the solver would call a poor cycle optimal.
UNSAFE = {
    "cp-sat": {"fix_variables_to_their_hinted_value": True},
    "cbc": {"increment": 1000},
    "scip": {"limits/absgap": 1000},
    "highs": {"mip_abs_gap": 1000},
}


def textbook(solver, complex=TORUS, **options):
    return hl.localize(complex, method="textbook", solver=solver, threads=1, **options)


@pytest.fixture
def instance(tmp_path):
    hl.write(TORUS, tmp_path / "torus.json")
    return tmp_path / "torus.json"


@every_solver
def test_a_safe_parameter_reaches_the_solver_and_shows_in_its_log(solver, tmp_path):
    (name, value, _, sign), log = SAFE[solver], tmp_path / "log"
    log.write_text("stale")
    with warnings.catch_warnings(action="error"):
        result = textbook(solver, solver_options={name: value}, solver_log=log)
    assert result.bound <= hl.localize(TORUS).value <= result.value
    assert sign in log.read_text() and "stale" not in log.read_text()


@every_solver
def test_an_unknown_parameter_or_a_wrong_value_is_named(solver):
    name, _, wrong, _ = SAFE[solver]
    with pytest.raises(hl.InputError, match="no parameter 'no_such_thing'"):
        hl.localize(TORUS, [], solver=solver, solver_options={"no_such_thing": 1})
    with pytest.raises(hl.InputError, match=f"'{wrong}' for its parameter {name}"):
        textbook(solver, solver_options={name: wrong})


@every_solver
def test_an_unsafe_parameter_costs_the_bound_and_the_status(solver):
    K = hl.generate.torus(5, lengths="random")
    with pytest.warns(hl.HomlocWarning, match=f"{next(iter(UNSAFE[solver]))}: not on the list"):
        result = textbook(solver, K, solver_options=UNSAFE[solver], node_limit=20)
    assert (result.status, result.bound, result.root_bound) == ("feasible", 0, None)
    assert hl.verify(K, result)


def test_an_unsafe_parameter_proves_no_cap_infeasible():
    options = {"cutoff": -1}
    with pytest.warns(hl.HomlocWarning, match="cutoff"):
        result = textbook("cbc", objective="diameter", solver_options=options, warm_start=False)
    assert result.status == "feasible" and result.bound == 0


def test_an_action_of_cbc_is_no_parameter():
    with pytest.raises(hl.InputError, match="no parameter 'export'"):
        textbook("cbc", solver_options={"export": "model"})


@every_solver
def test_a_node_limit_ends_a_search(solver):
    K = hl.generate.maxcut(nodes=12, density=1)
    result = hl.localize(K, solver=solver, node_limit=1, threads=2)
    assert result.status == "feasible" and result.bound < 66 - 36 <= result.value
    assert result.solver == solver and result.nodes <= 5


def test_one_log_holds_every_solve_of_a_call(tmp_path):
    hl.basis(TORUS, method="textbook", solver="cbc", threads=1, solver_log=tmp_path / "log")
    assert (tmp_path / "log").read_text().count("Welcome to the CBC") >= 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--solver-option", "a=1"], "name it"),
        (["--node-limit", 5], "needs a solver"),
        (["--solver", "cbc", "--node-limit", -1], "node limit"),
        (["--solver", "cbc", "--solver-option", "cuts"], "NAME=VALUE"),
        (["--solver", "cbc", "--solver-log", "no/such/folder"], "does not exist"),
    ],
)
def test_the_command_refuses_controls_that_it_cannot_honour(arguments, cause, instance, homloc):
    outcome = homloc("localize", instance, *arguments)
    assert outcome.status == 2 and cause in outcome.err


def test_a_log_never_replaces_the_input(instance, homloc):
    before = instance.read_bytes()
    assert homloc("localize", instance, "--solver", "cbc", "--solver-log", instance).status == 2
    assert instance.read_bytes() == before


def test_a_log_stays_off_standard_output(instance, homloc):
    options = ["--solver-option", "log_search_progress=true", "--solver-option", "random_seed=3"]
    outcome = homloc("localize", instance, "--solver", "cp-sat", *options, "--json")
    assert outcome.json["solver"] == "cp-sat"


@every_solver
def test_the_statistics_have_the_same_names_in_the_printout_and_the_document(solver):
    result = hl.localize(TORUS, method="flow", solver=solver, threads=1)
    document, printed = result.to_dict(), {line.split()[0] for line in str(result).splitlines()}
    known = {item.name for item in fields(Statistics) if document[item.name] is not None}
    assert {item.name for item in fields(Statistics)} == known <= printed
    assert 0 <= result.root_bound <= result.value
    times = result.presolve_seconds + result.root_seconds + result.search_seconds
    assert result.formulation == "flow" and 0 < result.search_seconds < times <= result.seconds


def test_the_trace_ends_at_the_answer_and_is_plotted_from_a_file(instance, tmp_path, homloc):
    result = textbook("cp-sat", warm_start=False)
    for earlier, later in zip(result.trace, result.trace[1:], strict=False):
        assert earlier.seconds <= later.seconds and earlier.bound <= later.bound
        assert earlier.value is None or earlier.value >= later.value
    assert (result.trace[-1].value, result.trace[-1].bound) == (result.value, result.bound)
    hl.write(result, saved := tmp_path / "result.json")
    assert hl.read_result(saved).trace == result.trace
    value, bound = hl.read_result(saved).plot_trace().axes[0].lines
    assert (value.get_ydata()[-1], bound.get_ydata()[0]) == (result.value, 0)
    assert homloc("view", instance, saved, "--trace", "-o", tmp_path / "t.svg").status == 0
    assert homloc("view", instance, "--trace", "-o", tmp_path / "u.svg").status == 2


def test_cbc_takes_no_negative_number_of_threads():
    with pytest.raises(hl.InputError, match="'-1' for its parameter threads"):
        textbook("cbc", solver_options={"threads": -1})


@every_solver
def test_a_root_bound_that_a_log_rounds_up_stays_below_the_optimum(solver):
    loop = {(0, 1): 499_999, (1, 2): 499_999, (0, 2): 234_569}
    K = hl.Complex([*loop, (0, 1, 3)], weights=loop | {(0, 3): 1e6, (1, 3): 1e6})
    result = hl.localize(K, list(loop), method="flow", solver=solver, presolve=False, threads=1)
    assert result.value * 0.9999 < result.root_bound <= result.value == 1_234_567
