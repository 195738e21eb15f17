"""How much more memory this process may take, and a pause for its collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil

from homloc_ip.common.errors import InputError

# Estimates are rough, and the solvers need room too.
_USABLE_PART = 0.7
# Asking the system takes longer than work of so few bytes.
_ALWAYS_FITS = 4_000_000
_MEMBERSHIP, _CGROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
# By controller, which cgroup v2 leaves unnamed: the limit, the use, and the cache that can go.
_CGROUP_NAMES = {
    "": ("memory.max", "memory.current", "inactive_file"),
    "memory": ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
}


def available_memory() -> int:
    """Return the bytes left under the machine's memory, `ulimit -v`, `ulimit -d` and cgroups."""
    return max(
        0, min([psutil.virtual_memory().available, *_ulimit_available(), *_cgroup_available()])
    )


def check_memory(needed: float, what: str, advice: str) -> None:
    """Refuse work of `needed` bytes that would not fit, with its size and what to do instead."""
    if needed < _ALWAYS_FITS:
        return
    free = available_memory()
    if needed > _USABLE_PART * free:
        raise InputError(
            f"{what}, which need about {needed / _USABLE_PART / 1e9:,.2f} GB of memory "
            f"({free / 1e9:,.2f} GB are available). {advice}"
        )


@contextmanager
def no_collections() -> Iterator[None]:
    """Pause Python's collector, which would go over many new lists again and again."""
    # Only a thread that found it running stops it, so whoever stops it starts it again.
    was_enabled = gc.isenabled()
    try:
        if was_enabled:
            gc.disable()
        yield
    finally:
        if was_enabled:
            gc.enable()


def _ulimit_available() -> Iterator[int]:
    process = psutil.Process()
    if not hasattr(process, "rlimit"):  # only Linux and FreeBSD enforce these limits
        return
    used = process.memory_info()
    for resource, taken in ((psutil.RLIMIT_AS, used.vms), (psutil.RLIMIT_DATA, used.data)):
        limit, _ = process.rlimit(resource)
        if limit != psutil.RLIM_INFINITY:
            yield limit - taken


def _cgroup_available() -> Iterator[int]:
    """Yield the bytes left in this process's cgroup, and in each one above it."""
    memberships = []
    with suppress(OSError):
        memberships = [line.split(":", 2) for line in _MEMBERSHIP.read_text().splitlines()]
    for _, controller, path in memberships:
        if controller not in _CGROUP_NAMES:
            continue
        limit, use, cache = _CGROUP_NAMES[controller]
        group = Path(path.lstrip("/"))
        for folder in (_CGROUPS / controller / part for part in (group, *group.parents)):
            with suppress(OSError, ValueError):  # no such group here, or the limit "max"
                available = int((folder / limit).read_text())
                with suppress(OSError):
                    available -= int((folder / use).read_text())
                    counts = dict(map(str.split, (folder / "memory.stat").read_text().splitlines()))
                    available += int(counts.get(cache, 0))
                yield available
