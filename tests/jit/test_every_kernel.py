"""Every kernel of the package gives the same results interpreted and compiled, bit for bit.

The kernels are found by walking the package, so a new one fails here until a job below reaches it.
"""

import copy
import importlib
import math
import pkgutil
from collections import Counter
from itertools import combinations, islice
from pathlib import Path
from unittest import mock

import numpy as np
from oracle import random_problem

import homloc_ip as hl
from homloc_ip.common.clock import Clock
from homloc_ip.gf2.user_matrices import parse_matrix
from homloc_ip.jit.cache import names_in
from homloc_ip.jit.interpreter import Declined, Inexact, Interpreter
from homloc_ip.jit.kernel import Kernel
from homloc_ip.methods.cutoff import Cutoff
from homloc_ip.methods.low_weight.enumeration import Enumeration
from homloc_ip.methods.low_weight.information_sets import LightWords
from homloc_ip.methods.maxcut.odd_cycle_packing import OddCyclePacking
from homloc_ip.methods.maxcut.semidefinite import SemidefiniteRelaxation
from homloc_ip.methods.parity.cocycle_packing import CocyclePacking
from homloc_ip.presolve.complementing import Complemented
from homloc_ip.presolve.signed_graph import SignedGraph
from homloc_ip.problem.run import Run
from homloc_ip.problem.settings import Settings
from homloc_ip.viz.depth_buffer import DepthBuffer

INSTANCES = Path(__file__).parents[2] / "instances"
CALLS_IN_EACH_JOB = 3
JOBS = []


def job(function):
    JOBS.append(function)
    return function


def localize(name, **options):
    return hl.localize(hl.read(INSTANCES / f"{name}.json"), threads=1, **options)


def frustrated(ends):
    """Return a graph whose edges are odd at random."""
    rng, count = np.random.default_rng(0), len(ends)
    ends = np.array(ends, np.int32)
    return SignedGraph(int(ends.max()) + 1, ends, rng.random(count) < 0.5, np.ones(count), 0.0)


@job
def loops():
    localize("annulus")
    localize("torus_4", method="cover")
    hl.generate.torus(6).loop_through([0, 2, 4])


@job
def distances():
    localize("annulus", objective="diameter")
    localize("cavity", objective="radius")
    hl.localize(hl.generate.torus(5, lengths="random"), objective="diameter", threads=1)
    localize("torus_4", objective="radius")


@job
def minimum_cut():
    localize("cavity")


@job
def many_classes():
    hl.systole(hl.Complex(list(combinations(range(30), 2))), threads=1)
    row = np.ones((3, 3, 15), bool)
    row[1, 1, 1::2] = False
    hl.basis(hl.MaskComplex(row), 2, threads=1)


@job
def cuts():
    localize("klein_bottle", method="cuts")
    localize("max2sat")


@job
def odd_cycle_packing():
    rng = np.random.default_rng(0)
    packing = OddCyclePacking(frustrated([(v, v + step) for v in range(150) for step in (1, 7)]))
    for _ in range(12):
        packing.tighten(math.inf, rng)


@job
def semidefinite_bound():
    rng = np.random.default_rng(0)
    relaxation = SemidefiniteRelaxation(frustrated(list(combinations(range(12), 2))), rng)
    for _ in range(3):
        relaxation.tighten(math.inf, rng)


@job
def cocycle_packing():
    for seed in range(6):
        problem, _ = random_problem(seed, 2, "volume")
        cutoff = Cutoff(Complemented.of(problem), Run(problem, Settings(threads=1), Clock()))
        list(islice(CocyclePacking(cutoff).steps(), 6))


@job
def cutting_planes():
    localize("random_complex", method="cuts", solver="highs", presolve=False)


@job
def codes():
    hl.code_distance(*hl.generate.bivariate_bicycle(6, 6), threads=1)


@job
def information_sets():
    rng = np.random.default_rng(0)
    basis = np.hstack([np.eye(6, dtype=int), rng.integers(0, 2, (6, 70))])
    labels = parse_matrix(rng.integers(0, 2, (6, 2)), "labels")
    words = LightWords(parse_matrix(basis, "basis"), 0, labels, rng.random(76))
    words.walk(20)
    checks = parse_matrix(rng.integers(0, 2, (14, 9)), "checks")
    problem = hl.Problem.of_matrices(checks, checks.select_columns([0]), np.ones(14))
    search = Enumeration(problem.changed(nontrivial=True), 0)
    list(search.steps(search.plan(5, np.arange(14)), 14))


@job
def alpha_bars():
    hl.bars(np.random.default_rng(0).random((20, 2)), filtration="alpha", threads=1)


@job
def picture():
    DepthBuffer(np.eye(3), 8).block(np.array([[0, 1, 2]]))


@job
def rips_bars():
    for dim in (1, 2):
        points = np.random.default_rng(dim).normal(size=(14, dim + 1))
        hl.bars(points / np.linalg.norm(points, axis=1, keepdims=True), dim=dim, threads=1)


@job
def image_bars():
    hl.bars(np.random.default_rng(0).random((6, 7)), kind="image", pixels="cells", threads=1)


