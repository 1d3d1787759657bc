"""A numba type that holds one number for each lane of a block, as an LLVM vector.

Arithmetic on it is vector instructions by construction, at the processor's widest size. Kernels
then read like scalar code and do not depend on what the loop vectoriser happens to accept.
A table is a C-ordered array (rows, fields, WIDTH).
"""

import operator
from collections.abc import Callable, Iterator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, imputils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from dgframe.arrays import WIDTH

Lanes = Any  # the annotation for values of this type inside kernels

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_LANES = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


def _broadcast(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _LANES:
        return value
    scalar = context.cast(builder, value, numba_type, types.float64)
    first = builder.insert_element(ir.Constant(_VECTOR, ir.Undefined), scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(_INDEX, WIDTH), None))


def _operation(emit: Callable[..., Any], result: Any = _LANES) -> Callable[..., Any]:
    """The typing and code of an intrinsic whose arguments are all lanes, or numbers to broadcast."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(arguments, signature.args, strict=True)
        return emit(builder, *(_broadcast(context, builder, *pair) for pair in pairs))

    return lambda *argument_types: (result(*argument_types), generate)


def _unary(emit: Callable[..., Any], result: Any = _LANES) -> Any:
    return intrinsic(lambda _, a: _operation(emit, result)(a))


def _binary(emit: Callable[..., Any], result: Any = _LANES) -> Any:
    return intrinsic(lambda _, a, b: _operation(emit, result)(a, b))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, value: Any) -> Any:
        signature = ir.FunctionType(_VECTOR, [_VECTOR])
        function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, [value])

    return emit


def _overload_arithmetic(instruction: str, *operators: Callable[..., Any]) -> None:
    """The instruction is emitted in place: an `overload` would be one more function to compile for each operator."""
    _, generate = _operation(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=["contract"]))()
    for python_operator in operators:
        type_callable(python_operator)(lambda _: lambda a, b: _LANES if _LANES in (a, b) else None)
        for pair in ((_LanesType, _LanesType), (_LanesType, types.Any), (types.Any, _LanesType)):
            lower_builtin(python_operator, *pair)(generate)


_overload_arithmetic("fadd", operator.add, operator.iadd)
_overload_arithmetic("fsub", operator.sub, operator.isub)
_overload_arithmetic("fmul", operator.mul, operator.imul)
_overload_arithmetic("fdiv", operator.truediv)


def _any_above(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">", a, b), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, ir.IntType(WIDTH)(0))


splat = _unary(lambda builder, a: a)
sqrt = _unary(_llvm("sqrt"))
magnitude = _unary(_llvm("fabs"))
any_above = _binary(_any_above, types.boolean)
# These two keep their first argument where the second is NaN.
larger = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", b, a), b, a))
smaller = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", b, a), b, a))


@intrinsic
def if_above(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then if a > b else otherwise`."""
    choose = _operation(lambda builder, a, b, c, d: builder.select(builder.fcmp_ordered(">", a, b), c, d))
    return choose(a, b, then, otherwise)


@intrinsic
def shaped(_: Any, array: Any, fields: Any, width: Any) -> Any:
    """The array, with the lengths that its second and any third axis are known to have.

    Given constants, its addresses take no multiplications and no registers. The lengths are not checked.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = context.make_array(array)(context, builder, arguments[0])
        for axis in range(1, array.ndim):
            result.shape = builder.insert_value(result.shape, arguments[axis], axis)
        return imputils.impl_ret_borrowed(context, builder, array, result._getvalue())

    return array(array, types.intp, types.intp), generate


def _address(context: Any, builder: Any, table_type: Any, table: Any, row: Any, field: Any) -> Any:
    array = context.make_array(table_type)(context, builder, table)
    n_fields = builder.extract_value(array.shape, 1)
    return builder.gep(array.data, [builder.mul(builder.add(builder.mul(row, n_fields), field), row.type(WIDTH))])


def _vector_address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(_address(context, builder, signature.args[0], *arguments[:3]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, table: Any, row: Any, field: Any) -> Any:
    """table[row, field, :]"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_vector_address(context, builder, signature, arguments), align=8, typ=_VECTOR)

    return _LANES(table, types.intp, types.intp), generate


@intrinsic
def store(_: Any, table: Any, row: Any, field: Any, value: Any) -> Any:
    """table[row, field, :] = value"""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        vector = _broadcast(context, builder, arguments[3], signature.args[3])
        builder.store(vector, _vector_address(context, builder, signature, arguments), align=8)

    return types.void(table, types.intp, types.intp, value), generate


