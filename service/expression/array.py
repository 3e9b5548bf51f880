"""Evaluation over arrays: NumPy in cache-sized blocks, and numexpr for one small formula on a large array."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numexpr
import numpy as np
from numexpr import expressions

from .functions import FUNCTIONS
from .graph import Graph
from .interval import Floats
from .scalar import ScalarProgram

BLOCK = 16_384
NUMEXPR_FROM = 100_000  # points; below this, compiling costs more than it saves
_LARGEST_TREE = 100  # numexpr expands shared nodes into a tree, and has few registers
_NUMEXPR_OPERATORS = frozenset({"add", "sub", "mul", "neg"})
_NUMEXPR_FUNCTIONS = frozenset({"sin", "cos", "tan", "sinh", "cosh", "log", "sqrt"})


def _without_gaps(result: Floats, operand: Floats) -> Floats:
    finite = np.isfinite(operand)
    return result if np.count_nonzero(finite) == finite.size else np.where(finite, result, np.nan)


class ArrayProgram:
    """Maps inputs, each a number or a one-dimensional array, to outputs that are NaN where they have no value."""

    def __init__(self, graph: Graph, inputs: Sequence[int], outputs: Sequence[int]) -> None:
        self._graph, self._inputs, self._outputs = graph, inputs, outputs
        self._order = graph.reachable(outputs)
        self._releases = graph.releases(self._order, outputs)
        self._constants = {node: np.float64(graph.values[node]) for node in self._order if node in graph.values}

    def __call__(self, inputs: Sequence[Floats], size: int) -> Floats:
        """An (outputs, size) array."""
        if size >= NUMEXPR_FROM and self._compiled is not None:
            program, used = self._compiled
            values = np.broadcast_to(program(*[np.asarray(inputs[index], np.float64) for index in used]), size)
            return np.where(np.isfinite(values), values, np.nan)[None]
        result = np.empty((len(self._outputs), size))
        for block, values in self.blocks(inputs, size):
            result[:, block] = values
        return result

    def blocks(self, inputs: Sequence[Floats], size: int) -> Iterator[tuple[slice, Floats]]:
        """The same, a few columns at a time, for callers that only reduce them."""
        # The number of values alive at once can grow with the formula, so longer formulas take shorter blocks.
        length = max(256, min(BLOCK, 20_000_000 // len(self._order or [0])))
        for first in range(0, size, length):
            block = slice(first, min(first + length, size))
            pieces = [each[block] if isinstance(each, np.ndarray) else np.float64(each) for each in inputs]
            yield block, self._evaluate(pieces, block.stop - first)

    def _evaluate(self, inputs: list[Floats], size: int) -> Floats:
        graph = self._graph
        values: dict[int, Floats] = self._constants | dict(zip(self._inputs, inputs, strict=True))
        with np.errstate(all="ignore"):
            for node in self._order:
                if args := graph.args[node]:
                    op = graph.ops[node]
                    if op == "pow" and graph.literals.get(args[1]) == 2:
                        op, args = "mul", (args[0], args[0])
                    row = FUNCTIONS[op]
                    value = row.array(*[values[each] for each in args])
                    if row.absorbs:
                        for each in args[1:] if op == "div" else args:
                            if each not in self._constants:
                                value = _without_gaps(value, values[each])
                    values[node] = value
                    for each in self._releases.get(node, ()):
                        del values[each]
        result = np.empty((len(self._outputs), size))
        for index, node in enumerate(self._outputs):
            result[index] = values[node]
        return _without_gaps(result, result)

    @cached_property
    def _compiled(self) -> tuple[Any, list[int]] | None:
        """The numexpr program and the inputs that it takes. It is built from node objects: no string is parsed."""
        graph = self._graph
        if len(self._outputs) != 1 or not graph.varies[self._outputs[0]] or len(self._order) > _LARGEST_TREE:
            return None
        present = set(self._order)
        used = [index for index, node in enumerate(self._inputs) if node in present]
        trees = {self._inputs[index]: (expressions.VariableNode(f"v{index}", "double"), 1) for index in used}
        trees |= {node: (expressions.ConstantNode(float(value)), 1) for node, value in self._constants.items()}
        for node in self._order:
            if args := graph.args[node]:
                if not graph.varies[node]:
                    constant = ScalarProgram(graph, [], [node])([])[0]
                    tree = (expressions.ConstantNode(float(constant)), 1) if np.isfinite(constant) else None
                else:
                    tree = _numexpr_tree(graph.ops[node], [trees[each] for each in args], graph.literals.get(args[-1]))
                if tree is None or tree[1] > _LARGEST_TREE:
                    return None
                trees[node] = tree
        if len(used) > 30:
            return None
        signature = [(f"v{index}", np.double) for index in used]
        return numexpr.NumExpr(trees[self._outputs[0]][0], signature), used


def _numexpr_tree(op: str, operands: list[tuple[Any, int]], last_literal: float | None) -> tuple[Any, int] | None:
    """A numexpr node and its size, for the operations that pass on a missing value with no extra test."""
    if op == "pow" and last_literal == 2:
        op, operands = "mul", operands[:1] * 2
    children, size = tuple(child for child, _ in operands), 1 + sum(count for _, count in operands)
    if op in _NUMEXPR_OPERATORS or (op == "div" and last_literal):
        return expressions.OpNode(op, children, "double"), size
    return (expressions.FuncNode(op, children, "double"), size) if op in _NUMEXPR_FUNCTIONS else None
