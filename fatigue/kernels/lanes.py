"""Vectors of numbers for numba kernels, as portable LLVM code that any processor runs at its own width.

Nothing here checks bounds. numba's cache does not see a change to this file: touch the files that use it.
"""

import math
import operator
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core.cgutils import get_or_insert_function, global_constant
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from modalife.core.kernels import compiled

WIDTH = 16
WINDOW = 8

_INT = ir.IntType(32)

# These kernels allocate nothing, so they need no reference counts, which are slow to run and to compile.
kernel = compiled(no_cfunc_wrapper=True, error_model="numpy", _nrt=False)
inner_kernel = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy", _nrt=False)

# A counter that starts as a literal 0 makes numba compile each callee twice; index_of(0) does not.
index_of: Callable[[Any], int] = types.intp


def aligned_zeros(shape: tuple[int, ...], dtype: type) -> Any:
    """An array that starts on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    room = np.zeros(size + 64, np.uint8)
    return room[-room.ctypes.data % 64 :][:size].view(dtype).reshape(shape)


class Lanes(types.Type):
    """WIDTH numbers of one type."""

    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        super().__init__(manager, lanes, ir.VectorType(manager.lookup(lanes.dtype).get_value_type(), WIDTH))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any, count: int) -> Any:
    """Pointer to `count` numbers from a flat index on."""
    first = builder.gep(context.make_array(kind)(context, builder, array).data, [index])
    return builder.bitcast(first, ir.VectorType(context.get_value_type(kind.dtype), count).as_pointer())


def _pick(builder: Any, first: Any, second: Any, order: Any) -> Any:
    order = list(order)
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INT, len(order)), order))


def _repeat(builder: Any, value: Any, count: int) -> Any:
    single = builder.insert_element(ir.VectorType(value.type, count)(ir.Undefined), value, _INT(0))
    return _pick(builder, single, single, [0] * count)


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, values[0], values[1], WIDTH), align=1)

    return Lanes(array.dtype)(array, types.intp), build


@intrinsic
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, values[0], values[1], WIDTH), align=1)

    return types.void(array, types.intp, Lanes(array.dtype)), build


@intrinsic
def spread(_: Any, array: Any, index: Any) -> Any:
    """One number of an array in every lane."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        single = builder.load(_address(context, builder, array, values[0], values[1], 1), align=1)
        return _pick(builder, single, single, [0] * WIDTH)

    return Lanes(array.dtype)(array, types.intp), build


@intrinsic
def filled(_: Any, array: Any, number: Any) -> Any:
    """A number in every lane, in the precision of an array."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return _repeat(builder, context.cast(builder, values[1], number, array.dtype), WIDTH)

    return Lanes(array.dtype)(array, number), build


@intrinsic
def bits_above(_: Any, first: Any, second: Any) -> Any:
    """An integer whose bit i says whether first > second in lane i."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        bits = builder.bitcast(builder.fcmp_ordered(">", *values), ir.IntType(WIDTH))
        return builder.zext(bits, context.get_value_type(types.intp))

    return types.intp(first, first), build


@intrinsic
def where_above(_: Any, first: Any, second: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where first > second, and `otherwise` in the rest."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *values[:2]), *values[2:])

    return first(first, first, first, first), build


def _each_lane(function: str, lanes: Lanes) -> Any:
    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [values[0].type])
        name = f"llvm.{function}.v{WIDTH}f{lanes.dtype.bitwidth}"
        return builder.call(get_or_insert_function(builder.module, kind, name), values)

    return lanes(lanes), build


@intrinsic
def root(_: Any, lanes: Any) -> Any:
    return _each_lane("sqrt", lanes)


@intrinsic
def magnitude(_: Any, lanes: Any) -> Any:
    return _each_lane("fabs", lanes)


