"""Several integers in one register. LLVM maps them to SSE, AVX or NEON, whichever is there."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

BLOCK = 64
"""Items that `matches` compares at once."""

_INT = ir.IntType(32)
_LANES = ir.VectorType(_INT, 4)


class _Lanes(types.Type):
    pass


_lanes = _Lanes("lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _LANES)


def _address(context: Any, builder: Any, signature: Any, values: Any, item: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, values[0])
    index = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(builder.bitcast(array.data, item.as_pointer()), [index])


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The `index`th group of four in a contiguous array."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, signature, values, _LANES), align=4)

    return _lanes(array, index), build


@intrinsic
def load_pair(_: Any, array: Any, index: Any) -> Any:
    """The `index`th pair (a, b) in a contiguous array, as (a, b, 0, b)."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        two = ir.VectorType(_INT, 2)
        pair = builder.load(_address(context, builder, signature, values, two), align=4)
        return builder.shuffle_vector(pair, two([0, 0]), _LANES([0, 1, 2, 1]))

    return _lanes(array, index), build


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _address(context, builder, signature, values, _LANES), align=4)
        return context.get_dummy_value()

    return types.none(array, index, lanes), build


@intrinsic
def matches(_: Any, array: Any, index: Any, value: Any) -> Any:
    """A bit for each item in the `index`th block of a 16-bit array: whether it has this value."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        block = ir.VectorType(ir.IntType(16), BLOCK)
        items = builder.load(_address(context, builder, signature, values, block), align=2)
        one = builder.insert_element(items, builder.trunc(values[2], block.element), _INT(0))
        every = builder.shuffle_vector(one, one, ir.VectorType(_INT, BLOCK)(None))
        return builder.bitcast(builder.icmp_unsigned("==", items, every), ir.IntType(BLOCK))

    return types.int64(array, index, value), build


def _operation(result: Any, emit: Callable[..., Any], *operands: Any) -> Any:
    return result(*operands), lambda _context, builder, _signature, values: emit(builder, *values)


@intrinsic
def minus(_: Any, left: Any, right: Any) -> Any:
    return _operation(_lanes, ir.IRBuilder.sub, left, right)


@intrinsic
def lane(_: Any, lanes: Any, index: Any) -> Any:
    return _operation(types.int32, ir.IRBuilder.extract_element, lanes, index)


@intrinsic
def any_less(_: Any, left: Any, right: Any) -> Any:
    def emit(builder: Any, one: Any, other: Any) -> Any:
        bits = builder.bitcast(builder.icmp_signed("<", one, other), ir.IntType(4))
        return builder.icmp_unsigned("!=", bits, ir.IntType(4)(0))

    return _operation(types.boolean, emit, left, right)
