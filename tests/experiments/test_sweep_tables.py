"""Stored tables: reading, resuming, summaries and plots. No worker starts here."""

import csv
import io
import json
import math
import random
import re
import sys
from pathlib import Path

import pytest

import homloc_ip as hl
from homloc_ip.experiments.job import Outcome, failure
from homloc_ip.experiments.rows import full_row
from homloc_ip.experiments.table_writing import TableFile

pytestmark = pytest.mark.usefixtures("beside_the_stored_tables")
TABLES = ["runs.csv", "runs.jsonl"]
NAMES = ["=1+1", "<b>", "a_b%", "'quoted'", '-x, "y"', "$a|b$", "_größe\\"]


def run(instance, objective="volume", status="optimal", **cells):
    asked = {"instance": instance, "task": "localize", "objective": objective, "method": "auto"}
    return full_row({"run": f"{instance} {objective}", **asked, "status": status, **cells})


def saved(rows, name="made.csv"):
    with TableFile(Path(name)) as table:
        table.begin(rows)
    return hl.read_sweep(name)


@pytest.mark.parametrize("name", TABLES)
def test_a_version_1_table_opens_and_is_complete_for_its_plan(name):
    rows = hl.read_sweep(name).rows
    proved = [row["value"] for row in rows if row["method"] == "auto"]
    assert proved == [6, math.inf, 14, 5, 15, 7]
    assert [row["radius"] for row in rows[:5]] == [math.inf] * 4 + [5]
    assert hl.sweep("plan.toml", name).rows == rows == hl.read_sweep(name).rows


@pytest.mark.parametrize("name", TABLES)
@pytest.mark.parametrize("ending", ["\n", ""])
def test_a_newer_version_is_refused_by_name(homloc, name, ending):
    text = re.sub(r"1(}?)\n\Z", rf"2\1{ending}", Path(name).read_text())
    Path(name).write_text(text)
    outcome = homloc("sweep", "plan.toml", "-o", name)
    assert outcome.status == 2 and "version 2 of homloc-sweep" in outcome.err
    assert Path(name).read_text() == text


@pytest.mark.parametrize("name", ["made.csv", "made.jsonl"])
def test_a_table_cut_at_any_byte_of_a_row_keeps_the_whole_rows(name):
    rows = [run("größe", value=1.5), run('ü, "x"', message="größer")]
    assert saved(rows, name).rows == rows
    data = Path(name).read_bytes()
    for end in range(data.rindex(b"\n", 0, -1) + 1, len(data)):
        Path(name).write_bytes(data[:end])
        assert hl.read_sweep(name).rows == rows[: 1 + (end == len(data) - 1)]


def resaved(text, delimiter=",", cell=str, **dialect):
    lines = io.StringIO()
    rows = ([cell(value) for value in row] for row in csv.reader(text.splitlines()))
    csv.writer(lines, delimiter=delimiter, **dialect).writerows(rows)
    return lines.getvalue()


def in_german(cell):
    return cell.replace(".", ",") if re.fullmatch(r"\d+\.\d+", cell) else cell


@pytest.mark.parametrize(
    "save",
    [
        lambda text: resaved(text).encode("utf-8-sig"),
        lambda text: resaved(text, "\t").encode("utf-16"),
        lambda text: ("sep=;\n" + resaved(text, ";", in_german)).encode("cp1252"),
        lambda text: resaved(text, quoting=csv.QUOTE_ALL).replace("True", "TRUE").encode(),
        lambda text: text.replace("\n", ",,\n,,,\n").encode(),
        lambda text: text.replace("peak_memory", "Peak Memory").rstrip().encode(),
    ],
)
def test_a_table_that_a_spreadsheet_saved_resumes(save):
    rows = hl.read_sweep("runs.csv").rows
    Path("runs.csv").write_bytes(save(Path("runs.csv").read_text()))
    assert hl.sweep("plan.toml", "runs.csv").rows == rows == hl.read_sweep("runs.csv").rows


@pytest.mark.parametrize(
    ("name", "edit", "lost"),
    [
        ("runs.csv", lambda text: "My runs\n" + text, "text above the header"),
        ("runs.csv", lambda text: text + "# to do: larger tori\n", "comment lines"),
        ("runs.csv", lambda text: text.replace("\n", ",note\n"), "column 'note'"),
        ("runs.jsonl", lambda text: text.replace('{"run"', '{"note": 1, "run"'), "column 'note'"),
    ],
)
def test_additions_are_read_past_but_never_overwritten(name, edit, lost):
    rows, text = hl.read_sweep(name).rows, edit(Path(name).read_text())
    Path(name).write_text(text)
    assert hl.read_sweep(name).rows == rows
    with pytest.raises(hl.InputError, match=f"resuming would lose the {lost}"):
        hl.sweep("plan.toml", name)
    assert Path(name).read_text() == text