@job
def many_bars():
    rng = np.random.default_rng(0)
    hl.bars(rng.integers(0, 4, (9, 9)), kind="image", pixels="cells", threads=1)
    points = rng.random((12, 2))
    hl.verify(points, hl.bars(points, filtration="alpha", objective="radius", threads=1))
    turns = 2 * np.pi * rng.random(110)
    ring = np.column_stack([np.cos(turns), np.sin(turns)])
    hl.bars(ring, filtration="alpha", objective="radius", top=1, threads=1)
    for method in ("auto", "min-cut"):
        hl.bars(np.pad(rng.integers(0, 3, (3, 3, 3)), 1), 2, pixels="cells", method=method)


def all_kernels():
    found = pkgutil.walk_packages(hl.__path__, "homloc_ip.")
    modules = [importlib.import_module(m.name) for m in found if not m.name.endswith("__main__")]
    return {x for module in modules for x in vars(module).values() if isinstance(x, Kernel)}


def with_callees(kernel):
    """Return the functions of a kernel, and of all the kernels that are compiled into it."""
    function = kernel.__wrapped__
    named = (function.__globals__.get(name) for name in names_in(function.__code__))
    return {function}.union(*(with_callees(x) for x in named if isinstance(x, Kernel)))


def leaves(value):
    return [leaf for x in value for leaf in leaves(x)] if isinstance(value, tuple) else [value]


class Watched(Interpreter):
    """An interpreter that notes the function of each kernel that it enters."""

    def __init__(self):
        super().__init__()
        self.entered = set()

    def _body(self, function, on_views):
        body = super()._body(function, on_views)
        return lambda *arguments, **named: self.entered.add(function) or body(*arguments, **named)

    def outcome(self, kernel, arguments, filler):
        """Return the results and the changed arguments, with `filler` where nothing was written."""
        arguments = copy.deepcopy(arguments)
        with mock.patch("numpy.empty", lambda shape, dtype=float: np.full(shape, filler, dtype)):
            result = self.run(kernel.__wrapped__, arguments, 10, kernel._is_scalar)
        return leaves((result, arguments))


def agrees(ours, refilled, compiled):
    if type(ours) is not type(compiled):
        return False
    if isinstance(ours, np.ndarray):
        if (ours.dtype, ours.shape) != (compiled.dtype, compiled.shape):
            return False
        written = (ours == refilled) | (ours != ours)
        ours, compiled = ours[written], compiled[written]
    return bool(np.all((ours == compiled) | ((ours != ours) & (compiled != compiled))))


class Comparison:
    """Runs the first calls of each kernel both ways, and more while a callee has not run.

    The sets hold the kernels' functions.

    Attributes:
        compared: Those that ran as plain Python in a call that was compared.
        interpretable: Those that such a call could have run.
        inexact: Those that are compiled into a call which the interpreter refuses by its rule.
        declined: Why the interpreter gave up some other call.
    """

    def __init__(self):
        self.calls = Counter()
        self.compared, self.interpretable = set(), set()
        self.inexact, self.different = set(), set()
        self.declined = {}

    def call(self, kernel, *arguments):
        self.calls[kernel] += 1
        function, interpreter, runs = kernel.__wrapped__, Watched(), None
        family = with_callees(kernel)
        if self.calls[kernel] <= CALLS_IN_EACH_JOB or not family <= self.compared:
            try:
                runs = [interpreter.outcome(kernel, arguments, filler) for filler in (0, 1)]
            except Inexact:
                self.inexact |= family
            except Declined as reason:
                self.declined[function] = reason
        result = kernel.compiled()(*arguments)
        if runs:
            self.interpretable |= family
            self.compared |= interpreter.entered
            # A search may catch an error raised here, so differences wait until the end.
            if not all(agrees(*x) for x in zip(*runs, leaves((result, arguments)), strict=True)):
                self.different.add(function)
        return result

    def fault(self, function):
        if function in self.different:
            return "gives other results interpreted than compiled; mend the kernel"
        if function in self.compared:
            return None
        if function in self.declined:
            return (
                f"is never compared, as the interpreter gives up: {self.declined[function]}; "
                "add a smaller job, or mend the kernel"
            )
        if function in self.inexact - self.interpretable:
            return None  # users only ever get the compiled code
        return (
            f"never ran; add a small @job to {Path(__file__).name} that calls it, "
            "or takes the branch of the kernel that does"
        )

    def faults(self, kernels):
        functions = [kernel.__wrapped__ for kernel in kernels]
        return sorted(f"{f.__module__}.{f.__name__} {x}" for f in functions if (x := self.fault(f)))


def test_every_kernel_is_reached_and_agrees(monkeypatch):
    kernels, comparison = all_kernels(), Comparison()
    assert len(kernels) > 50
    monkeypatch.setattr(Kernel, "__call__", lambda *arguments: comparison.call(*arguments))
    for run in JOBS:
        comparison.calls.clear()
        run()
    faults = comparison.faults(kernels)
    assert not faults, "\n".join(["", *faults])


@Kernel
def inverts_a_bool(values):
    return ~(len(values) > 0)


@Kernel
def overflows(values):
    return values[0] * values[0]


@Kernel
def unused(values):
    return values[0]


@Kernel
def passes_by(values):
    return values[0] if len(values) else unused(values)


def test_a_kernel_that_differs_is_given_up_or_never_runs_is_named():
    comparison, called = Comparison(), [inverts_a_bool, overflows, passes_by]
    for kernel in called:
        comparison.call(kernel, np.array([2**20], np.int32))
    differs, given_up, never_ran = comparison.faults([*called, unused])
    assert "inverts_a_bool gives other results" in differs
    assert "overflows is never compared" in given_up and "overflow encountered" in given_up
    assert "unused never ran; add a small @job" in never_ran
