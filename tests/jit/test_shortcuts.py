"""Compiling with less work gives the same code to us, and leaves other programs' code alone."""

import gc
import os
import subprocess
import sys
from unittest import mock

import numba
import numpy as np
import pytest
from numba.core.pythonapi import PythonAPI
from numba.core.registry import cpu_target

from homloc_ip.jit import cache, compiler
from homloc_ip.jit.kernel import kernel
from homloc_ip.jit.lowering import KernelLower


@pytest.fixture(autouse=True)
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_folders", lambda: [tmp_path])


@kernel
def arrays(size, like):
    filled = np.full(size, -1, np.int32), np.full((2, size), 0.5), np.full(size, True)
    return filled, (np.zeros(size), np.zeros((size, 2), like.dtype), np.ones(size, dtype=np.bool_))


@kernel
def share(whole, parts):
    return max(whole, 1) // parts


@kernel
def shares(parts):
    return share(6, 2) + share(8, parts)


def test_arrays_are_made_as_numpy_makes_them():
    like = np.empty(0, np.uint64)
    for made, expected in zip(arrays.compiled()(3, like), arrays.__wrapped__(3, like), strict=True):
        for ours, numpys in zip(made, expected, strict=True):
            np.testing.assert_array_equal(ours, numpys, strict=True)
    with pytest.raises(ValueError, match="negative"):
        arrays.compiled()(-1, like)


def test_a_callee_is_compiled_once_and_other_functions_as_usual():
    assert shares.compiled()(4) == 5
    assert len(compiler.callee_of(share.__wrapped__).signatures) == 1
    with pytest.raises(ZeroDivisionError):
        shares.compiled()(0)
    assert share.compiled()(9, 3) == 3
    assert numba.cfunc("int64(int64)")(lambda whole: max(whole, 1)).ctypes(7) == 7


@kernel
def last(pair):
    return pair[0][-1] + pair[1]


def test_an_argument_is_never_misread():
    for values in (
        np.arange(3),
        np.arange(3.0),
        np.arange(6, dtype=np.int8)[:3],
        np.arange(4)[::2],
    ):
        assert last.compiled()((values, 1)) == 3
    with pytest.raises(numba.TypingError):
        last.compiled()((None, 1))
    with pytest.raises((OverflowError, ValueError)):
        last.compiled()((np.arange(3), 2**70))
    assert gc.isenabled()


def run_with_empty_cache(program, folder):
    settings = os.environ | {"NUMBA_CACHE_DIR": str(folder)}
    subprocess.run([sys.executable, "-c", program], env=settings, check=True)


def test_compiling_imports_no_blas_and_leaves_it_to_others(tmp_path):
    program = (
        "import sys, numba, numpy as np\n"
        "from homloc_ip.jit.kernel import with_room\n"
        "assert len(with_room.compiled()(np.ones(2), 5)) == 5\n"
        "assert 'scipy.linalg' not in sys.modules\n"
        "assert numba.njit(lambda x: np.dot(x, x))(np.ones(3)) == 3\n"
    )
    run_with_empty_cache(program, tmp_path)


def test_kernels_compile_where_other_functions_are_told_not_to(monkeypatch):
    monkeypatch.setattr(numba.config, "DISABLE_JIT", True)
    filled = kernel(arrays.__wrapped__).compiled()(2, np.empty(0))[0]
    assert filled[0].tolist() == [-1, -1] and numba.config.DISABLE_JIT


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError])
def test_numba_is_as_it_was_after_compiling_is_broken_off(monkeypatch, error):
    def state():
        library = type(cpu_target.target_context.codegen().create_library("probe"))
        return library, numba.types.Function.get_call_type, PythonAPI.to_native_value

    before, fresh = state(), kernel(share.__wrapped__).compiled()
    with monkeypatch.context() as patch, pytest.raises(error):
        patch.setattr(KernelLower, "lower_block", mock.Mock(side_effect=error))
        fresh(9, 3)
    assert state() == before and gc.isenabled()
    assert fresh(9, 3) == 3


def test_other_functions_never_call_our_changed_copies_of_numbas(tmp_path):
    program = (
        "import numba, numpy as np\n"
        "from homloc_ip.jit.kernel import kernel\n"
        "def power(m):\n"
        "    return np.dot(m, m, np.dot(m, m))[0, 0]\n"
        "assert kernel(power).compiled()(np.ones((2, 2))) == 2\n"
        "assert numba.njit(power)(np.ones((2, 2))) == 2\n"
    )
    run_with_empty_cache(program, tmp_path)