def test_a_bad_cell_in_the_last_line_is_not_taken_for_a_kill():
    text = Path("runs.csv").read_text().rstrip()
    Path("runs.csv").write_text(text.replace("feasible,8.0", "feasible,n/a"))
    with pytest.raises(hl.InputError, match=r"runs\.csv: line 13: the column value cannot hold"):
        hl.read_sweep("runs.csv")


@pytest.mark.parametrize("name", TABLES)
def test_a_damaged_table_gives_summaries_or_our_own_error(name):
    rng, text, refused = random.Random(0), Path(name).read_text(), 0
    for _ in range(150):
        at = rng.randrange(len(text))
        piece = rng.choice([*'",;{}[]\n-', "", "1e999", "null", "nan", "9" * 400])
        Path(name).write_text(text[:at] + piece + text[at + rng.randrange(6) :])
        try:
            table = hl.read_sweep(name)
            assert table.summary().text() and table.ratios().text()
        except hl.InputError:
            refused += 1
    assert 20 < refused < 150


def test_only_failed_rows_are_dropped_to_be_redone(monkeypatch):
    rows = hl.read_sweep("runs.csv").rows
    saved([rows[0] | {"status": "died"}, *rows[1:]], "runs.csv")
    asked = []

    def no_workers(jobs, processes):
        asked.extend(entry.row["run"] for (entry,), _ in jobs)
        yield from ()

    monkeypatch.setattr("homloc_ip.experiments.sweep.run_locally", no_workers)
    assert len(hl.sweep("plan.toml", "runs.csv")) == len(rows) and not asked
    assert hl.sweep("plan.toml", "runs.csv", redo="failed").rows == rows[1:]
    assert asked == [rows[0]["run"]]


def test_a_generated_instance_is_saved_though_its_first_run_dies(monkeypatch):
    def first_dies(jobs, processes):
        yield next(jobs)[0], failure("died", "at once")
        for entry, job in jobs:
            yield entry, Outcome({"status": "optimal"}, instance="{}" * job.wants_instance or None)

    monkeypatch.setattr("homloc_ip.experiments.sweep.run_locally", first_dies)
    table = hl.sweep(output="new.csv", families="torus", sizes=3, objectives="volume,radius")
    assert Path(table.rows[1]["file"]).exists()


def test_a_summary_counts_every_kind_of_run():
    statuses = ["optimal", "infeasible", "feasible", "unknown", "unknown", "died", "inapplicable"]
    table = saved([run(str(at), status=status, seconds=at) for at, status in enumerate(statuses)])
    (line,) = table.summary().rows
    counts = [line[key] for key in ("runs", "proved", "unproved", "failed", "inapplicable")]
    assert counts == [7, 2, 3, 1, 1]
    assert (line["median_seconds"], line["max_seconds"]) == (3, 6)


def test_ratios_are_to_each_instance_s_own_optimum():
    lines = {(r["cycle"], r["measure"]): r for r in hl.read_sweep("runs.csv").ratios().rows}
    assert lines["baseline", "volume"]["max_ratio"] == 33 / 15
    assert lines["diameter", "volume"]["median_ratio"] == 19 / 15
    diameters = lines["baseline", "diameter"]  # the infinite one is left out
    assert [diameters[key] for key in ("instances", "ties", "max_ratio")] == [2, 1, 8 / 7]


def test_a_ratio_that_rests_on_a_run_cut_short_is_unproved():
    late = {"method": "baseline", "seconds": 2, "time_limit": 2}
    rows = [
        run("a", value=4, volume=4),
        run("a", "radius", "feasible", value=1, volume=6, **late),
        run("b", status="feasible", value=4, volume=4),
        run("b", "radius", value=1, volume=6, method="baseline"),
    ]
    (line,) = saved(rows).ratios().rows
    assert (line["instances"], line["unproved"], line["max_ratio"]) == (2, 2, 1.5)


def test_names_stay_text_in_every_summary(homloc):
    table = saved([run(name, seconds=1) for name in NAMES])
    assert [row["instance"] for row in table] == NAMES
    written = {}
    for suffix in ("csv", "md", "tex"):
        assert homloc("summarize", "made.csv", "--by", "instance", "-o", f"s.{suffix}").status == 0
        written[suffix] = Path(f"s.{suffix}").read_text(encoding="utf-8")
    first_cells = [row[0] for row in csv.reader(written["csv"].splitlines())]
    assert {"'=1+1", "<b>", "a_b%", '\'-x, "y"'} < set(first_cells)
    for cell in ("=1+1", "&lt;b&gt;", r"a\_b%", r"\$a\|b\$"):
        assert f"\n| {cell} | 1 |" in written["md"]
    for cell in ("=1+1", r"\textless{}b\textgreater{}", r"a\_b\%", r"\_größe\textbackslash{}"):
        assert f"\n{cell} & 1 &" in written["tex"]
    assert "<b>" not in table.summary("instance")._repr_html_()
    document = homloc("summarize", "made.csv", "--by", "instance", "--json").json
    assert [row["instance"] for row in document["rows"]] == sorted(NAMES)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("runs.csv -o runs.csv", "this is an input"),
        ("runs.csv -o summary.docx", "must end in .csv, .md, .tex"),
        ("runs.csv --by colour", "no column 'colour'"),
        ("runs.csv --plot solved", "--plot needs -o"),
        ("runs.csv --plot pie -o a.png", "unknown plot 'pie'"),
        ("runs.csv --plot solved -o a.gif", "must end in .png"),
        ("apart.txt", "not the table of a sweep"),
    ],
)
def test_bad_requests_for_a_summary_are_named(homloc, flags, cause):
    outcome = homloc("summarize", *flags.split())
    assert outcome.status == 2 and cause in outcome.err


