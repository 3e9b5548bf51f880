"""Evaluation over boxes: for each output, an interval that holds every value it takes on each box."""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np

from . import interval as iv
from .functions import FUNCTIONS
from .graph import CONSTANT, Graph
from .interval import Floats, Interval
from .interval_functions import self_power

_RATIONAL: dict[str, Callable[..., Fraction]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "pow": lambda base, exponent: base ** int(exponent),
}
Kernel = Callable[..., Interval]


def _exactly(op: str, operands: list[Interval]) -> Interval | None:
    """Arithmetic on exact constants whose result is a double too; x^(4/2) depends on it being a whole number."""
    if op not in _RATIONAL or any(each.lo != each.hi or each.grade is not None for each in operands):
        return None
    fractions = [Fraction(float(each.lo)) for each in operands]
    if op == "pow" and (fractions[1].denominator > 1 or abs(fractions[1]) > 64):
        return None
    try:
        result = _RATIONAL[op](*fractions)
        return iv.point(float(result)) if Fraction(float(result)) == result else None
    except ArithmeticError:
        return None


def _apply(kernel: Kernel, lazy: bool, operands: list[Interval]) -> Interval:
    result = kernel(*operands)
    if not lazy:
        for operand in operands:
            if operand.grade is not None:
                result = Interval(result.lo, result.hi, iv.worse(result.grade, operand.grade))
    return result


class IntervalProgram:
    def __init__(self, graph: Graph, inputs: Sequence[int], outputs: Sequence[int]) -> None:
        self._inputs, self._outputs = inputs, outputs
        self._constants: dict[int, Interval] = {}
        self._steps: list[tuple[int, Kernel, bool, tuple[int, ...], list[int]]] = []
        order = graph.reachable(outputs)
        releases = graph.releases(order, outputs)
        with np.errstate(all="ignore"):
            for node in order:
                if not graph.varies[node]:
                    self._constants[node] = self._fold(graph, node)
                elif graph.args[node]:
                    kernel, args = self._kernel(graph, node)
                    self._steps.append((node, kernel, FUNCTIONS[graph.ops[node]].lazy, args, releases.get(node, [])))

    def __len__(self) -> int:
        return len(self._steps)

    def _fold(self, graph: Graph, node: int) -> Interval:
        op = graph.ops[node]
        if op == CONSTANT:
            return Interval(np.nextafter(graph.values[node], 0), np.nextafter(graph.values[node], np.inf))
        if node in graph.values:
            return iv.point(graph.values[node])
        operands, row = [self._constants[each] for each in graph.args[node]], FUNCTIONS[op]
        lo, hi, grade = _exactly(op, operands) or _apply(row.interval, row.lazy, operands)
        return Interval(np.float64(lo), np.float64(hi), grade) if lo != hi or grade else iv.point(float(lo))

    def _kernel(self, graph: Graph, node: int) -> tuple[Kernel, tuple[int, ...]]:
        op, args = graph.ops[node], graph.args[node]
        if (op == "mul" and args[0] == args[1]) or (op == "pow" and graph.literals.get(args[1]) == 2):
            return iv.square, args[:1]
        if op == "pow" and args[0] == args[1]:
            return self_power, args[:1]
        if op == "div" and args[1] in self._constants:
            inverse = iv.reciprocal(self._constants[args[1]])
            if inverse.grade is None:
                return lambda a, _: iv.mul(a, inverse), args
        return FUNCTIONS[op].interval, args

    def __call__(self, lo: Floats, hi: Floats) -> Interval:
        """`lo` and `hi` are (inputs, boxes); the result's three arrays are (outputs, boxes)."""
        values = self._constants | {node: Interval(lo[row], hi[row]) for row, node in enumerate(self._inputs)}
        with np.errstate(all="ignore"):
            for node, kernel, lazy, args, released in self._steps:
                values[node] = _apply(kernel, lazy, [values[each] for each in args])
                for each in released:
                    del values[each]
        shape = len(self._outputs), lo.shape[1]
        result = Interval(np.empty(shape), np.empty(shape), np.zeros(shape, np.int8))
        for row, node in enumerate(self._outputs):
            result.lo[row], result.hi[row], grade = values[node]
            if grade is not None:
                result.grade[row] = grade
        return result
