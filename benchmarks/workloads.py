"""Everyday jobs with many small problems, each as a multiple of a yardstick in the same run.

Further rows say how jobs of many bars grow with their input, and what a second thread gains. They
count wall time, so they need a quiet machine.
"""

import importlib
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from types import ModuleType
from typing import Any
from unittest import mock

import numpy as np
from scipy.ndimage import gaussian_filter

import homloc_ip as hl
from benchmarks.harness import Row, Unavailable, cpu_timed, graded, isolated, shared_file, timed

_LIMIT = 20.0
# For each job, its yardstick and the multiples that it must and may reach.
_TARGETS = {
    "alpha-loops": ("GUDHI's barcode", 5, 2),
    "alpha-voids": ("GUDHI's barcode", 10, 3),
    "alpha-periodic": ("GUDHI's barcode with no box", 25, 8),
    "alpha-radius": ("GUDHI's barcode", 15, 4),
    "image-loops": ("GUDHI's barcode", 6, 1),
    "image-radius": ("GUDHI's barcode", 5, 1),
    "volume-tunnels": ("GUDHI's barcode", 8, 2),
    "mask-cavities": ("GUDHI's barcode", 3, 1),
    "mesh-radius": ("one Dijkstra", 800, 200),
    "mesh-basis-radius": ("one Dijkstra", 100, 40),
    "mesh-class": ("one Dijkstra", 45, 20),
    "mesh-class-radius": ("one Dijkstra", 45, 20),
    "mesh-compare": ("one Dijkstra", 2000, 300),
    "mesh-ten-best": ("one Dijkstra", 500, 100),
    "graph-grid": ("one Dijkstra", 500, 100),
    "graph-random": ("one Dijkstra", 6000, 1500),
    "row-of-spheres": ("GUDHI's Betti numbers", 30, 5),
    "small-clouds": ("Ripser's barcodes", 6, 2),
    "rips-barcode": ("Ripser's barcode", 0.8, 0.5),
}
# For each job of many bars, its points or pixels at the smaller size.
_SIZES = {"alpha-loops": 5_000, "alpha-voids": 5_000, "alpha-radius": 2_000, "image-loops": 512**2}
_MASK_VOXELS, _WARMING_VOXELS = 64**3, 28**3
_MOST_GROWTH, _LEAST_GAIN, _WARMING_SIZE = 15, 1.5, 500


def _public_jobs() -> ModuleType:
    """Import the script that defines the jobs, with the scripts beside it."""
    folder = shared_file("peers/workloads.py").parent
    with mock.patch.object(sys, "path", [str(folder), *sys.path]):
        try:
            return importlib.import_module("workloads")
        except ModuleNotFoundError as error:
            raise Unavailable(f"the yardsticks need {error.name}") from None


def _sized(name: str, size: int) -> Callable[..., Any]:
    """Return a job on so many points or pixels."""
    public = _public_jobs()
    if name == "mask-cavities":
        noise = np.random.default_rng(0).normal(size=(round(size ** (1 / 3)),) * 3)
        mask = (values := gaussian_filter(noise, 1.5)) > np.quantile(values, 0.1)
        return lambda **options: hl.basis(hl.MaskComplex(mask), 2, **options)
    if name == "image-loops":
        return public.image((round(size**0.5),) * 2, 0)[0]
    if name == "alpha-voids":
        return public.alpha(public.uniform(size, 0), dim=2)[0]
    objective = "radius" if name == "alpha-radius" else "volume"
    return public.alpha(public.cloud("torus", size, 0), objective=objective)[0]


def _cycles_and_seconds(name: str, warming: int, size: int) -> tuple[int, float, str]:
    _sized(name, warming)(threads=1)
    found, seconds = timed(partial(_sized(name, size), threads=1))
    return len(found), seconds, found.status


def growth_row(name: str, size: int, warming: int = _WARMING_SIZE) -> Row:
    """Memory counts from the peak of a process that has only run the warming job."""
    measure = partial(_cycles_and_seconds, name, warming)
    measure(warming)  # compiling must not count towards a peak
    _, idle = isolated(measure, warming)
    (few, short, _), low = isolated(measure, size)
    (many, long, status), high = isolated(measure, 10 * size)
    time, memory = long / short, (high - idle) / max(low - idle, 1)
    return Row(
        f"{name}, ten times the size",
        status=status,
        seconds=long,
        peak_mb=high,
        figure=f"{time:.1f} times the time, {memory:.1f} the memory, {many / few:.1f} the cycles",
        target=f"must {_MOST_GROWTH}",
        verdict=graded(status == "optimal" and max(time, memory) <= _MOST_GROWTH),
    )


def threads_row(name: str) -> Row:
    job, _ = _public_jobs().JOBS[name](0)
    (one, slow), (two, fast) = (timed(partial(job, threads=count), 4) for count in (1, 2))
    is_same = one.bars == two.bars
    return Row(
        f"{name}, two threads",
        status=two.status if is_same else "other answers",
        seconds=fast,
        figure=f"{slow / fast:.2f} times as fast as one",
        target=f"must {_LEAST_GAIN}",
        verdict=graded(is_same and slow / fast >= _LEAST_GAIN),
    )


def rows() -> Iterator[Row]:
    yield from _yardstick_rows()
    yield from map(growth_row, _SIZES, _SIZES.values())
    yield growth_row("mask-cavities", _MASK_VOXELS, _WARMING_VOXELS)
    yield from map(threads_row, [*_SIZES, "volume-tunnels"])


def _yardstick_rows() -> Iterator[Row]:
    public = _public_jobs()
    for name, (yardstick, must, reach) in _TARGETS.items():
        by_cpu = mock.patch.object(public, "seconds", lambda work: cpu_timed(work)[::-1])
        with by_cpu, warnings.catch_warnings(action="ignore"):
            seconds, unit, is_proved = public.measure(partial(public.JOBS[name], 0), _LIMIT)
        times = seconds / unit
        yield Row(
            name,
            status="optimal" if is_proved else "unfinished",
            seconds=seconds,
            figure=f"{times:,.1f} times {yardstick}, of {unit:.3g} s",
            target=f"must {must:,}, reach {reach:,}",
            verdict=graded(is_proved and times <= must, times <= reach),
        )
