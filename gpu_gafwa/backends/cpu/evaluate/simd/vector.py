"""Eight 32-bit integers that compute as one. LLVM maps them to SSE, AVX or NEON.

They take `+ - * & | ^ >> < >`, `min` and `max`, with each other and with plain integers. A
comparison gives a mask: -1 in each lane where it holds. Arrays are contiguous, and read as if flat.
"""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

from llvmlite import ir
from numba import types
from numba.core.cgutils import unpack_tuple
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from gpu_gafwa.backends.cpu.compiler import inline

WIDTH = 8

_INT, _LONG = ir.IntType(32), ir.IntType(64)
_VECTOR, _HALF = ir.VectorType(_INT, WIDTH), ir.VectorType(_LONG, WIDTH // 2)

Vector = Any


class _VectorType(types.Type):
    pass


_vector = _VectorType("lanes")


@register_model(_VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _picked(builder: Any, one: Any, other: Any, *lanes: int) -> Any:
    return builder.shuffle_vector(one, other, ir.VectorType(_INT, len(lanes))(list(lanes)))


def _elementwise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code for an operation, each of whose plain integers is first put into every lane."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def spread(kind: Any, value: Any) -> Any:
            if kind == _vector:
                return value
            value = context.cast(builder, value, kind, types.int32)
            first = builder.insert_element(_VECTOR(None), value, _INT(0))
            return _picked(builder, first, first, *[0] * WIDTH)

        return emit(builder, *map(spread, signature.args, values))

    return build


def _define(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    type_callable(function)(lambda _: lambda a, b: _vector if _vector in (a, b) else None)
    for operands in (
        (_VectorType, _VectorType),
        (_VectorType, types.Integer),
        (types.Integer, _VectorType),
    ):
        lower_builtin(function, *operands)(_elementwise(emit))


for _name in ("add", "sub", "mul", "and_", "or_", "xor"):
    _define(getattr(operator, _name), getattr(ir.IRBuilder, _name))
_define(operator.rshift, ir.IRBuilder.ashr)
_define(operator.lt, lambda code, a, b: code.sext(code.icmp_signed("<", a, b), _VECTOR))
_define(operator.gt, lambda code, a, b: code.sext(code.icmp_signed(">", a, b), _VECTOR))
_define(min, lambda code, a, b: code.select(code.icmp_signed("<", a, b), a, b))
_define(max, lambda code, a, b: code.select(code.icmp_signed(">", a, b), a, b))


def _is_set(builder: Any, mask: Any) -> Any:
    return builder.icmp_signed("<", mask, _VECTOR(None))


@intrinsic
def broadcast(_: Any, value: Any) -> Any:
    return _vector(value), _elementwise(lambda _, lanes: lanes)


@intrinsic
def where(_: Any, mask: Any, this: Any, other: Any) -> Any:
    def emit(builder: Any, mask: Any, this: Any, other: Any) -> Any:
        return builder.select(_is_set(builder, mask), this, other)

    return _vector(mask, this, other), _elementwise(emit)


@intrinsic
def bits(_: Any, mask: Any) -> Any:
    def emit(builder: Any, mask: Any) -> Any:
        return builder.bitcast(_is_set(builder, mask), ir.IntType(WIDTH))

    return types.uint8(mask), _elementwise(emit)


def _start(context: Any, builder: Any, kind: Any, array: Any, item: Any) -> Any:
    return builder.bitcast(
        context.make_array(kind)(context, builder, array).data, item.as_pointer()
    )


def _row(context: Any, builder: Any, signature: Any, values: Any, item: Any = _VECTOR) -> Any:
    """The address of a row, where the first two arguments are an array and the row's number."""
    number = context.cast(builder, values[1], signature.args[1], types.intp)
    return builder.gep(_start(context, builder, signature.args[0], values[0], item), [number])


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    return _vector(array, row), lambda *code: code[1].load(_row(*code), align=4)


@intrinsic
def store(_: Any, array: Any, row: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.store(values[2], _row(context, builder, signature, values), align=4)
        return context.get_dummy_value()

    return types.none(array, row, _vector), build


class Sum(NamedTuple):
    """A total in each lane, of up to 65,535 amounts that are not negative, without wider lanes."""

    wrapped: Vector
    upper: Vector


@inline
def plus(total: Sum, amounts: Vector) -> Sum:
    return Sum(total.wrapped + amounts, total.upper + (amounts >> 16))


@intrinsic
def add_to(_: Any, totals: Any, row: Any, total: Any, times: Any) -> Any:
    """Add a multiple of a sum to a row of 64-bit totals."""
    whole = ir.VectorType(_LONG, WIDTH)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        wrapped, upper = unpack_tuple(builder, values[2])
        lower = builder.sub(wrapped, builder.shl(upper, _VECTOR([16] * WIDTH)))
        upper = builder.shl(builder.zext(upper, whole), whole([16] * WIDTH))
        times = builder.insert_element(whole(None), values[3], _INT(0))
        amounts = builder.add(upper, builder.zext(lower, whole))
        amounts = builder.mul(amounts, _picked(builder, times, times, *[0] * WIDTH))
        address = _row(context, builder, signature, values, whole)
        builder.store(builder.add(builder.load(address, align=8), amounts), address, align=8)
        return context.get_dummy_value()

    return types.none(totals, row, total, types.int64), build


def _records(context: Any, builder: Any, signature: Any, values: Any) -> list[Any]:
    """For each lane the address of its record, which a row of offsets gives in units of 8 bytes."""
    offsets = builder.bitcast(_row(context, builder, signature, values), _INT.as_pointer())
    table = _start(context, builder, signature.args[2], values[2], _LONG)
    each = (builder.load(builder.gep(offsets, [_INT(lane)])) for lane in range(WIDTH))
    return [builder.gep(table, [builder.zext(offset, _LONG)]) for offset in each]


@intrinsic
def fetch_pairs(_: Any, offsets: Any, row: Any, table: Any) -> Any:
    """The two fields of each lane's record."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        records, halves = _records(context, builder, signature, values), []
        for lanes in ((0, 1, 4, 5), (2, 3, 6, 7)):
            half = _HALF(None)
            for place, lane in enumerate(lanes):
                half = builder.insert_element(half, builder.load(records[lane]), _INT(place))
            halves.append(builder.bitcast(half, _VECTOR))
        fields = [
            _picked(builder, *halves, *(k + f for k in (0, 2, 8, 10, 4, 6, 12, 14))) for f in (0, 1)
        ]
        return context.make_tuple(builder, signature.return_type, fields)

    return types.UniTuple(_vector, 2)(offsets, row, table), build


@intrinsic
def fetch(_: Any, offsets: Any, row: Any, table: Any) -> Any:
    """All fields of each lane's record. Four that lie together and go unused cost nothing.

    Whole loads and a transposition are quicker than a processor's own gathers.
    """
    count, four = table.dtype.size // 4, ir.VectorType(_INT, 4)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        records, fields = _records(context, builder, signature, values), []
        for group in range(count // 4):
            starts = (builder.bitcast(record, four.as_pointer()) for record in records)
            rows = [builder.load(builder.gep(start, [_INT(group)]), align=4) for start in starts]
            fields += _transposed(builder, rows)
        return context.make_tuple(builder, signature.return_type, fields)

    return types.UniTuple(_vector, count)(offsets, row, table), build


def _transposed(builder: Any, rows: list[Any]) -> list[Any]:
    a, b, c, d = (_picked(builder, rows[k], rows[k + 4], *range(WIDTH)) for k in range(4))
    columns = []
    for half in (0, 2):
        woven = [k + half for k in (0, 8, 1, 9, 4, 12, 5, 13)]
        pairs = _picked(builder, a, b, *woven), _picked(builder, c, d, *woven)
        for field in (0, 2):
            columns.append(
                _picked(builder, *pairs, *(k + field for k in (0, 1, 8, 9, 4, 5, 12, 13)))
            )
    return columns
