"""The file of measured rows, and the page that describes it."""

import csv
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture(autouse=True)
def importable(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    monkeypatch.setenv("HOMLOC_ALWAYS_COMPILE", "1")  # the import sets it, and this undoes that


def read(file):
    with file.open(encoding="utf-8", newline="") as lines:
        return list(csv.DictReader(lines))


def test_every_topic_has_rows_and_a_section():
    from benchmarks.__main__ import RESULTS, TOPICS

    page = (ROOT / "docs" / "benchmarks.md").read_text(encoding="utf-8")
    assert {row["topic"] for row in read(RESULTS)} == set(TOPICS)
    assert [topic for topic in TOPICS if f"\n### {topic}\n" not in page] == []


def test_saving_a_topic_replaces_its_rows_and_no_others(tmp_path):
    from benchmarks.harness import Row, save_topic

    file = Path(shutil.copy(ROOT / "benchmarks" / "results.csv", tmp_path))
    others = [row for row in read(file) if row["topic"] != "codes"]

    save_topic(file, "codes", [Row('a "code", [[7,1,3]]', 3, seconds=0.12345)])

    (saved,) = (row for row in read(file) if row["topic"] == "codes")
    assert (saved["work"], saved["value"], saved["seconds"]) == (
        'a "code", [[7,1,3]]',
        "3",
        "0.123",
    )
    assert [row for row in read(file) if row != saved] == others


def test_the_survey_times_every_command(tmp_path, monkeypatch):
    from typer.main import get_command

    from benchmarks.survey import jobs
    from homloc_ip.cli.app import app

    monkeypatch.chdir(tmp_path)
    timed = {job.command.split()[0] for job in jobs(12) if job.command}
    assert timed == {*get_command(app).list_commands(None)}
