"""Constraints as rows c(x) <= 0 or c(x) == 0, with their exact Jacobian and the Lagrangian."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ..expression import derivatives
from ..expression.scalar import Point, ScalarProgram
from ..spelling import listing
from .objective import Array, Formula, is_piecewise

Link = tuple[int, str, int]  # left node, relation, right node


class Constraints:
    def __init__(self, objective: Formula, texts: Sequence[str], chains: Sequence[Sequence[Link]]) -> None:
        self._objective, self._graph = objective, objective.graph
        self.texts = texts
        self.roots: list[int] = []
        owners, equal, orientation, limits = [], [], [], []
        for owner, chain in enumerate(chains):
            for index, link in enumerate(chain):
                left, relation, right = link
                above = relation in ("ge", "gt")
                if index == 0 and len(chain) > 1:  # in low <= body <= high, each limit is a right-hand side
                    left, right, above = right, left, not above and relation != "eq"
                self.roots.append(self._graph.apply("sub", *((right, left) if above else (left, right))))
                owners.append(owner)
                equal.append(relation == "eq")
                orientation.append(1.0 if above else -1.0)
                limits.append(right)
        self.owners, self.equal, self._orientation = np.array(owners), np.array(equal), np.array(orientation)
        self._values = ScalarProgram(self._graph, objective.inputs, self.roots)
        self._limits = limits
        self.piecewise = is_piecewise(self._graph, self.roots)

    def __len__(self) -> int:
        return len(self.roots)

    def values(self, x: Point) -> Array:
        return np.array(self._values(x))

    def noise(self, x: Point) -> Array:
        return np.array(self._values.noise(x))

    def violations(self, values: Array) -> Array:
        """How far each row is broken; infinitely, where it has no value."""
        return np.where(np.isnan(values), np.inf, np.where(self.equal, abs(values), np.maximum(values, 0.0)))

    @cached_property
    def _right_sides(self) -> ScalarProgram:
        return ScalarProgram(self._graph, self._objective.inputs, self._limits)

    def default_tolerances(self, x: Point, jacobian: Array, sizes: Array) -> Array:
        """1e-8, less for a constraint in small units, and up to 1e-6 or an ulp of its right side for a large one."""
        noise = self.noise(x)
        in_own_units = 1e-8 * np.minimum(1.0, abs(jacobian) @ sizes)
        ceiling = 5e-7 + 4e-15 * abs(np.nan_to_num(self._right_sides(x)))
        return np.asarray(np.maximum(in_own_units, np.minimum(16 * noise, ceiling)))

    @cached_property
    def _sparse_jacobian(self) -> tuple[list[int], list[int], ScalarProgram]:
        column_of = {node: column for column, node in enumerate(self._objective.inputs)}
        rows, columns, entries = [], [], []
        for row, root in enumerate(self.roots):
            for node, entry in derivatives.partials(self._graph, root).items():
                rows.append(row)
                columns.append(column_of[node])
                entries.append(entry)
        return rows, columns, ScalarProgram(self._graph, self._objective.inputs, entries)

    def jacobian(self, x: Point) -> Array:
        rows, columns, entries = self._sparse_jacobian
        matrix = np.zeros((len(self.roots), len(x)))
        matrix[rows, columns] = entries(x)
        return matrix

    @cached_property
    def lagrangian(self) -> Formula:
        """weight*f + Σ multiplier*c, evaluated at [*x, weight, *multipliers]."""
        graph = self._graph
        weights = [graph.placeholder() for _ in range(len(self.roots) + 1)]
        total = derivatives.weighted_sum(graph, [self._objective.root, *self.roots], weights)
        return Formula(graph, total, self._objective.inputs, weights)

    def sensitivities(self, multipliers: Array) -> list[float]:
        """For each constraint as typed, how fast the minimum grows with its right-hand side."""
        return [float(each) for each in np.bincount(self.owners, multipliers * self._orientation, len(self.texts))]

    def named(self, rows: Array) -> list[str]:
        return [self.texts[owner] for owner in dict.fromkeys(self.owners[rows].tolist())]

    def quoted(self, rows: Array) -> str:
        return listing([f"'{text}'" for text in self.named(rows)], 4)
