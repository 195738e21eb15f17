"""Formulations by solvers: the largest torus that each proves in 60 s, and its root bound."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import homloc_ip as hl
from benchmarks.harness import Row, isolated, shared_file

TIME_LIMIT = 60
# Vertices along each axis. Each torus has about twice the edges of the one before.
SIZES = (6, 8, 11, 16, 22, 32, 45, 64, 90, 128, 180, 256, 360, 512)
_TEXTBOOK = (("textbook", "cp-sat"), ("textbook", "cbc"))
_STRONG = (("flow", "cp-sat"), ("flow", "cbc"), ("cuts", None))


class Proof(NamedTuple):
    edges: int
    value: float
    status: str
    seconds: float
    root_bound: float | None


def _solved(complex: hl.Complex, **options: Any) -> Proof:
    result = hl.localize(complex, time_limit=TIME_LIMIT, **options)
    edges = len(complex.simplices(1))
    return Proof(edges, result.value, result.status, result.seconds, result.root_bound)


def _on_torus(size: int, method: str, solver: str | None) -> Proof:
    """The optimum must be that of `auto`, whose search in the cover is no integer program."""
    _solved(hl.generate.torus(4, lengths="random"), method=method, solver=solver)
    torus = hl.generate.torus(size, lengths="random")
    proof = _solved(torus, method=method, solver=solver)
    if proof.status == "optimal" and not math.isclose(proof.value, hl.localize(torus).value):
        raise AssertionError(f"{method} and auto differ on the torus of size {size}")
    return proof


def _largest(method: str, solver: str | None) -> tuple[Row, int]:
    row, edges = Row(f"{method}, {solver or 'own branching'}", status="none proved"), 0
    for size in SIZES:
        proof, peak = isolated(_on_torus, size, method, solver)
        if proof.status != "optimal" or proof.seconds > TIME_LIMIT:
            break
        root = "none" if proof.root_bound is None else f"{proof.root_bound:.4g}"
        figure = f"{proof.edges:,} edges; root bound {root}"
        row = Row(row.work, proof.value, proof.status, proof.seconds, peak, figure)
        edges = proof.edges
    return row, edges


def _on_torus_16(method: str, solver: str | None, repeats: int) -> Proof:
    _solved(hl.read(shared_file("cases/torus_4.json")), method=method, solver=solver)
    tori = (hl.read(shared_file("cases/torus_16.json")) for _ in range(repeats))
    proofs = (_solved(torus, method=method, solver=solver) for torus in tori)
    return min(proofs, key=lambda proof: proof.seconds)


def _auto_against_textbook() -> Row:
    ours, peak = isolated(_on_torus_16, "auto", None, 9)
    plain = [isolated(_on_torus_16, *pair, 1)[0] for pair in _TEXTBOOK]
    best = min(proof.seconds if proof.status == "optimal" else TIME_LIMIT for proof in plain)
    ratio = best / ours.seconds
    return Row(
        "torus_16.json, auto",
        ours.value,
        ours.status,
        ours.seconds,
        peak,
        f"{ratio:,.0f} times faster than the better textbook run ({best:.3g} s)",
    )


def rows() -> Iterator[Row]:
    plain = 1
    for pair in _TEXTBOOK:
        row, edges = _largest(*pair)
        plain = max(plain, edges)
        yield row
    strong = 0
    for pair in _STRONG:
        row, edges = _largest(*pair)
        strong = max(strong, edges)
        yield row
    yield Row(
        "the largest of flow and cuts",
        figure=f"{strong / plain:,.0f} times the edges of textbook",
    )
    yield _auto_against_textbook()
