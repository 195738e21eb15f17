import ast
import gzip
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from certified import written
from oracle import INSTANCES

import homloc_ip as hl
from homloc_ip import checker
from homloc_ip.checker import reading
from homloc_ip.checker.__main__ import main

FOLDER = Path(checker.__file__).parent


@pytest.fixture(scope="module")
def certificate():
    return written(hl.localize, hl.read(INSTANCES / "torus_4.json", weights="unit"))[1]


def test_a_copy_runs_with_the_standard_library_alone(certificate, tmp_path):
    shutil.copytree(FOLDER, tmp_path / "checker")
    for more, status, words in ((0, 0, "Proved: every cycle"), (1, 1, "proof: the steps end")):
        text = json.dumps(certificate | {"bound": certificate["bound"] + more})
        (tmp_path / "proof.gz").write_bytes(gzip.compress(text.encode()))
        command = [sys.executable, "-ES", "-m", "checker", "proof.gz"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == status and words in done.stdout and not done.stderr


def test_it_imports_only_itself_and_the_standard_library():
    nodes = [node for path in FOLDER.glob("*.py") for node in ast.walk(ast.parse(path.read_text()))]
    names = [alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names]
    names += [node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.level != 1]
    assert {name.split(".")[0] for name in names} <= sys.stdlib_module_names


def test_a_damaged_or_huge_file_is_refused(certificate, tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(reading, "MOST_BYTES", 10**6)
    text, path = json.dumps(certificate).encode(), tmp_path / "proof.json"
    deep = b'{"rule":"branch","cell":0,"used":0,"steps":[' * 3000 + b"]}" * 3000
    for data in (
        *(b"", b"\xff\xfe\x00", text[:-9], gzip.compress(text)[:-9], b"[" * 10**5, b"9" * 10**5),
        gzip.compress(text + b" " * 10**6),
        text.replace(b'"steps": [', b'"steps": [' + deep + b","),
    ):
        path.write_bytes(data)
        assert main([str(path)]) == 1 and capsys.readouterr().out.startswith("Refused: ")
    assert main([str(tmp_path / "absent.json")]) == main([str(tmp_path)]) == 1


def test_a_refusal_names_the_step(certificate, tmp_path, capsys):
    step = {"rule": "packing", "stride": 1, "denominator": 1, "rows": [[1, [], []]]}
    branch = {"rule": "branch", "cell": 0, "used": 1, "steps": [step]}
    (path := tmp_path / "proof.json").write_text(
        json.dumps(certificate | {"proof": {"steps": [branch]}})
    )
    assert main([str(path)]) == 1
    assert "proof: steps[0]: steps[0]: rows[0]: " in capsys.readouterr().out


def test_a_refusal_names_the_field(certificate, tmp_path, capsys):
    stated = {name.replace("weights", "costs"): v for name, v in certificate["problem"].items()}
    (path := tmp_path / "proof.json").write_text(json.dumps(certificate | {"problem": stated}))
    assert main([str(path)]) == 1
    assert "problem: the fields ['costs', 'weights'] are" in capsys.readouterr().out
