"""Work that Numba does by default and that kernels do not need. Users wait for all of it.

This rests on private parts of Numba, as the cache does.
"""

import gc
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import reduce
from importlib import import_module
from typing import Any

from numba.core import cgutils, config, types
from numba.core.codegen import JITCodeLibrary, ll
from numba.core.compiler import CompilerBase, DefaultPassBuilder
from numba.core.compiler_machinery import register_pass
from numba.core.pythonapi import NativeValue, PythonAPI
from numba.core.registry import CPUDispatcher
from numba.core.typed_passes import NativeLowering
from numba.np import linalg

from homloc_ip.common.memory import no_collections
from homloc_ip.jit.lowering import KernelLower

_WRAPPER, _ENVIRONMENT = "_ZN7cpython", "_ZN08NumbaEnv"
# Kernels have no inner functions, comprehensions or `with`, and ask for no inlining or unrolling.
_UNNEEDED_PASSES = frozenset(
    {"WithLifting", "InlineClosureLikes", "MakeFunctionToJitFunction", "InlineInlinables"}
    | {"InlineOverloads", "FindLiterallyCalls", "LiteralUnroll", "NopythonRewrites"}
    | {"LiteralPropagationSubPipelinePass", "AnnotateTypes"}
)
_UNBOX = PythonAPI.to_native_value
_resolved: dict[tuple[Any, ...], Any] = {}


@contextmanager
def taken(codegen: Any) -> Iterator[None]:
    """Change Numba while one kernel compiles. Its lock keeps other functions out meanwhile."""
    changes = (
        (codegen, "_library_class", _Library),
        (types.Function, "get_call_type", _call_type),
        (PythonAPI, "to_native_value", _unboxed),
        (config, "DISABLE_JIT", False),  # as plain Python, a kernel's integers could overflow
    )
    with no_collections(), ExitStack() as undoing:
        for owner, name, value in changes:
            undoing.callback(setattr, owner, name, getattr(owner, name))
            setattr(owner, name, value)
        _import_without_scipy()
        yield
        if not gc.get_freeze_count():  # leave the new objects to the next full collection
            gc.freeze()
            gc.unfreeze()


def _import_without_scipy() -> None:
    """One module of Numba would import SciPy, only to learn that it is installed."""
    check, linalg.ensure_blas = linalg.ensure_blas, lambda: None
    try:
        import_module("numba.np.arraymath")
    finally:
        linalg.ensure_blas = check


def _unboxed(self: Any, typ: Any, obj: Any) -> Any:
    """Take an argument from Python, without checking the type by which the code was chosen."""
    builder = self.builder
    if isinstance(typ, types.Array):
        slot = cgutils.alloca_once(builder, self.context.get_value_type(typ))
        self.nrt_adapt_ndarray_from_python(obj, builder.bitcast(slot, self.voidptr))
        return NativeValue(builder.load(slot))
    if not isinstance(typ, types.BaseTuple):
        return _UNBOX(self, typ, obj)
    kinds: Any = typ
    members = [_unboxed(self, kind, self.tuple_getitem(obj, i)) for i, kind in enumerate(kinds)]
    failed = reduce(builder.or_, (member.is_error for member in members), cgutils.false_bit)
    return NativeValue(self.context.make_tuple(builder, typ, [m.value for m in members]), failed)


def _call_type(self: Any, context: Any, args: Any, kws: Any) -> Any:
    """Remember the type of a call. Numba tries every template anew for each `+` or index."""
    key = id(self), tuple(args), tuple(dict(kws).items())
    if key not in _resolved:
        signature = types.BaseFunction.get_call_type(self, context, args, kws)
        _resolved[key] = signature, self.get_impl_key(signature), self  # which keeps its id
    signature, implementation, _ = _resolved[key]
    self._impl_keys[signature.args] = implementation
    return signature


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):
    _name = "homloc_ip_lowering"
    lowering_class = KernelLower


class Pipeline(CompilerBase):
    def define_pipelines(self) -> list[Any]:
        manager = DefaultPassBuilder.define_nopython_pipeline(self.state)
        manager.passes = [
            (_Lowering if step is NativeLowering else step, description)
            for step, description in manager.passes
            if step.__name__ not in _UNNEEDED_PASSES
        ]
        manager.finalize()
        return [manager]


class _Library(JITCodeLibrary):
    """Optimizes and makes machine code only for what Python calls, which links in the rest."""

    def _is_called_by_python(self) -> bool:
        return any(function.name.startswith(_WRAPPER) for function in self._final_module.functions)

    def _pass_builder(self) -> Any:
        options = ll.create_pipeline_tuning_options(speed_level=3)
        # Most loops take a few steps. Unrolled, they would be a quarter of LLVM's work.
        options.loop_unrolling = options.loop_interleaving = options.slp_vectorization = False
        options.loop_vectorization = True
        return ll.create_pass_builder(self._codegen._tm, options)

    def _optimize_functions(self, module: Any) -> None:
        """Do just enough to cancel the counting of references, which would hinder the rest."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration and not function.name.startswith(_WRAPPER):
                passes = ll.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_simplify_cfg_pass()
                passes.add_instruction_combine_pass()
                passes.add_refprune_pass()
                passes.run(function, self._pass_builder())

    def _optimize_final_module(self) -> None:
        if self._is_called_by_python():
            for function in self._final_module.functions:
                if not function.is_declaration and not function.name.startswith(_WRAPPER):
                    function.linkage = "internal"  # so that unused arguments are dropped
                    function.name += ".own"  # else the engine links other code to this changed copy
            builder = self._pass_builder()
            passes = builder.getModulePassManager()
            passes.add_refprune_pass()
            passes.run(self._final_module, builder)

    def _finalize_final_module(self) -> None:
        if self._is_called_by_python():
            super()._finalize_final_module()
            return
        module = self._final_module
        # Numba goes on to store a pointer in the function's environment, which must exist.
        variables = (str(v) for v in module.global_variables if v.name.startswith(_ENVIRONMENT))
        environments = ll.parse_assembly("\n".join(variables))
        environments.triple, environments.data_layout = module.triple, module.data_layout
        self._codegen._add_module(environments)
        self._finalize_specific()
        self._finalized = True


class Callee(CPUDispatcher):
    """A kernel as other kernels call it. Numba would compile it anew for each constant argument."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(tuple(map(types.unliteral, args)), kws)
