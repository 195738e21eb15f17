"""The memory that is available follows every limit on the process."""

import subprocess
import sys

import numpy as np
import pytest

from homloc_ip.common import memory

MB = 10**6


@pytest.mark.parametrize(
    ("membership", "files"),
    [
        (
            "0::/job/step",
            {
                "job/step/memory.max": "max",
                "job/memory.max": 90 * MB,
                "job/memory.current": 50 * MB,
                "job/memory.stat": f"anon 1\ninactive_file {10 * MB}",
            },
        ),
        (
            "3:cpu:/\n4:memory:/outside/the/container",
            {"memory/memory.limit_in_bytes": 80 * MB, "memory/memory.usage_in_bytes": 30 * MB},
        ),
    ],
    ids=["v2", "v1"],
)
def test_a_cgroup_limits_it(tmp_path, monkeypatch, membership, files):
    for name, content in {"cgroup": membership, **files}.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")
    monkeypatch.setattr(memory, "_MEMBERSHIP", tmp_path / "cgroup")
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    assert memory.available_memory() == 50 * MB


@pytest.mark.skipif(sys.platform != "linux", reason="other systems do not enforce the limit")
@pytest.mark.parametrize("flag", ["-v", "-d"])
def test_rips_is_refused_under_ulimit(tmp_path, flag):
    np.save(tmp_path / "a.npy", np.random.default_rng(0).random((9_000, 3)))
    script = f'ulimit {flag} 3000000; OPENBLAS_NUM_THREADS=1 "$0" -m homloc_ip bars "$1"'
    done = subprocess.run(
        ["bash", "-c", script, sys.executable, tmp_path / "a.npy"], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "a.npy: the Rips complex is too large" in done.stderr