@pytest.mark.parametrize("indent", [None, 2])
def test_a_table_saved_as_one_json_array_is_named(homloc, indent):
    Path("array.json").write_text(json.dumps([{"run": "a", "instance": "b"}], indent=indent))
    outcome = homloc("summarize", "array.json")
    assert outcome.status == 2 and "line 1: this is one JSON array" in outcome.err


def test_the_plots_show_the_rows(homloc):
    pytest.importorskip("matplotlib")
    table = hl.read_sweep("runs.csv")
    proved = [
        {line.get_label(): line.get_ydata()[-1] for line in axes.lines}
        for axes in table.plot("solved").axes
    ]
    assert proved == [{"auto": 3, "baseline": 0}, {"auto": 3, "baseline": 2}]

    growth = table.plot("growth").axes
    assert growth[0].get_gridspec().get_geometry() == (2, 2)
    (auto,) = (line for line in growth[0].lines if line.get_label() == "auto")
    assert auto.get_xydata().tolist() == [[row["size"], row["seconds"]] for row in table.rows[4::4]]

    dots = [dots.get_offsets() for dots in table.plot("ratios").axes[0].collections]
    assert sorted(y for part in dots for _, y in part) == [1, 1, 19 / 15, 19 / 14, 19 / 14, 33 / 15]

    assert homloc("summarize", "runs.csv", "--plot", "ratios", "-o", "ratios.pdf").status == 0
    assert Path("ratios.pdf").read_bytes().startswith(b"%PDF")


def test_names_stay_text_in_a_plot():
    pytest.importorskip("matplotlib")
    names = ["_mine:solve", r"$\frac$"]
    figure = saved([run(name, method=name, seconds=1) for name in names]).plot("solved", "a.svg")
    shown = [text.get_text().strip().replace(r"\$", "$") for text in figure.legends[0].texts]
    assert shown == names


@pytest.mark.parametrize("kind", ["solved", "growth", "ratios"])
def test_a_plot_of_nothing_says_why(kind):
    pytest.importorskip("matplotlib")
    with pytest.raises(hl.InputError, match=r"no run has|no ratios"):
        saved([run("a", status="died")]).plot(kind)


def test_a_plot_without_matplotlib_gives_the_pip_line(homloc, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    outcome = homloc("summarize", "runs.csv", "--plot", "solved", "-o", "a.png")
    assert outcome.status == 2 and "pip install matplotlib" in outcome.err


def test_every_line_of_json_is_strict():
    (row,) = saved([run("a", value=math.inf, infinite=True)], "made.jsonl")
    cells = json.loads(Path("made.jsonl").read_text(), parse_constant=pytest.fail)
    assert (cells["value"], row["value"]) == (None, math.inf)


def test_spaces_after_keywords_are_read_past_and_a_version_must_be_a_number():
    rows, text = hl.read_sweep("runs.csv").rows, Path("runs.csv").read_text()
    Path("runs.csv").write_text(text.replace(",localize,", ",localize ,"))
    assert ",localize," in text and hl.read_sweep("runs.csv").rows == rows
    Path("runs.jsonl").write_text(Path("runs.jsonl").read_text().replace(": 1}", ': "1"}'))
    with pytest.raises(hl.InputError, match="line 1: the column version cannot hold '1'"):
        hl.read_sweep("runs.jsonl")


@pytest.mark.parametrize("wrong", ["nan", "x", '"1'])
def test_a_long_table_comes_back_whole_and_names_its_first_faulty_line(wrong):
    rows = [
        run(NAMES[n % 7] if n > 500 else f"i{n}", run=f"r{n}", seconds=n + 0.125, nodes=n or None)
        for n in range(600)
    ]
    assert saved(rows).rows == rows
    text = Path("made.csv").read_text("utf-8")
    for seconds in ("300.125", "310.125"):
        text = text.replace(seconds, wrong)
    Path("made.csv").write_text(text, "utf-8")
    with pytest.raises(hl.InputError, match="line 302"):
        hl.read_sweep("made.csv")
