"""What a caller may tell a method. This file imports no numerics, so that the HTTP process can read it."""

from dataclasses import dataclass
from typing import Literal

LineSearchRule = Literal["exact", "armijo", "goldstein", "wolfe", "strong-wolfe"]
BetaFormula = Literal["polak-ribiere", "fletcher-reeves", "hestenes-stiefel"]
PenaltyKind = Literal["quadratic", "exact"]
InnerMethod = Literal["newton", "bfgs", "l-bfgs-b"]
RequiredBasis = Literal["any", "intervals"]
Loss = Literal["linear", "soft-l1", "huber", "cauchy", "arctan"]
OptionValue = str | bool | float | None


@dataclass(frozen=True, slots=True)
class Options:
    line_search: LineSearchRule = "strong-wolfe"
    initial_step: float | None = None
    c: float | None = None
    eta: float | None = None
    shrink: float = 0.5
    safeguard: bool = True
    beta: BetaFormula = "polak-ribiere"
    penalty: PenaltyKind = "quadratic"
    initial_weight: float = 10.0
    growth: float = 10.0
    inner: InnerMethod | None = None
    boxes: int = 1_000_000
    basis: RequiredBasis = "any"
    seed: int = 0
