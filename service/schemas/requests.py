"""What each route takes."""

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, Field, WithJsonSchema

from ..solvers.options import BetaFormula, InnerMethod, LineSearchRule, Loss, PenaltyKind, RequiredBasis
from ..strategy.catalog import METHODS
from .fields import (
    Bounds,
    Count,
    Fraction,
    Model,
    Named,
    NonNegative,
    Number,
    Numbers,
    Place,
    Positive,
    PositiveCount,
    Shape,
    spelled,
)

if TYPE_CHECKING:
    MethodName = str
else:
    MethodName = Literal[tuple(METHODS)]
BracketMethod = Literal["golden", "fixed"]
Goal = Literal["minimize", "maximize"]
Names = Annotated[list[str], Field(fail_fast=True)]
OneOrMore = Annotated[Names, BeforeValidator(lambda one: [one] if isinstance(one, str) else one)]


class Tolerances(Model):
    """Any one that is met ends the solve. The defaults give about all the accuracy that the method can."""

    x: NonNegative | None = Field(None, description="The last interval's width, or the last step.")
    x_relative: NonNegative | None = Field(None, description="The same, as a share of x.")
    value: NonNegative | None = Field(None, description="The last change in value; for `global`, the gap.")
    gradient: NonNegative | None = Field(None, description="The gradient's norm.")
    constraint: NonNegative | None = Field(None, description="How far a constraint may be broken.")


class Caps(Model):
    """Hard caps. At one of them the answer holds the best point so far."""

    iterations: Count | None = None
    evaluations: PositiveCount | None = Field(None, description="Of the value.")
    seconds: Positive | None = None


class StepOptions(Model):
    initial_step: Positive | None = Field(None, description="The first step length that each search tries.")
    c: Fraction | None = Field(None, description="The share of the promised decrease that a step must give.")
    eta: Fraction | None = Field(None, description="The curvature constant, or Goldstein's upper share; above c.")
    shrink: Fraction | None = Field(None, description="What Armijo's rule multiplies a failed step by.")


class Options(StepOptions):
    """GET /v1/methods says which of these each method takes, and their defaults."""

    line_search: Annotated[LineSearchRule, spelled(LineSearchRule)] | None = None
    safeguard: bool | None = Field(None, description="False gives Newton's plain textbook iteration.")
    beta: Annotated[BetaFormula, spelled(BetaFormula)] | None = None
    penalty: Annotated[PenaltyKind, spelled(PenaltyKind)] | None = None
    initial_weight: Positive | None = Field(None, description="The first weight on the constraints.")
    growth: Annotated[Number, Field(gt=1)] | None = Field(None, description="What each round multiplies it by.")
    inner: Annotated[InnerMethod, spelled(InnerMethod)] | None = None
    basis: Annotated[RequiredBasis, spelled(RequiredBasis)] | None = Field(
        None, description="`intervals` accepts no proof but the rigorous one."
    )
    boxes: PositiveCount | None = Field(None, description="The most boxes that may be open at once.")
    seed: Count | None = Field(None, description="For the few random choices; the same seed gives the same answer.")


_CELLS = {"type": "array", "items": {"type": ["number", "string", "null"]}}
_TABLE = {
    "anyOf": [
        {"type": "object", "additionalProperties": _CELLS},
        {"type": "array", "items": {"anyOf": [{"type": "object", "additionalProperties": True}, _CELLS]}},
        {"type": "string"},
    ]
}
_PARAMETER = {"type": ["number", "string", "array", "object"]}
# Data are checked as they are read, a column at a time, which is many times faster than a model.
Parameters = dict[str, Annotated[Any, WithJsonSchema(_PARAMETER)]]
Data = Annotated[Any, WithJsonSchema(_TABLE)]
Definition = Annotated[str, BeforeValidator(lambda one: repr(one) if type(one) in (int, float) else one)]


class FormulaRequest(Model):
    expression: str = Field(description="The formula, as people type it.")
    variables: Names | None = Field(None, description="The names, in order. Default: natural order.")
    parameters: Parameters | None = Field(None, description="Names with a fixed value: numbers, text, lists, objects.")
    data: Data = Field(None, description="A table, each of whose columns is a list.")
    sheet: str | PositiveCount | None = Field(
        None, description="Of an uploaded workbook: its name, or its place from 1."
    )
    define: Annotated[dict[str, Definition], Field(fail_fast=True)] | None = Field(
        None, description='Named formulas and functions, such as {"area": "pi*r^2", "f(t)": "a*exp(-t)"}.'
    )
    shapes: Annotated[dict[str, Shape], Field(fail_fast=True)] | None = Field(
        None, description='Lists and matrices of variables, such as {"w": 3, "X": [2, 5]}.'
    )


