import subprocess
import sys

import pytest
from oracle import INSTANCES

import homloc_ip as hl

TORUS, SURFACE = INSTANCES / "torus_4.json", INSTANCES / "genus_2.json"


def test_localize_prints_one_document_with_the_fixed_fields(homloc):
    outcome = homloc("localize", TORUS, "--objective", "diameter", "--json")
    fixed = "objective dimension status value bound method solver cycle input_cycle witness seconds"
    assert outcome.status == 0 and set(fixed.split()) <= set(outcome.json)
    assert (outcome.json["format"], outcome.json["version"]) == ("homloc-localize", 1)


def test_the_demo_prints_a_short_table_of_proved_loops(homloc):
    outcome = homloc("basis", SURFACE)
    assert outcome.status == 0 and outcome.out.count("optimal") == 5
    assert len(outcome.out.splitlines()) < 10


def test_every_way_to_name_a_class_reaches_the_same_loop(homloc, tmp_path):
    loop = homloc("basis", SURFACE, "--json").json["cycles"][2]
    picks = [edge[0] for edge in loop["cycle"][:: len(loop["cycle"]) // 4]]
    points = ";".join(",".join(map(str, xyz)) for xyz in hl.read(SURFACE).coordinates[picks])
    (tmp_path / "loop.txt").write_text("".join(f"{u} {v}\n" for u, v in loop["cycle"]))
    for naming in (
        ["--class", "2", "-o", tmp_path / "earlier.json"],
        ["--cycle", tmp_path / "earlier.json"],
        ["--cycle", tmp_path / "loop.txt"],
        ["--through", ",".join(map(str, picks))],
        ["--through", points],
    ):
        result = homloc("localize", SURFACE, *naming, "--json").json
        assert result["value"] == pytest.approx(loop["value"])


@pytest.mark.parametrize("solver", ["cp-sat", "cbc"])
def test_naming_a_solver_makes_it_run(homloc, solver):
    assert homloc("localize", TORUS, "--solver", solver, "--json").json["solver"] == solver


def test_no_cycle_is_exit_status_1(homloc):
    outcome = homloc("localize", TORUS, "--max-volume", "0.001", "--json")
    assert (outcome.status, outcome.json["status"]) == (1, "infeasible")


def test_a_trivial_sketch_warns_on_standard_error(homloc):
    outcome = homloc("localize", TORUS, "--through", "0,1", "--json")
    assert outcome.json["cycle"] == [] and "warning: the sketched loop is trivial" in outcome.err


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("--cycle", "0 1\n", "open at the face [0]"),
        ("--cycle", "0 1\n0 999\n", "line 2: the simplex [0, 999] is not in the complex"),
        ("--weights", "0 1 nan\n", "line 1"),
        ("--lengths", "\n0 1 -2\n", "line 2: the simplex [0, 1] has a negative length"),
    ],
)
def test_a_bad_file_is_named_with_place_and_cause(homloc, tmp_path, option, text, message):
    (tmp_path / "bad.txt").write_text(text)
    outcome = homloc("localize", TORUS, option, tmp_path / "bad.txt", "--json")
    assert (outcome.status, outcome.out) == (2, "")
    assert "bad.txt" in outcome.err and message in outcome.err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--class", "2"], "torus_4.json: the complex has no class 2"),
        (["--class", "one"], "--class: expected whole numbers"),
        (["--through", "a,b"], "--through: expected vertices"),
        (["-o", TORUS], "input"),
        (["-o", "missing/result.json"], "missing"),
        (["-o", "result.png"], "cannot be saved as .png"),
        (["--no-such-option"], "No such option"),
    ],
)
def test_bad_usage_is_exit_status_2(homloc, arguments, message):
    outcome = homloc("localize", TORUS, *arguments)
    assert (outcome.status, outcome.out) == (2, "") and message in outcome.err


def test_version_and_shell_completion(homloc):
    assert homloc("--version").out == f"homloc {hl.__version__}\n"
    done = subprocess.run(
        [sys.executable, "-m", "homloc_ip"],
        env={"_HOMLOC_COMPLETE": "complete_bash", "COMP_WORDS": "homloc loc", "COMP_CWORD": "1"},
        capture_output=True,
        text=True,
    )
    assert done.stdout.split() == ["localize"]
