"""As `KernelLadder.margins`. The file holds each support row once, and a runtime scales it when it loads."""

from collections.abc import Iterator, Sequence

import numpy as np

from wsvm.export.graph import Tensor, concat
from wsvm.export.ladders.stacking import Needed, Sources, Stack, alike, padded
from wsvm.model.ladders.kernel import FARTHEST, KernelLadder

# So that what a stack holds for one row fits the processor's cache.
_MOST_NUMBERS = 2**17
# Keeps single-precision products clear of slow subnormal numbers.
_LEAST_EXPONENT = -60.0


def margins(ladders: Sequence[KernelLadder], sources: Sources) -> Iterator[Stack]:
    for stack in alike(ladders, _form, _size, _MOST_NUMBERS):
        yield Stack(stack, len(stack[0].intercepts), _margins(stack, sources))


def _margins(stack: Sequence[KernelLadder], sources: Sources) -> Tensor:
    graph, first, needed = sources.graph, stack[0], sources.needed(stack)
    precision = np.float32 if first.is_single and first.kernel != "linear" else np.float64
    maps = [ladder.unit_feature_map() for ladder in stack]
    columns = graph.constant(padded([each.columns for each in maps]))
    scales = graph.constant(padded([np.atleast_2d(each.scales) for each in maps]))
    scaling = "Mul" if maps[0].scales.ndim == 1 else "MatMul"
    coefficients = padded([ladder.coefficients.T for ladder in stack])
    graph.holds(len(stack) * max(coefficients.shape[1], *(len(each.columns) for each in maps)))

    rows = sources.by_coordinate.take(needed.of(columns)).transpose(0, 2, 1)
    features = rows.op(scaling, needed.of(scales)).clip(-FARTHEST, FARTHEST)
    if first.kernel != "linear":
        support = sources.stored_points.take(padded([ladder.support for ladder in stack]))
        chosen = columns.with_axis(1).op("Expand", [1, coefficients.shape[1], 1])
        support = support.op("GatherElements", chosen, axis=2).op(scaling, scales)
        exponents = (_rbf if first.kernel == "rbf" else _laplacian)(features, support, precision, needed)
        features = (exponents.op("Max", _LEAST_EXPONENT) if first.is_single else exponents).op("Exp")
    sums = needed.for_all((features @ needed.of(features.like(coefficients))).astype(float))
    found = sums + padded([each.intercepts[None] for each in stack])
    if first.link is not None:
        return found
    return found.replaced(found.op("Abs") < padded([each.least_margins[None] for each in stack]), 0)


def _form(ladder: KernelLadder) -> tuple[object, ...]:
    precision = ladder.is_single, ladder.link is None
    return ladder.kernel, len(ladder.intercepts), ladder.feature_map.scales.ndim, precision


def _size(ladder: KernelLadder) -> int:
    width = len(ladder.feature_map.columns)
    return len(ladder.coefficients.T) * (width if ladder.kernel == "laplacian" else 4)


def _rbf(rows: Tensor, support: Tensor, precision: type, needed: Needed) -> Tensor:
    """−‖x − z‖² as one product. Its terms nearly cancel, so they are centred and stay doubles."""
    centre = support.reduce("Mean", 1, keep=True)
    rows, support = rows - needed.of(centre), support - centre
    of_rows, of_support = ((each * each).sum(2, keep=True) for each in (rows, support))
    left = concat([rows, of_rows, of_rows * 0 + 1], 2)
    right = concat([support * 2, of_support * 0 - 1, of_support * -1], 2)
    return (left @ needed.of(right.transpose(0, 2, 1))).astype(precision)


def _laplacian(rows: Tensor, support: Tensor, precision: type, needed: Needed) -> Tensor:
    """−‖x − z‖₁, a row at a time, as its gaps to all support rows in all columns must be held."""
    by_column = support.transpose(0, 2, 1).astype(precision)
    minus_ones = by_column.take(0).take([0], 1).transpose(1, 0) * 0 - 1
    by_column = needed.of(by_column)

    def of_row(row: Tensor) -> Tensor:
        return minus_ones @ (by_column - row).op("Abs")

    found = rows.graph.scan(of_row, rows.astype(precision).transpose(1, 0, 2).with_axis(3), 3)
    return found.reshape(0, 0, -1).transpose(1, 0, 2)
