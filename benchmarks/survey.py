"""Every verb, objective, reader, writer and picture, ranked by its distance from a yardstick.

`python -m benchmarks.survey PATTERN ...` measures the jobs that match, such as 'read*large'.
"""

import gc
import gzip
import json
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import chdir
from fnmatch import fnmatch
from functools import cache, partial
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import ase
import gudhi
import meshio
import networkx as nx
import nibabel
import numpy as np
import pandas as pd
import stim
import tifffile
import trimesh
from matplotlib.figure import Figure
from PIL import Image as Picture
from scipy import io, ndimage, sparse
from scipy.sparse.csgraph import dijkstra

import homloc_ip as hl
from benchmarks.harness import Row, command_seconds, cpu_timed, print_table
from benchmarks.reading import torus

_SIDES = {"small": 12, "large": 120}  # an input has about the square of this many vertices
_LIMIT = {"time_limit": 2, "threads": 1}
_AS_USERS_RUN = {"HOMLOC_ALWAYS_COMPILE": "0"}
_ONLY_CALLED = ("json", "csv", "svg", "pdf")  # their commands would show nothing more
_QUICK = 0.05  # a shorter time is taken again
_IMPORTS = [sys.executable, "-c", "import numpy, scipy.sparse.csgraph"]

_Work = Callable[[], Any]
_Yardstick = tuple[str, _Work]


class _Job(NamedTuple):
    """A call, and a command that does the like. Both run in a folder that holds the inputs.

    `prepare` makes an input that only this job needs.
    """

    name: str
    call: _Work
    yardstick: _Yardstick
    command: str = ""
    prepare: _Work = lambda: None


def _mesh_jobs(points: np.ndarray, triangles: np.ndarray, side: int) -> Iterator[_Job]:
    tails, heads = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    lengths = np.linalg.norm(points[tails] - points[heads], axis=1)
    search = "Dijkstra", partial(dijkstra, sparse.csr_array((lengths, (tails, heads))), indices=0)
    mesh = partial(hl.Complex, triangles, coordinates=points)
    other = partial(hl.Complex, triangles, coordinates=points * 1.01)
    hl.write(mesh(), "mesh.json")
    hl.write(basis := hl.basis(mesh()), "basis.json")
    loop, rim = basis.cycles[0].cycle, np.column_stack([tails, heads])[:3].tolist()
    Path("loop.json").write_text(json.dumps(loop))
    Path("rim.json").write_text(json.dumps(rim))

    def job(verb: str, *given: Any, flags: str = "", **options: Any) -> _Job:
        name = " ".join([verb, *map(str, options.values())])
        options |= {} if verb in ("info", "verify", "export") else _LIMIT
        command = f"{verb.replace('_', '-')} mesh.json {flags} {_flags(options)}"
        return _Job(name, lambda: getattr(hl, verb)(mesh(), *given, **options), search, command)

    def modelled() -> Any:
        model = hl.model(mesh(), loop)
        model.add(model.v[loop[0][0]] == 0)
        return model.solve(**_LIMIT)

    def certified() -> None:
        hl.write(hl.localize(mesh(), loop, certificate="proof.json"), "best.json")

    of_loop = partial(job, flags="--class 0")
    for objective in ("volume", "radius", "diameter"):
        yield of_loop("localize", loop, objective=objective)
        for verb in ("basis", "systole"):
            made = job(verb, objective=objective)
            yield made if objective == "volume" else made._replace(command="")
    yield from (of_loop(verb, loop) for verb in ("compare", "best_cycles"))
    yield job("localize", loop, flags="--cycle loop.json", coefficients="Z")
    yield of_loop("localize", loop, certificate="certificate.json")
    yield job("info")
    yield job("fill", rim, flags="--cycle rim.json")
    yield job("verify", basis, flags="basis.json")
    for file in ("model.mps", "model.lp"):
        yield job("export", file, loop, flags=f"--class 0 -o {file}")._replace(
            name=f"export {file}"
        )
    yield _Job("model", modelled, search)
    yield _Job(
        "verify certificate",
        lambda: hl.verify(mesh(), hl.read_result("best.json"), certificate="proof.json"),
        search,
        "verify mesh.json best.json --certificate proof.json",
        certified,
    )
    yield _Job(
        "stability",
        lambda: hl.stability(mesh(), other(), **_LIMIT),
        search,
        f"stability mesh.json other.json {_flags(_LIMIT)}",
        lambda: hl.write(other(), "other.json"),
    )
    dump = "json.dumps", partial(json.dumps, [triangles.tolist(), points.tolist()])
    yield _Job("write mesh.json", partial(hl.write, mesh(), "copy.json"), dump)
    command = f"generate torus --size {side} -o made.json"
    yield _Job("generate torus", partial(hl.generate.torus, side), dump, command)
    yield _Job("read mesh.json", partial(hl.read, "mesh.json"), _parsing("mesh.json"))
    yield from _output_jobs("basis", mesh(), basis, "mesh.json", dump, _scatter(points), "vtu obj")


