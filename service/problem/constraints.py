"""Constraints as rows c(x) <= 0 or c(x) == 0, with their exact Jacobian and the Lagrangian."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..expression import derivatives
from ..expression.graph import Graph
from ..expression.scalar import Point, ScalarProgram
from ..expression.substitution import substituted
from ..spelling import listing
from .objective import Array, Formula, Objective, is_piecewise
from .scale import NOISE_FACTOR, PRECISION, term_sizes

USUAL_TOLERANCE = 1e-8  # for a row whose terms are of size one or more; in proportion for a smaller one
_WIDEST_TOLERANCE = 5e-7  # for a row so large that its rounding error is above the usual tolerance
_ULPS_OF_RIGHT_SIDE = 4e-15  # and this share of its right side, which no double may be able to meet
Link = tuple[int, str, int]  # left node, relation, right node


class Row(NamedTuple):
    root: int
    equal: bool
    limit: int  # the right-hand side's node
    owner: int  # the constraint as typed, which as a range makes two rows
    orientation: float = -1.0  # how the root moves with the right-hand side


def rows_of(graph: Graph, chains: Sequence[Sequence[Link]]) -> Iterator[Row]:
    for owner, chain in enumerate(chains):
        for index, link in enumerate(chain):
            left, relation, right = link
            above = relation in ("ge", "gt")
            if index == 0 and len(chain) > 1:  # in low <= body <= high, each limit is a right-hand side
                left, right, above = right, left, not above and relation != "eq"
            root = graph.apply("sub", *((right, left) if above else (left, right)))
            yield Row(root, relation == "eq", right, owner, 1.0 if above else -1.0)


class Constraints:
    def __init__(self, objective: Objective, texts: Sequence[str], rows: Sequence[Row]) -> None:
        self._objective, self._graph = objective, objective.graph
        self.texts, self.rows = texts, rows
        self.roots = [row.root for row in rows]
        self.owners, self.equal = np.array([row.owner for row in rows]), np.array([row.equal for row in rows])
        self._values = ScalarProgram(self._graph, objective.inputs, self.roots)
        self._latest_noise: tuple[list[float] | None, Array] = None, np.zeros(0)
        self.piecewise = is_piecewise(self._graph, self.roots)

    def substituted(self, replacements: Mapping[int, int], objective: Objective) -> "Constraints":
        roots = substituted(self._graph, self.roots, replacements)
        limits = substituted(self._graph, [row.limit for row in self.rows], replacements)
        rows = [row._replace(root=root, limit=limit) for row, root, limit in zip(self.rows, roots, limits, strict=True)]
        return Constraints(objective, self.texts, rows)

    def __len__(self) -> int:
        return len(self.roots)

    def values(self, x: Point) -> Array:
        return np.array(self._values(x))

    def noise(self, x: Point) -> Array:
        if self._latest_noise[0] != (point := list(x)):  # the check asks several times at one point
            self._latest_noise = point, np.array(self._values.noise(x))
        return self._latest_noise[1]

    def met_by_underflow(self, x: Point) -> bool:
        """exp(x) <= 0 seems to hold wherever exp(x) is too small for doubles."""
        return self._values.underflows(x)

    def violations(self, values: Array) -> Array:
        """How far each row is broken; infinitely, where it has no value."""
        return np.where(np.isnan(values), np.inf, np.where(self.equal, abs(values), np.maximum(values, 0.0)))

    @cached_property
    def _right_sides(self) -> ScalarProgram:
        return ScalarProgram(self._graph, self._objective.inputs, [row.limit for row in self.rows])

    @cached_property
    def _has_number_on_right(self) -> Array:
        return np.array([not self._graph.varies[row.limit] for row in self.rows])

    def tolerances(self, x: Point, asked: float | None = None) -> Array:
        """How far each row may be broken at x. The default follows the row's own terms there, and nothing else."""
        if asked is not None:
            return np.full(len(self), asked)
        noise = self.noise(x)
        sides = abs(np.nan_to_num(self._right_sides(x)))
        in_own_units = USUAL_TOLERANCE * np.minimum(1.0, term_sizes(noise))
        # x - y >= 1e-9 asks for that much, however large x and y are.
        in_own_units = np.where(
            self._has_number_on_right & (sides > 0), np.minimum(in_own_units, PRECISION * sides), in_own_units
        )
        ceiling = _WIDEST_TOLERANCE + _ULPS_OF_RIGHT_SIDE * sides
        return np.asarray(np.maximum(in_own_units, np.minimum(NOISE_FACTOR**2 * noise, ceiling)))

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
        assert isinstance(self._objective, Formula)
        weights = [graph.placeholder() for _ in range(len(self.roots) + 1)]
        total = derivatives.weighted_sum(graph, [self._objective.root, *self.roots], weights)
        return Formula(graph, total, self._objective.inputs, weights)

    def sensitivities(self, multipliers: Array) -> list[float]:
        """For each constraint as typed, how fast the minimum grows with its right-hand side."""
        orientations = [row.orientation for row in self.rows]
        return [float(each) for each in np.bincount(self.owners, multipliers * orientations, len(self.texts))]

    def named(self, rows: Array) -> list[str]:
        return [self.texts[owner] for owner in dict.fromkeys(self.owners[rows].tolist())]

    def quoted(self, rows: Array) -> str:
        return listing([f"'{text}'" for text in self.named(rows)], 4)