class SolveRequest(FormulaRequest):
    method: Annotated[MethodName, spelled(METHODS)] = Field(
        "auto", description="`auto` chooses by the problem's structure."
    )
    bounds: Bounds | None = Field(None, description="For every variable, or by name. null is an open side.")
    start: Place | None = Field(None, description="Asks for the optimum near here. Default: the best one anywhere.")
    points: Annotated[list[Number], Field(min_length=2, max_length=3)] | None = Field(
        None, description="One variable: a bracket, or where to look for one."
    )
    constraints: OneOrMore | None = Field(None, description='Such as "x + y <= 1" or "x[i] >= 0 for i in S".')
    integers: OneOrMore | None = Field(None, description="Variables, or families of them, that are whole numbers.")
    binaries: OneOrMore | None = Field(None, description="Those that are 0 or 1.")
    choices: Annotated[dict[str, Annotated[Numbers, Field(min_length=1)]], Field(fail_fast=True)] | None = Field(
        None, description='Those that take one of a list of values, such as {"wall": [0.5, 0.8, 1.2]}.'
    )
    tolerances: Tolerances | None = Field(None, description='Looser ones end it sooner, such as {"x": 1e-3}.')
    limits: Caps | None = Field(None, description='On seconds, iterations and evaluations, such as {"seconds": 30}.')
    options: Options | None = Field(None, description="Of the method; /v1/methods lists them.")
    trace: bool = True


class DrawnPoint(BaseModel):
    x: Named
    value: float | None = None
    iteration: Count = 0
    interval: tuple[Number, Number] | None = None
    lower: float | None = None
    upper: float | None = None


class DrawnAnswer(BaseModel):
    """An answer of /v1/minimize or /v1/minima, as it came; other fields are ignored."""

    success: bool = False
    status: str = ""
    x: Named | None = None
    value: float | None = None
    trace: Annotated[list[DrawnPoint], Field(fail_fast=True), Field(max_length=10_000)] = []
    optima: Annotated[list[DrawnPoint], Field(fail_fast=True), Field(max_length=10_000)] = []


class PlotRequest(SolveRequest):
    goal: Annotated[Goal, spelled(Goal)] = "minimize"
    width: int = Field(720, ge=280, le=4000)
    height: int = Field(460, ge=200, le=4000)
    answer: DrawnAnswer | None = Field(None, description="Draw this answer instead of solving again.")


class BracketRequest(FormulaRequest):
    points: Annotated[list[Number], Field(min_length=2, max_length=2)]
    method: Annotated[BracketMethod, spelled(BracketMethod)] = "golden"
    bounds: Bounds | None = None
    limits: Caps | None = None


class LineSearchRequest(FormulaRequest):
    start: Place
    direction: Place | None = Field(None, description="Default: steepest descent.")
    method: Annotated[LineSearchRule, spelled(LineSearchRule)] = "strong-wolfe"
    options: StepOptions | None = None


class FitColumns(Model):
    target: str | None = None
    decimal: Literal[".", ","] | None = None


class ExpressionRequest(FormulaRequest):
    at: Place | None = Field(None, description="Where to give the value and the derivatives.")
    constraints: OneOrMore | None = Field(None, description="They are only read, for their variables.")
    as_fit: FitColumns | None = Field(None, description="Read it as /v1/fit would; `variables` are then those to fit.")
    limits: Caps | None = None


class SampleRequest(FormulaRequest):
    bounds: Bounds
    count: Annotated[PositiveCount, Field(ge=2)] = Field(101, description="Points along each axis.")


class OptimaRequest(FormulaRequest):
    bounds: Bounds
    limits: Caps | None = None


_SIGMA = {"anyOf": [{"type": "number"}, _CELLS, {"type": "string"}, {"type": "null"}]}


class FitRequest(FormulaRequest):
    data: Data = Field(description="Columns by name, a list of rows, or CSV text.")
    target: str | None = Field(None, description="The column to fit. Default: y, or the model's left-hand side.")
    start: Place | None = None
    bounds: Bounds | None = None
    constraints: OneOrMore | None = Field(None, description="On the fitted values.")
    predict: Data = Field(None, description="A table of further rows, at which to give the curve and its interval.")
    residuals: bool = Field(False, description="Also give observed less fitted, for each row used.")
    curves: bool = Field(False, description="Also give the curve and its interval across the data, for drawing.")
    sigma: Annotated[Any, WithJsonSchema(_SIGMA)] = Field(
        None, description="Each row's standard deviation: a list, one number, or a column's name."
    )
    absolute_sigma: bool = Field(False, description="Trust sigma as it is, instead of scaling it to the residuals.")
    loss: Annotated[Loss, spelled(Loss)] = "linear"
    loss_scale: Positive = Field(1.0, description="The (weighted) residual at which a robust loss starts to yield.")
    confidence: Fraction = 0.95
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark, where the text leaves a doubt.")
    tolerances: Tolerances | None = None
    limits: Caps | None = None
    trace: bool = True


class TableRequest(Model):
    data: Data = Field(description="Text, or an uploaded file.")
    sheet: str | PositiveCount | None = None


class BatchItem(Model):
    path: str
    body: Any


class BatchCaps(Model):
    seconds: Positive | None = Field(None, description="Past this, the unfinished items say so.")


_ITEM = {
    "type": "object",
    "properties": {"path": {"type": "string"}, "body": {"type": "object", "additionalProperties": True}},
    "required": ["path", "body"],
}


class BatchRequest(Model):
    # Items are checked one by one, so that a bad one fails alone.
    requests: list[Annotated[Any, WithJsonSchema(_ITEM)]]
    limits: BatchCaps | None = None
