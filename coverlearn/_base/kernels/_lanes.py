"""Sixteen numbers at a time, for kernels whose innermost loop runs over a cover's elements.

That loop is too short for the compiler to vectorise by itself. These operations spell it as one
LLVM vector, which LLVM maps to whatever registers the processor has. They work only inside kernels,
on C-contiguous matrices. Lanes past the end of a row hold junk when loaded and are never stored.
"""

import operator
from collections.abc import Callable, Iterable
from typing import Any

from llvmlite import ir
from numba import extending
from numba.core import cgutils, types
from numba.extending import models, overload, register_model

# Floats in a cache line of 64 bytes. The default 15 elements fit in one.
WIDTH = 16
_INT32 = ir.IntType(32)
# Callers leave out an intrinsic's first argument, which numba's type hints don't say.
intrinsic: Callable[[Any], Any] = extending.intrinsic


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        number = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(number, WIDTH))


def _spread(builder: Any, number: Any) -> Any:
    empty = ir.Constant(ir.VectorType(number.type, WIDTH), ir.Undefined)
    first = builder.insert_element(empty, number, _INT32(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INT32, WIDTH)(None))


def _first_lanes(builder: Any, count: Any) -> Any:
    return builder.icmp_signed("<", _positions(range(WIDTH)), _spread(builder, count))


def _positions(numbers: Iterable[int]) -> Any:
    return ir.Constant(ir.VectorType(_INT32, WIDTH), [_INT32(number) for number in numbers])


class _Place:
    """Where ``matrix[row, column : column + WIDTH]`` lies, and the code to read and write it."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        matrix_type = signature.args[0]
        matrix = context.make_array(matrix_type)(context, builder, arguments[0])
        row, column = (
            context.cast(builder, arguments[i], signature.args[i], types.intp) for i in (1, 2)
        )
        n_columns = builder.extract_value(matrix.shape, 1)
        offset = builder.add(builder.mul(row, n_columns), column)
        self.builder = builder
        self.vector = context.get_value_type(Lanes(matrix_type.dtype))
        self.suffix = f"v{WIDTH}f{matrix_type.dtype.bitwidth}.p0"
        self.pointer = builder.bitcast(builder.gep(matrix.data, [offset]), self.vector.as_pointer())
        last_start = builder.sub(matrix.nitems, offset.type(WIDTH))
        self.is_inside_matrix = builder.icmp_signed("<=", offset, last_start)
        self.left_in_row = builder.trunc(builder.sub(n_columns, column), _INT32)

    def _masked(self, name: str, result: Any, before: list[Any], after: list[Any]) -> Any:
        mask = _first_lanes(self.builder, self.left_in_row)
        arguments = [*before, self.pointer, _INT32(4), mask, *after]
        function = cgutils.get_or_insert_function(
            self.builder.module,
            ir.FunctionType(result, [argument.type for argument in arguments]),
            f"llvm.masked.{name}.{self.suffix}",
        )
        return self.builder.call(function, arguments)

    def read(self) -> Any:
        # Masked reads are slow on some processors, so only the matrix's last numbers get one.
        lanes = cgutils.alloca_once(self.builder, self.vector)
        with self.builder.if_else(self.is_inside_matrix, likely=True) as (inside, at_end):
            with inside:
                self.builder.store(self.builder.load(self.pointer, align=4), lanes)
            with at_end:
                self.builder.store(
                    self._masked("load", self.vector, [], [self.vector(None)]), lanes
                )
        return self.builder.load(lanes)

    def write(self, lanes: Any) -> None:
        self._masked("store", ir.VoidType(), [lanes], [])


@intrinsic
def load(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """``matrix[row, column : column + WIDTH]``"""
    if matrix.layout != "C":
        return None
    return Lanes(matrix.dtype)(matrix, row, column), lambda *call: _Place(*call).read()


@intrinsic
def store(typing: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    """``matrix[row, column : column + WIDTH] = lanes``"""
    if matrix.layout != "C":
        return None
    signature = types.void(matrix, row, column, Lanes(matrix.dtype))
    return signature, lambda *call: _Place(*call).write(call[-1][3])


@intrinsic
def repeat(typing: Any, number: Any) -> Any:
    """The same number in every lane."""
    return Lanes(number)(number), lambda context, builder, _, given: _spread(builder, given[0])


@intrinsic
def keep_first(typing: Any, lanes: Any, count: Any, filler: Any) -> Any:
    """The first `count` lanes, and `filler` in the rest."""

    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.select(_first_lanes(builder, given[1]), given[0], _spread(builder, given[2]))

    return lanes(lanes, types.int32, lanes.dtype), emit


def _across_lanes(combine: Callable[[Any, Any, Any], Any]) -> Any:
    def emit(context: Any, builder: Any, _: Any, given: Any) -> Any:
        lanes = given[0]
        for distance in (8, 4, 2, 1):
            partners = _positions(lane ^ distance for lane in range(WIDTH))
            lanes = combine(builder, lanes, builder.shuffle_vector(lanes, lanes, partners))
        return builder.extract_element(lanes, _INT32(0))

    @intrinsic
    def operation(typing: Any, lanes: Any) -> Any:
        return lanes.dtype(lanes), emit

    return operation


def _lanewise(build: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def operation(typing: Any, left: Any, right: Any) -> Any:
        return left(left, left), lambda context, builder, _, arguments: build(builder, *arguments)

    return operation


def _is_above(builder: Any, left: Any, right: Any) -> Any:
    return builder.fcmp_ordered(">", left, right)


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(_is_above(builder, left, right), left, right)


largest = _across_lanes(_larger)
total = _across_lanes(lambda builder, a, b: builder.fadd(a, b))
maximum = _lanewise(_larger)
minimum = _lanewise(lambda builder, a, b: builder.select(_is_above(builder, b, a), a, b))
times_sign = _lanewise(
    lambda builder, size, b: builder.select(
        _is_above(builder, b, b.type(None)),
        size,
        builder.select(_is_above(builder, b.type(None), b), builder.fneg(size), b.type(None)),
    )
)
"""``size * sign(b)``, with sign(0) = 0."""


def _overload_operator(symbol: Any, instruction: str) -> None:
    operation = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b))

    @overload(symbol)
    def _(left: Any, right: Any) -> Any:
        def apply(left: Any, right: Any) -> Any:
            return operation(left, right)

        return apply if isinstance(left, Lanes) and left == right else None


_overload_operator(operator.add, "fadd")
_overload_operator(operator.sub, "fsub")
_overload_operator(operator.mul, "fmul")
