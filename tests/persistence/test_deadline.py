"""Steps that cannot read the clock are given up when the time is up."""

import subprocess
import sys
import threading

import numpy as np
import psutil
import pytest
from processes import has_ended, wait_until

import homloc_ip as hl
from homloc_ip.common.clock import Clock, OutOfTime, in_time
from homloc_ip.methods.bars import bar_cycles
from homloc_ip.persistence.simplex_tree import levels_reader


def test_large_work_is_left_behind():
    clock, release = Clock(1000), threading.Event()
    with pytest.raises(OutOfTime):
        in_time(clock, 1e9, lambda: (clock.cancel(), release.wait(60)))
    release.set()


def test_results_and_errors_come_back():
    assert in_time(Clock(1000), 1e9, lambda: 7) == in_time(Clock(0), 10, lambda: 7) == 7
    with pytest.raises(ZeroDivisionError):
        in_time(Clock(1000), 1e9, lambda: 1 / 0)


def test_bars_that_cannot_be_listed_in_time_stay_in_the_diagram(monkeypatch):
    monkeypatch.setattr("homloc_ip.common.clock._GRACE_SECONDS", -1)
    for name, value in {"_LISTING_SECONDS": 0, "_BATCH": 3}.items():
        monkeypatch.setattr(bar_cycles, name, value)
    points = np.random.default_rng(0).random((80, 2))
    result = hl.bars(points, time_limit=0)
    assert (result.status, len(result)) == ("unknown", 3)
    assert result.diagram == hl.bars(points, top=0).diagram and len(result.diagram) > 3
    assert hl.verify(points, result).ok


def test_no_time_to_read_a_large_filtration(monkeypatch):
    monkeypatch.setattr("homloc_ip.common.clock._GRACE_SECONDS", 0)
    path = [((vertex, vertex + 1), 1.0) for vertex in range(30_000)]
    with pytest.warns(hl.HomlocWarning, match="before the barcode"):
        result = hl.bars(path, time_limit=0)
    assert (result.status, result.filtration, result.diagram) == ("unknown", "given", [])


def test_work_that_may_be_abandoned_holds_no_tree_of_gudhi():
    tree = pytest.importorskip("gudhi").SimplexTree()
    tree.insert([0, 1], 0.5)
    holders = sys.getrefcount(tree)
    read = levels_reader(tree, 1)
    assert sys.getrefcount(tree) == holders
    assert read()[1][0].tolist() == [[0, 1]]


def test_the_process_for_gudhi_ends_with_a_parent_that_is_killed():
    program = (
        "from homloc_ip.common.clock import Clock\n"
        "from homloc_ip.persistence.points import delaunay\n"
        "delaunay._PROGRAM = 'import time; time.sleep(90)'\n"
        "delaunay._tree_apart({}, Clock())"
    )
    with subprocess.Popen([sys.executable, "-c", program]) as parent:
        family = psutil.Process(parent.pid).children
        wait_until(lambda: len(family()) == 2, 60)  # the builder and its guard
        children = family()
        parent.kill()
    wait_until(lambda: all(map(has_ended, children)), 60)
