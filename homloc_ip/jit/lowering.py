"""Turning a typed kernel into fewer LLVM instructions than Numba would write.

Each later stage takes time in proportion to their number. This rests on private parts of Numba.
"""

from collections import defaultdict
from typing import Any

from numba.core import cgutils, config, ir, types
from numba.core.lowering import Lower
from numba.np.arrayobj import load_item, store_item

_RANGE_ITERATORS = types.range_iter32_type, types.range_iter64_type


def _is_dense(kind: Any, ndim: int) -> bool:
    return isinstance(kind, types.Array) and (kind.layout, kind.ndim) == ("C", ndim)


class KernelLower(Lower):
    """Counts no references to the arguments' arrays, and writes indexing and `range` directly.

    The step of a range is not checked for 0.
    """

    def init(self) -> None:
        super().init()
        assigned, block_of = defaultdict(list), {}
        for label, block in self.blocks.items():
            for statement in block.find_insts(ir.Assign):
                assigned[statement.target.name].append(statement.value)
                block_of[statement.target.name] = label
        models = self.context.data_model_manager
        counted = {name for name in assigned if models[self.typeof(name)].contains_nrt_meminfo()}
        self._borrowed = set(counted)
        while owned := {n for n in self._borrowed if not all(map(self._is_borrowed, assigned[n]))}:
            self._borrowed -= owned
        self._uncounted = (assigned.keys() - counted) | self._borrowed
        # Such a variable needs no place on the stack if its one assignment precedes every use.
        once = {name for name in self._uncounted if len(assigned[name]) == 1}
        lifetime = self.func_ir.variable_lifetime
        dominators = lifetime.cfg.dominators()
        for label, used in lifetime.usedefs.usemap.items():
            earlier = {other for other in dominators.get(label, ()) if other < label}
            once -= {name for name in used if block_of.get(name) not in earlier}
        self._singly_assigned_vars |= once

    def _is_borrowed(self, value: Any) -> bool:
        """Whether a value is an argument, or a part or a view of one. The caller keeps it alive."""
        if not isinstance(value, ir.Expr):
            return isinstance(value, ir.Arg) or (
                isinstance(value, ir.Var) and value.name in self._borrowed
            )
        if value.op == "build_tuple":
            return all(map(self._is_borrowed, value.items))
        if value.op not in ("getitem", "static_getitem", "getattr", "exhaust_iter", "getiter"):
            return False
        whole = self.typeof(value.value.name)
        if isinstance(whole, types.Array) and value.op.endswith("getitem"):
            index = value.index if value.op == "getitem" else value.index_var
            is_part = all(isinstance(k, types.Integer | types.SliceType) for k in self._axes(index))
        elif isinstance(whole, types.Array):
            is_part = value.op == "getiter" and whole.ndim == 1
        else:
            is_part = isinstance(whole, types.BaseTuple) and value.op != "getiter"
        return is_part and self._is_borrowed(value.value)

    def lower_block(self, block: Any) -> None:
        self.pre_block(block)
        for statement in block.body:
            if not (isinstance(statement, ir.Del) and statement.value in self._uncounted):
                self.loc = statement.loc
                self.context.enable_nrt = not (
                    isinstance(statement, ir.Assign) and statement.target.name in self._borrowed
                )
                self.lower_inst(statement)
        self.post_block(block)

    def lower_expr(self, resty: Any, expr: Any) -> Any:
        builder = self.builder
        if expr.op in ("pair_first", "pair_second"):
            member = self._field(expr.value, expr.op.removeprefix("pair_"))
            self.incref(resty, member)
            return member
        if expr.op == "getiter" and resty in _RANGE_ITERATORS:
            start, stop, step = cgutils.unpack_tuple(builder, self.loadvar(expr.value.name))
            slot = cgutils.alloca_once_value(builder, start)
            return cgutils.make_anonymous_struct(builder, [slot, stop, step, slot])
        if expr.op == "iternext" and self.typeof(expr.value.name) in _RANGE_ITERATORS:
            slot, stop, step = (self._field(expr.value, name) for name in ("iter", "stop", "step"))
            at = builder.load(slot)
            builder.store(builder.add(at, step, flags=["nsw"]), slot)
            is_above, is_below = (builder.icmp_signed(sign, at, stop) for sign in "><")
            goes_on = builder.select(cgutils.is_neg_int(builder, step), is_above, is_below)
            return cgutils.make_anonymous_struct(builder, [at, goes_on])
        return super().lower_expr(resty, expr)

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        array = self.typeof(value.name)
        if array == resty and _is_dense(array, 1) and self._axes(index) == [types.slice2_type]:
            return self._slice(value, index)
        if (address := self._address(value, index)) is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        entry = load_item(self.context, self.builder, array, address)
        return self.context.cast(self.builder, entry, array.dtype, resty)

    def lower_setitem(self, target_var: Any, index_var: Any, value_var: Any, signature: Any) -> Any:
        if (address := self._address(target_var, index_var)) is None:
            return super().lower_setitem(target_var, index_var, value_var, signature)
        array = self.typeof(target_var.name)
        entry = self._cast_var(value_var, array.dtype)
        return store_item(self.context, self.builder, array, entry, address)

    def _address(self, variable: Any, index: Any) -> Any:
        """Return the address of one entry of a contiguous array, or None for any other access."""
        array, axes = self.typeof(variable.name), self._axes(index)
        is_entry = _is_dense(array, len(axes)) and all(isinstance(k, types.Integer) for k in axes)
        if config.BOUNDSCHECK or not is_entry:  # type: ignore[attr-defined]
            return None
        builder, given, offset = self.builder, self.loadvar(index.name), None
        is_tuple = isinstance(self.typeof(index.name), types.BaseTuple)
        for axis, kind in enumerate(axes):
            at = builder.extract_value(given, axis) if is_tuple else given
            at = self.context.cast(builder, at, kind, types.intp)
            size = self._field(variable, "shape", axis)
            at = self._wrapped(at, size) if kind.signed else at
            offset = at if offset is None else builder.add(builder.mul(offset, size), at)
        return builder.gep(self._field(variable, "data"), [offset])

    def _slice(self, variable: Any, index: Any) -> Any:
        builder, array = self.builder, self.typeof(variable.name)
        size = self._field(variable, "nitems")

        def bound(name: str, least: Any) -> Any:
            at = self._wrapped(self._field(index, name), size)
            at = builder.select(builder.icmp_signed("<", at, least), least, at)
            return builder.select(builder.icmp_signed(">", at, size), size, at)

        start = bound("start", size.type(0))
        count = builder.sub(bound("stop", start), start)
        view = self.loadvar(variable.name)
        position = self.context.data_model_manager[array].get_field_position
        data = builder.gep(self._field(variable, "data"), [start])
        view = builder.insert_value(view, data, position("data"))
        view = builder.insert_value(view, count, position("nitems"))
        view = builder.insert_value(view, count, [position("shape"), 0])
        self.incref(array, view)
        return view

    def _wrapped(self, at: Any, size: Any) -> Any:
        """Count a negative index from the end."""
        builder = self.builder
        return builder.select(cgutils.is_neg_int(builder, at), builder.add(at, size), at)

    def _axes(self, index: Any) -> list[Any]:
        kind = self.typeof(index.name)
        return list(kind if isinstance(kind, types.BaseTuple) else [kind])  # type: ignore[arg-type]

    def _field(self, variable: Any, name: str, *within: int) -> Any:
        model = self.context.data_model_manager[self.typeof(variable.name)]
        path = [model.get_field_position(name), *within]
        return self.builder.extract_value(self.loadvar(variable.name), path)