def _set_bits(builder: Any, bits: Any, place: Any) -> Iterator[tuple[int, Any, Any]]:
    """For each byte of `bits`: its first lane, the places of its set bits as a vector, and their number."""
    row = ir.VectorType(ir.IntType(8), 8)
    table = builder.module.globals.get("set_bits")
    if table is None:
        rows = [row(sorted(range(8), key=lambda bit: -(byte >> bit & 1))) for byte in range(256)]
        table = global_constant(builder, "set_bits", ir.ArrayType(row, 256)(rows))
    for lane in range(0, WIDTH, 8):
        byte = builder.and_(builder.lshr(bits, bits.type(lane)), bits.type(255))
        places = builder.load(builder.gep(table, [_INT(0), byte]))
        yield lane, builder.zext(places, ir.VectorType(place, 8)), builder.ctpop(byte)


@intrinsic
def append_places(_: Any, array: Any, count: Any, bits: Any, offset: Any) -> Any:
    """Appends offset + i for each set bit i to an integer array[:count], and gives the new count.

    Up to eight numbers past the new count are overwritten.
    """

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        target, end, chosen, origin = values
        for lane, places, number in _set_bits(builder, chosen, origin.type):
            shift = builder.add(_repeat(builder, origin, 8), places.type([lane] * 8))
            builder.store(
                builder.add(places, shift), _address(context, builder, array, target, end, 8), align=1
            )
            end = builder.add(end, number)
        return end

    return types.intp(array, types.intp, types.intp, array.dtype), build


@intrinsic
def append_lanes(_: Any, array: Any, count: Any, bits: Any, lanes: Any) -> Any:
    """As `append_places`, but appends the lanes whose bits are set."""

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        target, end, chosen, source = values
        for lane, places, number in _set_bits(builder, chosen, _INT):
            # LLVM turns this into one permutation, where the processor has it.
            half = packed = _pick(builder, source, source, range(lane, lane + 8))
            for place in map(_INT, range(8)):
                picked = builder.extract_element(half, builder.extract_element(places, place))
                packed = builder.insert_element(packed, picked, place)
            builder.store(packed, _address(context, builder, array, target, end, 8), align=1)
            end = builder.add(end, number)
        return end

    return types.intp(array, types.intp, types.intp, Lanes(array.dtype)), build


@intrinsic
def windows(_: Any, array: Any, starts: Any, index: Any) -> Any:
    """WINDOW vectors; lane i of vector j is array[starts[index + i] + j].

    Whole windows are loaded and then transposed, which is several times faster than gathering.
    """
    result = types.UniTuple(Lanes(array.dtype), WINDOW)

    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        rows = []
        for lane in range(WIDTH):
            place = _address(
                context, builder, starts, values[1], builder.add(values[2], values[2].type(lane)), 1
            )
            start = builder.zext(
                builder.extract_element(builder.load(place, align=1), _INT(0)), values[2].type
            )
            rows.append(builder.load(_address(context, builder, array, values[0], start, WINDOW), align=1))
        rows = [_pick(builder, rows[row], rows[row + 1], range(WIDTH)) for row in range(0, WIDTH, 2)]
        # Three rounds of parting even from odd lanes sort the numbers by their place in the window.
        for _ in range(3):
            rows = [
                _pick(builder, rows[row], rows[row + 1], range(odd, 2 * WIDTH, 2))
                for odd in (0, 1)
                for row in range(0, WINDOW, 2)
            ]
        return context.make_tuple(builder, result, rows)

    return result(array, starts, types.intp), build


def _define(operation: Callable[..., Any], instruction: Callable[..., Any]) -> None:
    @type_callable(operation)
    def result_type(_: Any) -> Any:
        return lambda first, second: first if isinstance(first, Lanes) and first == second else None

    @lower_builtin(operation, Lanes, Lanes)
    def build(context: Any, builder: Any, _: Any, values: Any) -> Any:
        return instruction(builder, *values, flags=["contract"])


_define(operator.add, ir.IRBuilder.fadd)
_define(operator.sub, ir.IRBuilder.fsub)
_define(operator.mul, ir.IRBuilder.fmul)
_define(operator.truediv, ir.IRBuilder.fdiv)
