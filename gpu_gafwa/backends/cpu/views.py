"""Passing a bundle of arrays by reference, as the kernels do.

numba passes every field of every array in a named tuple to every call, which slows both compiling
and running. `view(bundle)` is one pointer. Its arrays offer `len`, and indices from 0 up.
"""

import hashlib
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numba.extending import (
    infer_getattr,
    intrinsic,
    lower_builtin,
    lower_getattr_generic,
    models,
    register_model,
)


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        # The name goes into every symbol, and the target's own runs to thousands of characters.
        digest = hashlib.sha256(str(target).encode()).hexdigest()[:16]
        super().__init__(f"{type(self).__name__}{digest}")


class _Bundle(_Reference):
    pass


class _Array(_Reference):
    pass


@register_model(_Bundle)
@register_model(_Array)
class _Pointer(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, manager.lookup(kind.target).get_value_type().as_pointer())


def member_type(bundle: Any, name: str) -> Any:
    """The type of one array of a bundle, or of a view of it."""
    target = getattr(bundle, "target", bundle)
    return target.types[target.fields.index(name)]


@intrinsic
def view(_: Any, bundle: Any) -> Any:
    """A reference that is good until the calling function returns."""

    def build(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        pointer = cgutils.alloca_once_value(builder, values[0])
        # Reads through a view are marked as never changing, so none may move up before this.
        barrier = ir.FunctionType(pointer.type, [pointer.type])
        return builder.asm(barrier, "", "=r,0,~{memory}", [pointer], side_effect=True)

    return _Bundle(bundle)(bundle), build


@infer_getattr
class _Members(AttributeTemplate):
    key = _Bundle

    def generic_resolve(self, bundle: Any, name: str) -> Any:
        member = member_type(bundle, name)
        return _Array(member) if isinstance(member, types.Array) else _Bundle(member)


@lower_getattr_generic(_Bundle)
def _member(_: Any, builder: Any, bundle: Any, value: Any, name: str) -> Any:
    return cgutils.gep_inbounds(builder, value, 0, bundle.target.fields.index(name))


def _index_type(array: Any) -> Any:
    return types.intp if array.target.ndim == 1 else types.UniTuple(types.intp, array.target.ndim)


@infer_global(operator.getitem)
class _Read(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        array = args[0]
        return array.target.dtype(array, _index_type(array)) if isinstance(array, _Array) else None


@infer_global(operator.setitem)
class _Write(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        array = args[0]
        if isinstance(array, _Array):
            return types.none(array, _index_type(array), array.target.dtype)
        return None


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        return types.intp(*args) if isinstance(args[0], _Array) else None


def _field(context: Any, builder: Any, array: Any, value: Any, name: str, *axis: int) -> Any:
    position = context.data_model_manager[array.target].get_field_position(name)
    field = builder.load(cgutils.gep_inbounds(builder, value, 0, position, *axis))
    field.set_metadata("invariant.load", builder.module.add_metadata([]))
    return field


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    array, offset = signature.args[0], None
    indices = [values[1]] if array.target.ndim == 1 else cgutils.unpack_tuple(builder, values[1])
    for axis, index in enumerate(indices):
        length = _field(context, builder, array, values[0], "shape", axis)
        if context.enable_boundscheck:
            cgutils.do_boundscheck(context, builder, index, length, axis)
        offset = index if offset is None else builder.add(builder.mul(offset, length), index)
    return builder.gep(_field(context, builder, array, values[0], "data"), [offset], inbounds=True)


@lower_builtin(operator.getitem, _Array, types.Any)
def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    return context.unpack_value(builder, signature.return_type, address)


@lower_builtin(operator.setitem, _Array, types.Any, types.Any)
def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address, item = _address(context, builder, signature, values), signature.args[2]
    if isinstance(item, types.Record):
        # numba would copy a record byte by byte.
        cgutils.raw_memcpy(builder, address, values[2], ir.IntType(64)(1), item.size, align=8)
    else:
        context.pack_value(builder, item, values[2], address)
    return context.get_dummy_value()


@lower_builtin(len, _Array)
def _length(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _field(context, builder, signature.args[0], values[0], "shape", 0)
