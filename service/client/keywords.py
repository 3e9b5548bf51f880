"""The requests' fields for type checkers. The request models decide what is valid, and a test holds these to them.

They are wider than the models' own types, since an array, a tuple or a data frame will do for a list.
"""

from collections.abc import Iterable, Mapping
from typing import Any, TypedDict

from ..schemas.requests import BracketMethod
from ..solvers.options import LineSearchRule, Loss, OptionValue

Place = float | str | Iterable[Any]  # for every variable, for each in turn, or by name
Settings = Mapping[str, float | None]


class Formula(TypedDict, total=False):
    variables: Iterable[str] | None
    parameters: Mapping[str, Any] | None
    sheet: str | int | None
    define: Mapping[str, str | float] | None
    shapes: Mapping[str, int | Iterable[int]] | None


class Model(Formula, total=False):
    data: Any


class Search(TypedDict, total=False):
    bounds: Any
    limits: Settings | None


class Descent(Search, total=False):
    start: Place | None
    constraints: Iterable[str] | None
    tolerances: Settings | None
    trace: bool


class Solve(Model, Descent, total=False):
    method: str | None
    points: Iterable[float] | None
    integers: Iterable[str] | None
    binaries: Iterable[str] | None
    choices: Mapping[str, Iterable[float]] | None
    options: Mapping[str, OptionValue] | None


class Optima(Model, Search, total=False):
    pass


class Fit(Formula, Descent, total=False):
    target: str | None
    predict: Any
    residuals: bool
    curves: bool
    sigma: Place | None
    absolute_sigma: bool
    loss: Loss
    loss_scale: float
    confidence: float
    decimal: str | None


class Bracket(Model, Search, total=False):
    points: Iterable[float]
    method: BracketMethod


class LineSearch(Model, total=False):
    start: Place
    direction: Place | None
    method: LineSearchRule
    options: Settings | None


class Describe(Model, total=False):
    as_fit: Mapping[str, str | None] | None
    at: Place | None
    constraints: Iterable[str] | None
    limits: Settings | None


class Sample(Model, total=False):
    bounds: Any
    count: int
