"""Finds the terms of one shape in a formula that was written out term by term."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..graph import Graph
from ..interval import Floats
from ..scalar import ScalarProgram
from .group import Group

_SUMS = ("add", "sub", "neg")
_MOST_SUMMED_INSIDE = 8  # terms; a longer sum inside a function gets a cell, since its length would make a new shape
_MOST_REPEATED = 64  # terms; so does a longer one that is used twice
_TAME = 1e100  # a factor within this of one can be moved onto a sum's terms with no risk of overflow
_COMMON_POWERS = frozenset({-2.0, -1.0, 0.0, 0.5, 1.0, 2.0, 3.0, 4.0})  # part of the shape, so that slopes simplify
_CELL, _NUMBER, _LITERAL = "cell", "number", "literal"
Shape = tuple[tuple[Any, ...], ...]  # steps, each an operation and the places of earlier steps


def are_tame(factors: Floats) -> bool:
    sizes = abs(factors[factors != 0])
    return bool(((sizes > 1 / _TAME) & (sizes < _TAME)).all())


def cut_nodes(graph: Graph, roots: Sequence[int], most_nodes: int) -> list[int]:
    """The nodes that get cells of their own, so that no term has many more than `most_nodes` operations."""
    sizes: dict[int, int] = {}
    terms: dict[int, int] = {}
    seen = set(roots)  # being an output is one use
    cuts: set[int] = set()
    ops, varies = graph.ops, graph.varies
    for node in graph.reachable(roots):
        args = graph.args[node]
        if not (args and varies[node]):
            continue
        is_sum = ops[node] in _SUMS or (ops[node] == "mul" and not (varies[args[0]] and varies[args[1]]))
        size, count = 1, 0
        for arg in args:
            if arg in sizes and arg not in cuts:
                is_long = terms[arg] > (_MOST_REPEATED if is_sum else _MOST_SUMMED_INSIDE)
                is_large = not is_sum and size + sizes[arg] > most_nodes
                if is_large or (is_long and (arg in seen or not is_sum)):
                    cuts.add(arg)
                else:
                    seen.add(arg)
                    size, count = size + sizes[arg], count + terms[arg] - 1
            count += 1
        sizes[node], terms[node] = size, count if is_sum else 1
    return sorted(cuts)


@dataclass(slots=True)
class _Terms:
    cells: list[list[int]] = field(default_factory=list)
    numbers: list[list[float]] = field(default_factory=list)
    weights: list[float] = field(default_factory=list)
    targets: list[int] = field(default_factory=list)


class Sorter:
    """`cell_of` knows the leaves and the nodes that have been cut. `level_of` says how late a cell is complete."""

    def __init__(self, graph: Graph, cell_of: dict[int, int], level_of: Callable[[int], int]) -> None:
        self._graph, self._cell_of, self._level_of = graph, cell_of, level_of
        self._sorted: dict[tuple[int, Shape], _Terms] = {}
        self._constants: dict[int, float] = {}

    def _constant(self, node: int) -> float:
        graph = self._graph
        if node in graph.values:
            return graph.values[node]
        if node in graph.literals:
            return graph.literals[node]
        if node not in self._constants:
            self._constants[node] = ScalarProgram(graph, [], [node])([])[0]
        return self._constants[node]

    def add(self, root: int, target: int) -> tuple[float, int]:
        """Files each term of a sum. Gives what the constant terms add up to, and the level of the latest term."""
        graph, cell_of, varies = self._graph, self._cell_of, self._graph.varies
        constant, latest = 0.0, 0
        pending = [(root, 1.0)]
        while pending:
            node, weight = pending.pop()
            graph.clock.tick()
            op, args = graph.ops[node], graph.args[node]
            if not varies[node]:
                constant += weight * self._constant(node)
                continue
            if node not in cell_of:
                if op in _SUMS:
                    pending.append((args[-1], weight if op == "add" else -weight))
                    if op != "neg":
                        pending.append((args[0], weight))
                    continue
                if op == "mul" and not (varies[args[0]] and varies[args[1]]):
                    factor, rest = args if varies[args[1]] else args[::-1]
                    if 1 / _TAME < abs(scaled := weight * self._constant(factor)) < _TAME:
                        pending.append((rest, scaled))
                        continue
            latest = max(latest, self._file(node, weight, target))
        return constant, latest

    def _file(self, root: int, weight: float, target: int) -> int:
        steps: list[tuple[Any, ...]] = []
        cells: list[int] = []
        numbers: list[float] = []
        self._trace(root, steps, cells, numbers, {})
        level = 1 + max(map(self._level_of, cells), default=0)
        key = level, tuple(steps)
        terms = self._sorted.get(key) or self._sorted.setdefault(key, _Terms())
        terms.cells.append(cells)
        terms.numbers.append(numbers)
        terms.weights.append(weight)
        terms.targets.append(target)
        return level

    def _trace(
        self, node: int, steps: list[tuple[Any, ...]], cells: list[int], numbers: list[float], places: dict[int, int]
    ) -> int:
        """Appends the node's steps, and gives the place of its last. Cuts keep this recursion shallow."""
        graph = self._graph
        if node in places:
            return places[node]
        if not graph.varies[node]:
            numbers.append(self._constant(node))
            steps.append((_NUMBER,))
            return len(steps) - 1
        if node in self._cell_of:
            cells.append(self._cell_of[node])
            steps.append((_CELL,))
        elif graph.ops[node] == "pow" and graph.literals.get(graph.args[node][1]) in _COMMON_POWERS:
            base = self._trace(graph.args[node][0], steps, cells, numbers, places)
            steps += [(_LITERAL, graph.literals[graph.args[node][1]]), ("pow", base, len(steps))]
        else:
            steps.append(
                (graph.ops[node], *[self._trace(each, steps, cells, numbers, places) for each in graph.args[node]])
            )
        places[node] = len(steps) - 1
        return len(steps) - 1

    def groups(self) -> Iterator[tuple[int, Group]]:
        """Each with its level."""
        for (level, shape), terms in self._sorted.items():
            yield level, _group(self._graph, shape, terms)


def _group(graph: Graph, shape: Shape, terms: _Terms) -> Group:
    cells, numbers = iter(np.array(terms.cells, int).T.copy()), iter(np.array(terms.numbers, float).T.copy())
    nodes: list[int] = []
    reads, data = {}, {}
    for op, *rest in shape:
        if op == _LITERAL:
            nodes.append(graph.number(rest[0]))
        elif op == _CELL:
            nodes.append(graph.placeholder())
            column = next(cells)
            reads[nodes[-1]] = column[:1] if (column == column[0]).all() else column
        elif op != _NUMBER:
            nodes.append(graph.apply(op, *[nodes[place] for place in rest]))
        elif ((column := next(numbers)) == column[0]).all():
            nodes.append(graph.number(column[0]))
        else:
            nodes.append(graph.placeholder())
            data[nodes[-1]] = column
    return Group(graph, nodes[-1], reads, data, np.array(terms.weights), np.array(terms.targets))