@intrinsic
def prefetch(_: Any, table: Any, row: Any, field: Any) -> Any:
    """Ask the processor to bring table[row, field, :] into its cache. The row may lie outside the table."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        first = builder.bitcast(_address(context, builder, signature.args[0], *arguments), cgutils.voidptr_t)
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, _INDEX, _INDEX, _INDEX])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        for line in range(0, 8 * WIDTH, 64):
            builder.call(function, [builder.gep(first, [_INDEX(line)]), _INDEX(0), _INDEX(3), _INDEX(1)])

    return types.void(table, types.intp, types.intp), generate


def _scattered_addresses(context: Any, builder: Any, signature: Any, arguments: Any) -> Iterator[Any]:
    """Each is worked out just before its use, since there are not registers for all."""
    table, field, links, link_row, link_field = arguments[:5]
    rows = _address(context, builder, signature.args[2], links, link_row, link_field)
    array = context.make_array(signature.args[0])(context, builder, table)
    first = builder.gep(array.data, [builder.mul(field, field.type(WIDTH))])
    row_length = builder.mul(builder.extract_value(array.shape, 1), field.type(WIDTH))
    for lane in range(WIDTH):
        row = builder.load(builder.gep(rows, [_INDEX(lane)]))
        yield builder.gep(builder.gep(first, [builder.mul(row, row_length)]), [_INDEX(lane)])


@intrinsic
def gather(_: Any, table: Any, field: Any, links: Any, link_row: Any, link_field: Any) -> Any:
    """For each lane, table[links[link_row, link_field, lane], field, lane]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.Constant(_VECTOR, ir.Undefined)
        for lane, address in enumerate(_scattered_addresses(context, builder, signature, arguments)):
            vector = builder.insert_element(vector, builder.load(address), _INDEX(lane))
        return vector

    return _LANES(table, types.intp, links, types.intp, types.intp), generate


@intrinsic(prefer_literal=True)
def copy_rows(
    _: Any, table: Any, row: Any, first_field: Any, source: Any, count: Any, links: Any, link_field: Any
) -> Any:
    """For each lane, table[row, first_field:, lane] takes source[links[row, link_field, lane], :count].

    `count` is a constant power of two. Whole rows are read, and turned in registers.
    """
    if not isinstance(count, types.IntegerLiteral):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        target, at, first, rows, _, link_table, link = arguments
        array, n_fields = context.make_array(source)(context, builder, rows), count.literal_value
        indexes, kind = (
            _address(context, builder, links, link_table, at, link),
            ir.VectorType(ir.DoubleType(), n_fields),
        )
        parts = []
        for lane in range(WIDTH):
            start = builder.mul(
                builder.load(builder.gep(indexes, [_INDEX(lane)])), builder.extract_value(array.shape, 1)
            )
            address = builder.bitcast(builder.gep(array.data, [start]), kind.as_pointer())
            parts.append(builder.load(address, align=8, typ=kind))
        while len(parts) > 1:
            parts = [
                _shuffle(builder, a, b, range(2 * a.type.count)) for a, b in zip(parts[::2], parts[1::2], strict=True)
            ]
        for field in range(n_fields):
            address = _address(context, builder, table, target, at, builder.add(first, first.type(field)))
            vector = _shuffle(builder, parts[0], parts[0], range(field, n_fields * WIDTH, n_fields))
            builder.store(vector, builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return types.void(table, types.intp, types.intp, source, count, links, types.intp), generate


def _shuffle(builder: Any, first: Any, second: Any, picks: range) -> Any:
    return builder.shuffle_vector(first, second, ir.Constant(ir.VectorType(_INDEX, len(picks)), list(picks)))


def _scatter(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
    for lane, first in enumerate(_scattered_addresses(context, builder, signature, arguments)):
        for offset, vector in enumerate(arguments[5:]):
            address = builder.gep(first, [_INDEX(offset * WIDTH)])
            builder.store(builder.fadd(builder.load(address), builder.extract_element(vector, _INDEX(lane))), address)


@intrinsic
def scatter_add(_: Any, table: Any, field: Any, links: Any, link_row: Any, link_field: Any, value: Any) -> Any:
    """For each lane, table[links[link_row, link_field, lane], field, lane] += value."""
    return types.void(table, types.intp, links, types.intp, types.intp, _LANES), _scatter


@intrinsic
def scatter_add_pair(
    _: Any, table: Any, field: Any, links: Any, link_row: Any, link_field: Any, first: Any, second: Any
) -> Any:
    """`scatter_add` to a field and to the next."""
    return types.void(table, types.intp, links, types.intp, types.intp, _LANES, _LANES), _scatter
