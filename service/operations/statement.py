"""A request's model, variables and bounds, made into a problem."""

import math
from collections.abc import Collection, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

from ..clock import Clock
from ..expression.expansion.families import LONGEST_MEMBER
from ..expression.expansion.slips import loose_members
from ..expression.printers import to_latex, to_text
from ..expression.reading.names import canonical
from ..expression.scalar import ScalarProgram
from ..expression.unrolling import unrolled, unrolled_size
from ..expression.usage import usage_of
from ..problem.constraints import Constraints, Link, rows_of
from ..problem.objective import Formula, Objective
from ..problem.problem import Problem
from ..problem.reformulations.fixed import WithoutFixed, without_fixed
from ..schemas.fields import Bounds, Place
from ..schemas.limits import Limits
from ..schemas.problems import refuse
from ..schemas.requests import FormulaRequest
from ..spelling import listing, shorten
from .modelling import read_model
from .variables import Variables

_LONGEST_NAME = 100  # every row of a trace repeats every name
_TERMS_PER_NODE = 2  # a node takes far more memory than an entry of an array


def keys_of(*fields: object) -> list[str]:
    return [name.strip() for field in fields if isinstance(field, dict) for name in field]


class WrittenOut(NamedTuple):
    """A model with an ordinary node for each entry of each array."""

    root: int
    chains: list[list[Link]]  # one for each constraint
    defined: dict[str, int]


class Statement:
    """`declared` are names that the request uses as variables or columns, which then outrank constants."""

    def __init__(
        self,
        request: FormulaRequest,
        limits: Limits,
        clock: Clock,
        declared: Iterable[str] = (),
        constraints: Sequence[str] = (),
        columns: Collection[str] = (),
    ) -> None:
        self._limits, self._is_fit = limits, bool(columns)
        listed = [name.strip() for name in request.variables or ()]
        reading = read_model(request, limits, clock, [*declared, *listed], constraints, columns)
        self.model, self._parsed, self.meanings, self.warnings = reading
        self.graph = self.model.sheet.graph
        self.expression = to_text(self.graph, self._parsed.objective)
        self.columns = {name for name in self.model.names if name in columns}  # those that the model uses
        self.set_names([name for name in self.model.names if name not in columns] if columns else self.model.names)
        if request.variables is not None:
            self.set_names(self._in_listed_order(listed))
        self._without_fixed: WithoutFixed | None = None

    def set_names(self, names: list[str]) -> None:
        if len(names) > self._limits.max_variables:
            raise refuse("variables", f"There are {len(names)}, and the limit is {self._limits.max_variables}.")
        for name in names if max(map(len, names), default=0) > _LONGEST_NAME else ():
            if len(name) > (most := LONGEST_MEMBER if "[" in name else _LONGEST_NAME):
                raise refuse("variables", f"'{shorten(name)}' is longer than {most} characters; shorten it.")
        self.names, self.model = names, self.model._replace(names=names)
        self.variables = Variables(names, self.meanings)

    def _in_listed_order(self, listed: list[str]) -> list[str]:
        if not all(listed) or len(set(map(canonical, listed))) < len(listed):
            raise refuse("variables", "A name is empty or comes twice; list each once.")
        meanings = self.meanings
        if both := [name for name in listed if meanings.get(canonical(name)) in ("parameters", "define")]:
            meaning = "a parameter" if meanings[canonical(both[0])] == "parameters" else "a definition"
            raise refuse("variables", f"{listing(sorted(both))} is {meaning} too; choose one or the other.")
        own = {self.variables.named(key) for key in listed}
        names = []
        for key in listed:  # a family's name stands for those of its members that are not listed themselves
            name = self.variables.named(key)
            names += [name] if name else [each for each in self.variables.covered_by(key) if each not in own] or [key]
        if len(set(names)) < len(names):
            raise refuse("variables", "A name is empty or comes twice; list each once.")
        if missing := set(self.names).difference(names):
            raise refuse(
                "variables", f"{listing(sorted(missing))} is used but not listed; add it here or to parameters."
            )
        return names

    @property
    def latex(self) -> str:
        return to_latex(self.graph, self._parsed.objective)

    @cached_property
    def written_out(self) -> WrittenOut:
        """The one place where a model's arrays are unrolled."""
        model, sheet = self.model, self.model.sheet
        if not (sheet.data or sheet.reads):
            chains = [each.links for each in model.constraints for _ in range(each.count)]
            return WrittenOut(model.objective, chains, model.defined)
        wanted = [(node, 1) for node in (model.objective, *model.defined.values())]
        wanted += [(side, each.count) for each in model.constraints for link in each.links for side in link[::2]]
        if (size := unrolled_size(sheet, wanted)) > (most := self._limits.max_terms // _TERMS_PER_NODE):
            raise refuse("expression", f"Written out, the model has {size} operations, and the limit here is {most}.")
        entries = iter(unrolled(sheet, wanted, self.graph.clock))
        root, defined, chains = next(entries)[0], {name: next(entries)[0] for name in model.defined}, []
        for each in model.constraints:
            links = [
                zip(next(entries), [relation] * each.count, next(entries), strict=True) for _, relation, _ in each.links
            ]
            chains += map(list, zip(*links, strict=True))
        return WrittenOut(root, chains, defined)

    @property
    def root(self) -> int:
        return self.written_out.root

    @property
    def inputs(self) -> list[int]:
        return [self.graph.variable(name) for name in self.names]

    def formula(self, sign: float = 1.0) -> Formula:
        root = self.root if sign > 0 else self.graph.apply("neg", self.root)  # the one place where maximizing differs
        return Formula(self.graph, root, self.inputs)

    @cached_property
    def _defined(self) -> tuple[list[str], ScalarProgram | None]:
        nodes = self.written_out.defined
        if self._is_fit:  # in a fit, one that uses a column differs from row to row
            known = set(self.names)
            nodes = {
                name: node for name, node in nodes.items() if usage_of(self.model.sheet, [node]).variables <= known
            }
        return list(nodes), ScalarProgram(self.graph, self.inputs, list(nodes.values())) if nodes else None

    def defined(self, point: Sequence[float]) -> dict[str, float | None]:
        """The value of each named formula that is one number, given every variable's."""
        names, program = self._defined if self.model.defined else ([], None)
        return {} if program is None else dict(zip(names, program(point), strict=True))

    def problem(self, bounds: Bounds | None, objective: Objective | None = None) -> Problem:
        """Less the variables that equal bounds fix, which `point` puts back."""
        if not self.names:
            raise refuse("expression", "It has no variable to solve for; /v1/expression evaluates a constant.")
        lows, highs = self.variables.bounds(bounds)
        if self._parsed.reader.locations:
            sides = zip(self.names, lows, highs, strict=True)
            bounded = [name for name, low, high in sides if math.isfinite(low) or math.isfinite(high)]
            self.warnings += loose_members(self.model, bounded)
        objective, rows = objective or self.formula(), list(rows_of(self.graph, self.written_out.chains))
        texts = [text for each in self.model.constraints for text in each.texts()]
        self._whole = Problem(objective, self.names, lows, highs, Constraints(objective, texts, rows) if rows else None)
        self._without_fixed = without_fixed(self._whole)
        if self.model.defined:
            _ = self._defined  # now, while there is time; it is needed once the solve has used that up
        return self._whole if self._without_fixed is None else self._without_fixed.problem

    def start(self, given: Place | None) -> list[float | None]:
        """The caller's start for each free variable, moved inside the bounds."""
        values = self.variables.place("start", given)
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
