"""A request's formula, names, bounds and constraints, read into a problem."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import TypeVar

from ..expression.names import canonical, in_natural_order
from ..expression.parser import Reader
from ..expression.printers import to_text
from ..expression.tokens import ExpressionError
from ..problem.constraints import Constraints, Link, rows_of
from ..problem.objective import Formula, Objective
from ..problem.problem import Problem
from ..problem.reformulations.fixed import WithoutFixed, without_fixed
from ..schemas.fields import Bounds, Place
from ..schemas.limits import Limits
from ..schemas.problems import refuse
from ..schemas.requests import FormulaRequest
from ..spelling import listing, shorten, suggest

T = TypeVar("T")
_LONGEST_NAME = 100  # every row of a trace repeats every name


def keys_of(*fields: object) -> list[str]:
    return [name.strip() for field in fields if isinstance(field, dict) for name in field]


class Statement:
    """`declared` are names that the request uses as variables or columns, which then outrank constants."""

    def __init__(
        self,
        request: FormulaRequest,
        limits: Limits,
        declared: Iterable[str] = (),
        constraints: Sequence[str] = (),
        columns: Iterable[str] = (),
    ) -> None:
        self._request, self._limits, self._constraints = request, limits, constraints
        self._check_sizes()
        listed = [name.strip() for name in request.variables or ()]
        self._declared = [*declared, *listed, *columns]
        self._parameters = {name.strip(): value for name, value in (request.parameters or {}).items()}
        reader = self._read()
        self.expression = to_text(self.graph, self.root)
        self.warnings = reader.warnings()
        used = self.graph.variables.keys() - columns
        self.names = self._listed(listed, used, reader) if request.variables is not None else in_natural_order(used)
        self.check_names()
        if self._parameters and (idle := self._parameters.keys() - self.graph.names.values()):
            self.warnings.append(f"The formula does not use the parameter {listing(sorted(idle))}.")
        self._without_fixed: WithoutFixed | None = None

    def _check_sizes(self) -> None:
        limits, most = self._limits, self._limits.max_expression_length
        if len(self._constraints) > limits.max_constraints:
            raise refuse(
                "constraints", f"There are {len(self._constraints)}, and the limit is {limits.max_constraints}."
            )
        for index, text in enumerate((self._request.expression, *self._constraints)):
            if len(text) > most:
                field = f"constraints.{index - 1}" if index else "expression"
                raise refuse(field, f"It has {len(text)} characters, and the limit is {most}; shorten it.")
        if (total := sum(map(len, self._constraints))) > limits.max_constraints_length:
            raise refuse(
                "constraints", f"They have {total} characters in all, and the limit is {limits.max_constraints_length}."
            )

    def check_names(self) -> None:
        if len(self.names) > self._limits.max_variables:
            raise refuse("variables", f"There are {len(self.names)}, and the limit is {self._limits.max_variables}.")
        if len(longest := max(self.names, key=len, default="")) > _LONGEST_NAME:
            raise refuse("variables", f"'{shorten(longest)}' is longer than {_LONGEST_NAME} characters; shorten it.")

    def _read(self) -> Reader:
        reader = Reader(self._declared, self._parameters, self._limits.max_depth)
        field = "expression"
        self.chains: list[list[Link]] = []
        try:
            self.root = reader.formula(self._request.expression)
            for index, text in enumerate(self._constraints):
                field = f"constraints.{index}"
                self.chains.append(reader.relations(text))
        except ExpressionError as error:
            raise refuse(field, error.message, error.position) from None
        self.graph, self.head = reader.graph, reader.head
        if (links := sum(map(len, self.chains))) > 2 * self._limits.max_constraints:
            raise refuse(
                "constraints", f"They make {links} comparisons, and the limit is {2 * self._limits.max_constraints}."
            )
        return reader

    def _listed(self, listed: list[str], used: set[str], reader: Reader) -> list[str]:
        names = [reader.spellings[canonical(name)] for name in listed]
        if len(set(names)) < len(names) or not all(names):
            raise refuse("variables", "A name is empty or comes twice; list each once.")
        if both := self._parameters.keys() & names:
            raise refuse("variables", f"{listing(sorted(both))} is a parameter too; choose one or the other.")
        if missing := used.difference(names):
            raise refuse(
                "variables", f"{listing(sorted(missing))} is used but not listed; add it here or to parameters."
            )
        return names

    def by_name(self, field: str, given: Mapping[str, T]) -> dict[str, T]:
        known = {canonical(name): name for name in self.names}
        result = {}
        for key, value in given.items():
            name = known.get(canonical(key.strip()))
            if name is None:
                if key in self._parameters:
                    raise refuse(
                        field, f"'{shorten(key)}' is a parameter, so its value is fixed; remove one of the two."
                    )
                raise refuse(field, f"'{shorten(key)}' is not one of the variables; {suggest(key, self.names)}")
            if name in result:
                raise refuse(field, f"'{shorten(key)}' comes twice; keep one.")
            result[name] = value
        return result

    def place(self, field: str, given: Place | None) -> list[float | None]:
        """A value or None for each variable, from any of the forms that `start` takes."""
        if isinstance(given, dict):
            values = self.by_name(field, given)
            return [values.get(name) for name in self.names]
        if not isinstance(given, list):
            return [given] * len(self.names)
        if len(given) != len(self.names):
            raise refuse(
                field, f"There are {len(given)} numbers for {len(self.names)} variables ({listing(self.names)})."
            )
        return list(given)

    def whole_place(self, field: str, given: Place) -> list[float]:
        values = self.place(field, given)
        if missing := [name for name, value in zip(self.names, values, strict=True) if value is None]:
            raise refuse(field, f"There is no value for {listing(missing)}; add one.")
        return [value for value in values if value is not None]

    def bounds(self, given: Bounds | None) -> tuple[list[float], list[float]]:
        by_name = self.by_name("bounds", given) if isinstance(given, dict) else dict.fromkeys(self.names, given)
        lows, highs = [], []
        for name in self.names:
            low, high = by_name.get(name) or (None, None)
            lows.append(-math.inf if low is None else low)
            highs.append(math.inf if high is None else high)
            if lows[-1] > highs[-1]:
                raise refuse("bounds", f"For {name} the low side {low} is above the high side {high}; swap them.")
        return lows, highs

    @property
    def inputs(self) -> list[int]:
        return [self.graph.variable(name) for name in self.names]

    def formula(self, sign: float = 1.0) -> Formula:
        root = self.root if sign > 0 else self.graph.apply("neg", self.root)  # the one place where maximizing differs
        return Formula(self.graph, root, self.inputs)

    def problem(self, bounds: Bounds | None, objective: Objective | None = None) -> Problem:
        """Less the variables that equal bounds fix, which `point` puts back."""
        if not self.names:
            raise refuse("expression", "It has no variable to solve for; /v1/expression evaluates a constant.")
        objective, rows = objective or self.formula(), list(rows_of(self.graph, self.chains))
        constraints = Constraints(objective, self._constraints, rows) if rows else None
        self._whole = Problem(objective, self.names, *self.bounds(bounds), constraints)
        self._without_fixed = without_fixed(self._whole)
        return self._whole if self._without_fixed is None else self._without_fixed.problem

    def start(self, given: Place | None) -> list[float | None]:
        """The caller's start for each free variable, moved inside the bounds."""
        values = self.place("start", given)
        sides = zip(values, self._whole.lows, self._whole.highs, strict=True)
        inside = [None if value is None else min(max(value, low), high) for value, low, high in sides]
        if moved := [name for name, before, after in zip(self.names, values, inside, strict=True) if before != after]:
            self.warnings.append(f"The start for {listing(moved)} was outside the bounds, and was moved in.")
        return inside if self._without_fixed is None else self._without_fixed.forward(inside)

    def point(self, x: Sequence[float]) -> dict[str, float]:
        """The free variables' values by name, with the fixed ones back in their places."""
        return dict(zip(self.names, x if self._without_fixed is None else self._without_fixed.back(x), strict=False))


def require_box(problem: Problem, who: str) -> None:
    sides = zip(problem.names, problem.lows, problem.highs, strict=True)
    if unbounded := [name for name, low, high in sides if math.isinf(low) or math.isinf(high)]:
        raise refuse("bounds", f"{who} needs finite bounds on every variable; add them for {listing(unbounded)}.")