def _flags(options: dict[str, Any]) -> str:
    return " ".join(f"--{name.replace('_', '-')} {value}" for name, value in options.items())


def _parsing(file: str) -> _Yardstick:
    return "json.loads", lambda: json.loads(Path(file).read_text())


def _scatter(points: np.ndarray) -> _Yardstick:
    def scatter() -> None:
        (figure := Figure()).add_subplot().scatter(*points[:, :2].T, s=1)
        figure.savefig("plain.png", dpi=250)

    return "a scatter plot", scatter


def _output_jobs(
    name: str, subject: Any, result: Any, file: str, dump: _Yardstick, plot: _Yardstick, shapes: str
) -> Iterator[_Job]:
    """Write and draw a result, which is saved as NAME.json. `file` holds its subject."""
    for suffix in ("json", "csv", *shapes.split(), "png", "svg", "pdf", "html"):
        output = f"output.{suffix}"
        command = f"view {file} {name}.json -o {output}" * (
            suffix in (*shapes.split(), "png", "html")
        )
        if suffix in ("png", "svg", "pdf", "html"):
            draw = partial(hl.view, subject, result, output)
            yield _Job(f"view {name}.{suffix}", draw, plot, command)
        else:
            yield _Job(f"write {name}.{suffix}", partial(hl.write, result, output), dump, command)


