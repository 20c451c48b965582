"""Stream compaction: picking out the sites of one type of vehicle, eight at a time and with no
branch.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

COLUMNS = 8

_KEPT_FIRST = np.argsort(~np.arange(256)[:, None] >> np.arange(COLUMNS) & 1, kind="stable")
SHUFFLES = (2 * _KEPT_FIRST[..., None] + [0, 1]).astype(np.uint8)
"""For each mask of columns, the order of bytes that puts those columns first."""

_INT, _GENE = ir.IntType(32), ir.IntType(16)
_GENES, _BYTES = ir.VectorType(_GENE, COLUMNS), ir.VectorType(ir.IntType(8), 2 * COLUMNS)


@intrinsic
def compress(
    _: Any, sites: Any, kinds: Any, column: Any, kind: Any, shuffles: Any, queue: Any, tail: Any
) -> Any:
    """Append the sites of that kind to the queue, and return its new tail. All are of 16 bits.

    Eight items are overwritten, however few are kept.
    """

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def address(argument: int, index: Any, item: Any, vector: Any) -> Any:
            data = context.make_array(signature.args[argument])(
                context, builder, values[argument]
            ).data
            found = builder.gep(builder.bitcast(data, item.as_pointer()), [index])
            return builder.bitcast(found, vector.as_pointer())

        column, kind, tail = values[2], values[3], values[6]
        wanted = builder.insert_element(_GENES(None), builder.trunc(kind, _GENE), _INT(0))
        wanted = builder.shuffle_vector(wanted, wanted, ir.VectorType(_INT, COLUMNS)(None))
        ours = builder.icmp_unsigned(
            "==", builder.load(address(1, column, _GENE, _GENES), align=2), wanted
        )
        ours = builder.zext(builder.bitcast(ours, ir.IntType(COLUMNS)), tail.type)
        given = builder.load(address(0, column, _GENE, _BYTES), align=2)
        shuffle = builder.load(address(4, ours, _BYTES, _BYTES), align=1)
        builder.store(
            _shuffled(context, builder, given, shuffle), address(5, tail, _GENE, _BYTES), align=2
        )
        return builder.add(tail, builder.ctpop(ours))

    return types.int64(sites, kinds, types.int64, types.int64, shuffles, queue, types.int64), build


def _shuffled(context: Any, builder: Any, given: Any, order: Any) -> Any:
    if "+ssse3" in context.codegen().magic_tuple()[2]:  # LLVM would not find this by itself.
        kind = ir.FunctionType(_BYTES, [_BYTES, _BYTES])
        shuffle = get_or_insert_function(builder.module, kind, "llvm.x86.ssse3.pshuf.b.128")
        return builder.call(shuffle, [given, order])
    moved = _BYTES(None)
    for place in map(_INT, range(_BYTES.count)):
        byte = builder.extract_element(given, builder.extract_element(order, place))
        moved = builder.insert_element(moved, byte, place)
    return moved
