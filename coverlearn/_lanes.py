"""Sixteen numbers at a time, for kernels whose innermost loop runs over a cover's elements.

That loop is too short for the compiler to vectorise by itself. These operations spell it as one
LLVM vector, which LLVM maps to whatever registers the processor has. They work only inside kernels,
on matrices from `padded`, and check no bounds.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 16


def padded(matrix: np.ndarray) -> np.ndarray:
    """A copy with zero columns added up to a multiple of `WIDTH`."""
    n_rows, n_columns = matrix.shape
    wide = np.zeros((n_rows, n_columns + -n_columns % WIDTH), matrix.dtype)
    wide[:, :n_columns] = matrix
    return wide


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(name=f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        number = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(number, WIDTH))


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    matrix_type = signature.args[0]
    matrix = context.make_array(matrix_type)(context, builder, arguments[0])
    index = [context.cast(builder, arguments[i], signature.args[i], types.intp) for i in (1, 2)]
    pointer = cgutils.get_item_pointer(context, builder, matrix_type, matrix, index)
    return builder.bitcast(pointer, context.get_value_type(Lanes(matrix_type.dtype)).as_pointer())


@intrinsic
def load(typing: Any, matrix: Any, row: Any, column: Any) -> Any:
    """``matrix[row, column : column + WIDTH]``"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4)

    return Lanes(matrix.dtype)(matrix, row, column), emit


@intrinsic
def store(typing: Any, matrix: Any, row: Any, column: Any, lanes: Any) -> Any:
    """``matrix[row, column : column + WIDTH] = lanes``"""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[3], _address(context, builder, signature, arguments), align=4)

    return types.void(matrix, row, column, Lanes(matrix.dtype)), emit


@intrinsic
def repeat(typing: Any, number: Any) -> Any:
    """The same number in every lane."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        empty = ir.Constant(context.get_value_type(signature.return_type), ir.Undefined)
        first = builder.insert_element(empty, arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), WIDTH)(None))

    return Lanes(number)(number), emit


def _lanewise(build: Callable[[Any, Any, Any], Any]) -> Any:
    @intrinsic
    def operation(typing: Any, left: Any, right: Any) -> Any:
        return left(left, left), lambda context, builder, _, arguments: build(builder, *arguments)

    return operation


def _is_above(builder: Any, left: Any, right: Any) -> Any:
    return builder.fcmp_ordered(">", left, right)


maximum = _lanewise(lambda builder, a, b: builder.select(_is_above(builder, a, b), a, b))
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