def _bar_jobs(side: int, rng: np.random.Generator) -> Iterator[_Job]:
    cloud, few = rng.random((side * side // 4, 2)), rng.random((side, 3))
    image = hl.Image(grey := ndimage.gaussian_filter(rng.random((2 * side, 2 * side)), 2))
    for name, array in (("cloud", cloud), ("few", few), ("image", grey)):
        np.save(name, array)
    alpha = "GUDHI", lambda: gudhi.AlphaComplex(cloud).create_simplex_tree().persistence()
    rips = "GUDHI", lambda: gudhi.RipsComplex(points=few).create_simplex_tree(2).persistence()
    cubical = (
        "GUDHI",
        lambda: gudhi.CubicalComplex(top_dimensional_cells=grey).persistence(),
    )
    of_cloud, of_image = (cloud, "cloud.npy", alpha), (image, "image.npy --input image", cubical)
    for name, (data, file, yardstick), options in (
        ("alpha", of_cloud, {"filtration": "alpha"}),
        ("alpha radius", of_cloud, {"filtration": "alpha", "objective": "radius"}),
        ("alpha diameter", of_cloud, {"filtration": "alpha", "objective": "diameter", "top": 20}),
        ("alpha fill", of_cloud, {"filtration": "alpha", "fill": True}),
        ("periodic", of_cloud, {"filtration": "alpha", "box": "1,1"}),
        ("rips", (few, "few.npy", rips), {"filtration": "rips"}),
        ("image", of_image, {}),
    ):
        solve = partial(hl.bars, data, **options, **_LIMIT)
        solved, saved = cache(solve), f"{name.replace(' ', '_')}.json"
        flags = _flags(options | _LIMIT).replace(" True", "")
        yield _Job(f"bars {name}", solve, yardstick, f"bars {file} {flags}")
        yield _Job(
            f"verify bars {name}",
            lambda data=data, solved=solved: hl.verify(data, solved()),
            yardstick,
            f"verify {file.split()[0]} {saved}" * (name in ("alpha", "image")),
            lambda solved=solved, saved=saved: hl.write(solved(), saved),
        )
    for name, data, file, bars, shapes in (
        ("bars", cloud, "cloud.npy", hl.bars(cloud, filtration="alpha"), "vtu obj"),
        ("holes", image, "image.npy", hl.bars(image), "tif"),
    ):
        hl.write(bars, f"{name}.json")
        dump = "json.dumps", partial(json.dumps, bars.to_dict())
        yield from _output_jobs(name, data, bars, file, dump, _scatter(cloud), shapes)
    yield _Job("read bars.json", partial(hl.read_result, "bars.json"), _parsing("bars.json"))


def _reading_jobs(points: np.ndarray, triangles: np.ndarray, side: int) -> Iterator[_Job]:
    """Each command reads its file and does next to nothing."""
    centres, size = points[triangles].mean(axis=1) + 4, len(triangles)
    (frame := pd.DataFrame(centres, columns=[*"xyz"])).to_csv("plain.csv", index=False)
    table = "loadtxt", partial(np.loadtxt, "plain.csv", delimiter=",", skiprows=1)
    volume = np.random.default_rng(0).integers(1, 250, (side,) * 3, np.uint8)
    voxels = "a gzip", partial(gzip.decompress, gzip.compress(volume.tobytes()))
    mesh = meshio.Mesh(points, [("triangle", triangles)])
    atoms = ase.Atoms(f"C{size}", 10 * centres, cell=[80] * 3, pbc=True)
    sides = hl.Z2Matrix.from_table(triangles, len(points)).to_scipy()
    writers: dict[Any, dict[str, Callable[[str], Any]]] = {
        (hl.read, "info {}", table): {
            **{f"mesh.{end}": mesh.write for end in ("off", "obj", "stl", "ply", "vtk", "vtu")},
            "medit.mesh": mesh.write,
            "binary.stl": partial(mesh.write, binary=True),
            "mesh.msh": partial(mesh.write, file_format="gmsh22"),
            "mesh.glb": lambda file: trimesh.Trimesh(points, triangles).export(file),
            "solid.node": meshio.Mesh(points, [("tetra", _strip(len(points), 4))]).write,
            "facets.txt": partial(np.savetxt, X=triangles, fmt="%d"),
            "edges.txt": partial(np.savetxt, X=_strip(size, 2), fmt="%d"),
        },
        (hl.read_cloud, "bars {} --filtration rips --threshold 1e-9", table): {
            "points.csv": partial(frame.to_csv, index=False),
            "quoted.csv": partial(frame.rename(index="p{}".format).to_csv, quoting=2),
            "points.npy": partial(np.save, arr=centres),
            "plain.xyz": partial(atoms.write, format="xyz"),
            **{f"atoms.{end}": atoms.write for end in ("extxyz", "cif", "pdb", "gro")},
            "atoms.data": partial(atoms.write, format="lammps-data"),
        },
        (hl.read_image, "bars {} --dim 2 --threshold 0", voxels): {
            "volume.tif": partial(tifffile.imwrite, data=volume, photometric="minisblack"),
            "volume.nii.gz": nibabel.Nifti1Image(volume, np.eye(4)).to_filename,
            "volume.npy": partial(np.save, arr=volume),
        },
        (hl.read_image, "bars {} --threshold 0", voxels): {
            f"picture.{end}": Picture.fromarray(volume.reshape(side * 4, -1)).save
            for end in ("png", "jpg")
        },
        (hl.read_matrix, "", table): {
            "checks.mtx": partial(io.mmwrite, a=sides),
            "checks.npz": partial(sparse.save_npz, matrix=sides),
        },
        (hl.read_formula, "", table): {
            "formula.cnf": partial(
                np.savetxt,
                X=_strip(size, 2) + 1,
                fmt="%d -%d 0",
                header=f"p cnf {size} {size - 1}",
                comments="",
            )
        },
    }
    for (read, command, yardstick), files in writers.items():
        for file, write in files.items():
            line = command.format(file)
            yield _Job(f"read {file}", partial(read, file), yardstick, line, partial(write, file))


def _strip(vertices: int, corners: int) -> np.ndarray:
    return np.arange(vertices - corners + 1)[:, None] + np.arange(corners)


def _code_jobs(side: int) -> Iterator[_Job]:
    eye = sparse.eye_array(size := side // 6 + 2, dtype=int)
    ring = nx.incidence_matrix(nx.cycle_graph(size)).astype(int)
    hx = sparse.hstack([sparse.kron(ring, eye), sparse.kron(eye, ring.T)], "csr")
    hz = sparse.hstack([sparse.kron(eye, ring), sparse.kron(ring.T, eye)], "csr")
    io.mmwrite("hx.mtx", hx)
    io.mmwrite("hz.mtx", hz)
    rank = "a dense rank", lambda: np.linalg.matrix_rank(hx.toarray())
    solve = partial(hl.code_distance, hx, hz, **_LIMIT)
    yield _Job("distance", solve, rank, f"distance hx.mtx hz.mtx {_flags(_LIMIT)}")
    noise = {"rounds": (length := side // 30 + 3), "after_clifford_depolarization": 0.001}
    circuit = stim.Circuit.generated("surface_code:rotated_memory_z", distance=length, **noise)
    circuit.to_file("memory.stim")
    yield _Job(
        "distance of a circuit",
        partial(hl.code_distance, "memory.stim", **_LIMIT),
        ("Stim's graphlike error", circuit.shortest_graphlike_error),
        f"distance memory.stim {_flags(_LIMIT)}",
    )


def _reduction_jobs(side: int) -> Iterator[_Job]:
    make = partial(hl.generate.maxcut, nodes=2 * side, density=0.05 + 1 / side)
    hl.write(cut := make(), "cut.json")
    Path("cycle.json").write_text(json.dumps(cycle := hl.encode(cut, [1, 2])))
    parsing = _parsing("cut.json")
    command = f"generate maxcut --nodes {2 * side} --density {0.05 + 1 / side} -o made.json"
    yield _Job("generate maxcut", make, parsing, command)
    yield _Job("encode", partial(hl.encode, cut, [1, 2]), parsing, "encode cut.json --answer 1,2")
    yield _Job("decode", partial(hl.decode, cut, cycle), parsing, "decode cut.json cycle.json")


def _sweep_jobs(side: int, rng: np.random.Generator) -> Iterator[_Job]:
    def write_table() -> None:
        runs = pd.DataFrame(hl.sweep(output="one.csv", families=["torus"], sizes=[3]).rows)
        runs, names = runs.iloc[[0] * side**2].copy(), [f"i{number}" for number in range(side**2)]
        runs[["value", "bound", "volume", "seconds", "peak_memory"]] = rng.random((side**2, 5))
        runs["method"] = rng.choice(["auto", "cover", "flow"], side**2)
        runs.assign(run=names, instance=names, input_hash=names).to_csv("runs.csv", index=False)

    table, read = ("read_csv", partial(pd.read_csv, "runs.csv")), partial(hl.read_sweep, "runs.csv")
    command, prepare = "summarize runs.csv", cache(write_table)
    yield _Job("summarize", lambda: read().summary(), table, command, prepare)
    plot, command = _scatter(rng.random((side**2, 2))), f"{command} --plot solved -o plot.png"
    yield _Job("summarize plot", lambda: read().plot("solved", "plot.png"), plot, command, prepare)
    seeds, numbers = range(side // 6), count()
    alone = "the same calls", lambda: [hl.localize(hl.generate.torus(8, seed=n)) for n in seeds]
    yield _Job(
        "sweep",
        lambda: hl.sweep(output=f"{next(numbers)}.csv", families="torus", sizes=8, seeds=seeds),
        alone,
        f"sweep --family torus --sizes 8 --seeds 0-{seeds[-1]} -o swept.csv",
    )


def jobs(side: int) -> Iterator[_Job]:
    """Make inputs in the current folder, and yield the jobs on them."""
    rng = np.random.default_rng(side)
    points, triangles = torus(side, side)
    points += rng.normal(0, 0.3 / side, points.shape)
    yield from _mesh_jobs(points, triangles, side)
    yield from _bar_jobs(side, rng)
    yield from _reading_jobs(points, triangles, side)
    yield from _code_jobs(side)
    yield from _reduction_jobs(side)
    yield from _sweep_jobs(side, rng)


def _timed(work: _Work) -> tuple[Any, float]:
    """Count the time of child processes too. Others' objects must not slow a collection down."""
    times: list[float] = []
    while len(times) < 1 + (min(times, default=0) < _QUICK):
        gc.collect()
        gc.freeze()
        before = sum(os.times()[2:4])
        result, seconds = cpu_timed(work)
        times.append(seconds + sum(os.times()[2:4]) - before)
        gc.unfreeze()
    return result, min(times)


def _measured(patterns: list[str]) -> Iterator[tuple[str, str, float, str, float]]:
    """Yield each job's name, status and seconds, and its yardstick's name and seconds."""

    def is_chosen(name: str) -> bool:
        return any(fnmatch(name, pattern) for pattern in patterns)

    imports = command_seconds(_IMPORTS)[0]
    for size, side in _SIDES.items():
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            seconds_of = cache(lambda work: _timed(work)[1])
            started: set[str] = set()
            for job in jobs(side):
                against, work = job.yardstick
                call, command = f"{job.name}, {size}", f"{job.name}, command, {size}"
                warms = size == "small" and any(is_chosen(f"{job.name}, {s}") for s in _SIDES)
                if warms or is_chosen(call) or is_chosen(command):
                    job.prepare()
                if warms:
                    job.call()  # this loads its libraries and kernels
                if is_chosen(call):
                    result, seconds = _timed(job.call)
                    yield call, getattr(result, "status", ""), seconds, against, seconds_of(work)
                # On a small input a command is mostly its start, which is timed once for a verb.
                verb = job.command.partition(" ")[0]
                if verb and is_chosen(command) and (size == "large" or verb not in started):
                    started.add(verb)
                    words = [sys.executable, "-m", "homloc_ip", *job.command.split()]
                    seconds = command_seconds(words, env=os.environ | _AS_USERS_RUN)[0]
                    yield command, "", seconds, f"imports and {against}", imports + seconds_of(work)


def rows(*patterns: str) -> Iterator[Row]:
    """The worst come first. Below a hundredth of a second nobody waits, so no yardstick is less."""
    measured = sorted(_measured([*patterns] or ["*"]), key=lambda m: -m[2] / max(m[4], 0.01))
    for name, status, seconds, against, yardstick in measured:
        figure = f"{seconds / yardstick:.1f} times {against}, {1000 * yardstick:.3g} ms"
        yield Row(name, status=status, seconds=seconds, figure=figure)


if __name__ == "__main__":
    print_table(rows(*sys.argv[1:]))
