"""Builds an ONNX graph from expressions that read like NumPy's."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
import onnx
from numpy.typing import DTypeLike
from onnx import helper, numpy_helper

ML = "ai.onnx.ml"
# The first in which every operator here takes doubles, and axes as an input.
_OLDEST_OPSET = 13
# Constants up to this size are stored once, however often they are used.
_SHARED_BYTES = 64


class Graph:
    """What is computed from constants alone goes to the top level, where a runtime does it once."""

    def __init__(self, taken_names: Collection[str]) -> None:
        self.nodes: list[onnx.NodeProto] = []
        self.constants: list[onnx.TensorProto] = []
        self.opsets = {"": _OLDEST_OPSET}
        self.widest = 1
        """The most numbers that any step holds for one row."""
        self._scope = self.nodes
        self._names = (name for at in count() if (name := f"_{at:x}") not in taken_names)
        self._shared: dict[tuple[Any, ...], Tensor] = {}

    def new_name(self) -> str:
        return next(self._names)

    def require(self, version: int, domain: str = "") -> None:
        self.opsets[domain] = max(version, self.opsets.get(domain, 0))

    def holds(self, numbers_a_row: int) -> None:
        self.widest = max(self.widest, numbers_a_row)

    def constant(self, value: Any, dtype: DTypeLike | None = None) -> "Tensor":
        array = np.asarray(value, dtype)
        key = (array.dtype, array.shape, array.tobytes()) if array.nbytes <= _SHARED_BYTES else None
        if key in self._shared:
            return self._shared[key]
        if key is None and array.dtype == np.int64:
            narrowest = next(
                kind
                for kind in (np.int8, np.int16, np.int32, np.int64)
                if (array.astype(kind) == array).all()
            )
            if narrowest is not np.int64:
                return self.constant(array, narrowest).astype(np.int64)
        tensor = Tensor(self, self.new_name(), array.dtype, True)
        self.constants.append(numpy_helper.from_array(array, tensor.name))
        return tensor if key is None else self._shared.setdefault(key, tensor)

    def node(
        self, kind: str, inputs: Sequence["Tensor"], *dtypes: DTypeLike, domain: str = "", **attributes: Any
    ) -> list["Tensor"]:
        """One output for each of `dtypes`. An attribute that is an array becomes a list of integers."""
        is_constant = all(each.is_constant for each in inputs)
        outputs = [Tensor(self, self.new_name(), np.dtype(dtype), is_constant) for dtype in dtypes]
        lists = {name: value for name, value in attributes.items() if isinstance(value, np.ndarray)}
        others = {name: value for name, value in attributes.items() if name not in lists}
        names = ([each.name for each in tensors] for tensors in (inputs, outputs))
        node = helper.make_node(kind, next(names), next(names), domain=domain or None, **others)
        for name, value in lists.items():
            # The helper would check each of up to millions of entries in Python.
            node.attribute.add(name=name, type=onnx.AttributeProto.INTS, ints=value.astype(np.int64).tolist())
        (self.nodes if is_constant else self._scope).append(node)
        return outputs

    def scan(self, step: Callable[["Tensor"], "Tensor"], slices: "Tensor", n_axes: int) -> "Tensor":
        """Stacks what `step` makes of each entry of the first axis. Both have `n_axes`."""
        outer, self._scope = self._scope, []
        given = Tensor(self, self.new_name(), slices.dtype, False)
        result = step(given)
        ends = ([each.described([None] * n_axes)] for each in (given, result))
        body = helper.make_graph(self._scope, self.new_name(), next(ends), next(ends))
        self._scope = outer
        return self.node("Scan", [slices], result.dtype, body=body, num_scan_inputs=1)[0]


@dataclass(frozen=True, eq=False)
class Tensor:
    """Numbers and arrays beside it become constants of its type."""

    graph: Graph
    name: str
    dtype: np.dtype[Any]
    is_constant: bool

    # Or an array on the left would take it for one of its elements.
    __array_ufunc__ = None

    def described(self, shape: Sequence[int | str | None]) -> onnx.ValueInfoProto:
        return helper.make_tensor_value_info(self.name, helper.np_dtype_to_tensor_dtype(self.dtype), shape)

    def like(self, other: Any) -> "Tensor":
        return other if isinstance(other, Tensor) else self.graph.constant(other, self.dtype)

    def op(self, kind: str, *others: Any, dtype: DTypeLike | None = None, **attributes: Any) -> "Tensor":
        inputs = [self, *map(self.like, others)]
        return self.graph.node(kind, inputs, self.dtype if dtype is None else dtype, **attributes)[0]

    def __add__(self, other: Any) -> "Tensor":
        return self.op("Add", other)

    def __sub__(self, other: Any) -> "Tensor":
        return self.op("Sub", other)

    def __rsub__(self, other: Any) -> "Tensor":
        return self.like(other).op("Sub", self)

    def __mul__(self, other: Any) -> "Tensor":
        return self.op("Mul", other)

    def __truediv__(self, other: Any) -> "Tensor":
        return self.op("Div", other)

    def __floordiv__(self, other: Any) -> "Tensor":
        return self.op("Div", other).op("Floor")

    def __mod__(self, other: Any) -> "Tensor":
        return self.op("Sub", self // other * other)

    def __matmul__(self, other: Any) -> "Tensor":
        return self.op("MatMul", other)

    def __gt__(self, other: Any) -> "Tensor":
        return self.op("Greater", other, dtype=bool)

    def __lt__(self, other: Any) -> "Tensor":
        return self.op("Less", other, dtype=bool)

    def __ge__(self, other: Any) -> "Tensor":
        return self.op("GreaterOrEqual", other, dtype=bool)

    def equals(self, other: Any) -> "Tensor":
        return self.op("Equal", other, dtype=bool)

    def is_nan(self) -> "Tensor":
        return self.op("IsNaN", dtype=bool)

    def replaced(self, where: "Tensor", other: Any) -> "Tensor":
        return where.op("Where", self.like(other), self, dtype=self.dtype)

    def astype(self, dtype: DTypeLike) -> "Tensor":
        to = helper.np_dtype_to_tensor_dtype(np.dtype(dtype))
        return self if self.dtype == dtype else self.op("Cast", dtype=dtype, to=to)

    def clip(self, least: float, most: float) -> "Tensor":
        return self.op("Clip", least, most)

    def take(self, indices: Any, axis: int = 0) -> "Tensor":
        return self.op("Gather", self._integers(indices), axis=axis)

    def take_along(self, indices: "Tensor") -> "Tensor":
        """Along the second axis."""
        return self.op("GatherElements", indices, axis=1)

    def sliced(self, start: int, end: Any, axis: int) -> "Tensor":
        ends = end if isinstance(end, Tensor) else [end]
        return self.op("Slice", *map(self._integers, ([start], ends, [axis])))

    def reshape(self, *shape: int) -> "Tensor":
        """0 keeps an axis's length."""
        return self.op("Reshape", self._integers(shape))

    def with_axis(self, axis: int) -> "Tensor":
        return self.op("Unsqueeze", self._integers([axis]))

    def transpose(self, *axes: int) -> "Tensor":
        return self.op("Transpose", perm=axes)

    def sum(self, axis: int, keep: bool = False) -> "Tensor":
        return self.op("ReduceSum", self._integers([axis]), keepdims=int(keep))

    def reduce(self, kind: str, axis: int, keep: bool = False) -> "Tensor":
        """`kind` is Mean, Min or Max."""
        return self.op(f"Reduce{kind}", axes=[axis], keepdims=int(keep))

    def argmax(self) -> "Tensor":
        return self.op("ArgMax", dtype=np.int64, axis=1, keepdims=0)

    def top(self, n: int) -> list["Tensor"]:
        """Each row's n largest values, falling, and their indices."""
        return self.graph.node("TopK", [self, self._integers([n])], self.dtype, np.int64, axis=1)

    def softmax(self) -> "Tensor":
        """As the model's own, which is never zero."""
        odds = (self - self.reduce("Max", 1, keep=True)).op("Max", -34.0).op("Exp")
        return odds / odds.sum(1, keep=True)

    def sigmoid(self) -> "Tensor":
        """A runtime's own may lose the digits of a small result."""
        return (self.op("Neg").op("Exp") + 1).op("Reciprocal")

    def for_each_row(self, row: Any) -> "Tensor":
        """A constant row, once for each row of this matrix."""
        return self.like([row]).op("Expand", self.take([0], 1).op("Shape", dtype=np.int64))

    def _integers(self, values: Any) -> "Tensor":
        return values if isinstance(values, Tensor) else self.graph.constant(values, np.int64)


def concat(tensors: Sequence[Tensor], axis: int) -> Tensor:
    return tensors[0] if len(tensors) == 1 else tensors[0].op("Concat", *tensors[1:], axis=axis)


def placed(parts: Sequence[tuple[Sequence[int] | Any, Tensor]]) -> Tensor:
    """One matrix from several, each of which comes with the places of its columns."""
    places, joined = np.concatenate([own for own, _ in parts]), concat([part for _, part in parts], 1)
    return joined if (np.diff(places) > 0).all() else joined.take(np.argsort(places), 1)
