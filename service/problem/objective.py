"""What solvers and the check may ask of a function, and how a formula answers."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..expression import derivatives
from ..expression.array import ArrayProgram
from ..expression.enclosure import IntervalProgram
from ..expression.functions import FUNCTIONS
from ..expression.graph import Graph
from ..expression.rewrite import for_enclosure
from ..expression.scalar import Point, ScalarProgram
from ..expression.substitution import substituted

Array = np.ndarray[Any, np.dtype[Any]]
Product = Callable[[Array], Array]  # a Hessian known only by what it does to a vector

EPSILON = 2.0**-52
SYMBOLIC_HESSIAN_UP_TO = 6  # variables; above this, one Hessian-vector graph is smaller than the entries' graphs
_PIECEWISE = frozenset(op for op, row in FUNCTIONS.items() if row.kinks or row.jumps)


def is_piecewise(graph: Graph, roots: Sequence[int]) -> bool:
    return any(graph.ops[node] in _PIECEWISE and graph.varies[node] for node in graph.reachable(roots))


class Objective(ABC):
    """A function to minimize. Where it or a derivative has no value, that number is NaN."""

    piecewise = False
    graph: Graph
    inputs: Sequence[int]  # the variables' nodes

    @abstractmethod
    def value(self, x: Point) -> float: ...

    @abstractmethod
    def gradient(self, x: Point) -> list[float]: ...

    @abstractmethod
    def hessian(self, x: Point) -> Array: ...

    def substituted(self, replacements: Mapping[int, int], inputs: Sequence[int]) -> "Objective":
        """With some nodes replaced, as a function of `inputs`. Only what a request states can be reformulated."""
        raise NotImplementedError

    def hessian_product(self, x: Point) -> Product:
        return self.hessian(x).dot

    def curvature(self, x: float) -> float:
        return float(self.hessian([x])[0, 0])

    def noise(self, x: Point) -> float:
        """A bound on the value's rounding error."""
        return EPSILON * abs(self.value(x))

    def gradient_noise(self, x: Point) -> list[float]:
        return [0.0] * len(x)

    def underflows(self, x: Point) -> bool:
        return False

    def overflows(self, x: Point) -> bool:
        return False

    def is_bounded_below(self, low: Array, high: Array) -> bool:
        return True


class Formula(Objective):
    """Derivatives are built when first asked for. `extras` are further inputs, given after x and not varied."""

    def __init__(self, graph: Graph, root: int, inputs: Sequence[int], extras: Sequence[int] = ()) -> None:
        self.graph, self.root, self.inputs = graph, root, inputs
        self._all_inputs = [*inputs, *extras]
        self._value = ScalarProgram(graph, self._all_inputs, [root])
        self.piecewise = not _PIECEWISE.isdisjoint(self._value.ops) and is_piecewise(graph, [root])

    def substituted(self, replacements: Mapping[int, int], inputs: Sequence[int]) -> "Formula":
        return Formula(self.graph, substituted(self.graph, [self.root], replacements)[0], inputs)

    @cached_property
    def slopes(self) -> list[int]:
        return derivatives.gradient(self.graph, self.root, self.inputs)

    @cached_property
    def _gradient(self) -> ScalarProgram:
        return ScalarProgram(self.graph, self._all_inputs, self.slopes)

    @cached_property
    def _hessian(self) -> ScalarProgram:
        return ScalarProgram(self.graph, self._all_inputs, derivatives.hessian(self.graph, self.slopes, self.inputs))

    @cached_property
    def _product_nodes(self) -> tuple[list[int], list[int]]:
        vector = [self.graph.placeholder() for _ in self.inputs]
        along = derivatives.weighted_sum(self.graph, self.slopes, vector)
        return self._all_inputs + vector, derivatives.gradient(self.graph, along, self.inputs)

    @cached_property
    def _product(self) -> ScalarProgram:
        return ScalarProgram(self.graph, *self._product_nodes)

    @cached_property
    def _products(self) -> ArrayProgram:
        return ArrayProgram(self.graph, *self._product_nodes)

    @cached_property
    def enclosed_root(self) -> int:
        return for_enclosure(self.graph, self.root)

    @cached_property
    def enclosure(self) -> IntervalProgram:
        return IntervalProgram(self.graph, self.inputs, [self.enclosed_root])

    def value(self, x: Point) -> float:
        return self._value(x)[0]

    def gradient(self, x: Point) -> list[float]:
        return self._gradient(x)

    def curvature(self, x: float) -> float:
        return self._hessian((x,))[0]

    def hessian(self, x: Point) -> Array:
        size = len(self.inputs)
        if size <= SYMBOLIC_HESSIAN_UP_TO:
            return np.array(self._hessian(x)).reshape(size, size)
        if size <= 40:
            matrix = np.array([self._product([*x, *unit]) for unit in np.eye(size).tolist()])
        else:
            matrix = self._products([*x, *np.eye(size)], size)
        return np.asarray((matrix + matrix.T) / 2)

    def hessian_product(self, x: Point) -> Product:
        return lambda vector: np.array(self._product([*x, *vector.tolist()]))

    def noise(self, x: Point) -> float:
        return self._value.noise(x)[0]

    def gradient_noise(self, x: Point) -> list[float]:
        return self._gradient.noise(x)

    def underflows(self, x: Point) -> bool:
        return self._gradient.underflows(x) or self._value.underflows(x)

    def overflows(self, x: Point) -> bool:
        return self._value.overflows(x)

    def is_bounded_below(self, low: Array, high: Array) -> bool:
        return bool(self.enclosure(low[:, None], high[:, None]).lo[0, 0] > -np.inf)
