"""Common functions written in line, where Numba would compile its own for each type in turn.

This rests on private parts of Numba.
"""

import operator
from collections.abc import Callable
from types import FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.core.imputils import impl_ret_new_ref
from numba.core.typing.npydecl import parse_dtype, parse_shape
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.cpython.builtins import do_minmax
from numba.extending import lower_builtin, type_callable
from numba.np.arrayobj import _empty_nd_impl, _parse_empty_args, store_item


def _allocator(entry: int | None = None, takes_entry: bool = False) -> Callable[..., Any]:
    """Return a stand-in for `np.empty` or its kin."""

    def allocate() -> None:
        """Only compiled code calls this."""

    def array_type(shape: Any, dtype: Any, default: Any) -> Any:
        entries = default if dtype is None else parse_dtype(dtype)
        return types.Array(entries, parse_shape(shape), "C")

    @type_callable(allocate)
    def typer(_: Any) -> Any:
        if takes_entry:
            return lambda shape, fill_value, dtype=None: array_type(shape, dtype, fill_value)
        return lambda shape, dtype=None: array_type(shape, dtype, types.float64)

    @lower_builtin(allocate, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        kind, shape = _parse_empty_args(context, builder, signature, given)
        array = _empty_nd_impl(context, builder, kind, shape)
        if takes_entry or entry is not None:
            if takes_entry:
                value = context.cast(builder, given[1], signature.args[1], kind.dtype)
            else:
                value = context.get_constant(kind.dtype, entry)
            data = array.data
            with cgutils.for_range(builder, array.nitems) as loop:
                store_item(context, builder, kind, value, builder.gep(data, [loop.index]))
        return impl_ret_new_ref(context, builder, kind, array._getvalue())

    return allocate


def _extreme(beats: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    """Return a stand-in for `min` or `max` of numbers."""

    def choose() -> None:
        """Only compiled code calls this."""

    class Typer(AbstractTemplate):
        key = choose

        def generic(self, args: Any, kws: Any) -> Any:
            common = self.context.unify_types(*args)
            return common(*args) if isinstance(common, types.Number | types.Boolean) else None

    infer_global(choose, types.Function(Typer))

    @lower_builtin(choose, types.VarArg(types.Any))
    def lower(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        return do_minmax(context, builder, signature.args, given, beats)

    return choose


_BUILTINS = {"min": _extreme(operator.lt), "max": _extreme(operator.gt)}
_NUMPY = ModuleType("numpy")
vars(_NUMPY).update(
    vars(np),
    empty=_allocator(),
    zeros=_allocator(0),
    ones=_allocator(1),
    full=_allocator(takes_entry=True),
)


def with_stand_ins(function: Any) -> FunctionType:
    """Copy a function so that it calls the stand-ins."""
    scope = {name: _NUMPY if value is np else value for name, value in function.__globals__.items()}
    scope = _BUILTINS | scope
    copy = FunctionType(function.__code__, scope, None, function.__defaults__, function.__closure__)
    copy.__qualname__ = function.__qualname__
    return copy
