"""The smooth problem that stands for a kinked one around a point."""

import numpy as np

from ..expression import derivatives
from ..problem.kinks import Kink
from ..problem.reformulations.lifting import Lifted, kinks_among
from ..problem.scale import PRECISION
from .model import LocalModel

_MOST_REVISIONS = 60
_TRIAL_STEP = 100 * PRECISION  # in units: far past the distance to the kinks, and short enough to be straight
_FAIR_SHARE = 1e-3  # of the step; an extra variable that ends this near to its kink's level has kept to it


def lifted_model(model: LocalModel, switches: list[int], tolerance: float | None) -> tuple[Lifted, LocalModel] | None:
    """Lifts the kinks at the point, and revises that for as long as the new problem's way down is not a true one."""
    problem, x = model.problem, model.x.tolist()
    kinks = kinks_among(problem, switches)
    for revisions in range(_MOST_REVISIONS + 1):
        if not kinks:
            break
        lifted = Lifted(problem, kinks, x)
        inner = LocalModel(lifted.problem, np.array(lifted.forward(x)), tolerance)
        is_level = (abs(inner.residual * ~inner.held) <= inner.residual_noise).all()
        if is_level or inner.is_negligible(inner.tangent_step) or revisions == _MOST_REVISIONS:
            return lifted, inner
        if (revised := _revised(kinks, lifted, inner)) is None:
            return lifted, inner
        kinks = revised
    return None


def _revised(kinks: dict[int, Kink], lifted: Lifted, inner: LocalModel) -> dict[int, Kink] | None:
    """None where every extra variable keeps to its kink's level on the way down.

    One that leaves its pieces is of a kink that bends the other way, which lifting does not suit. One that dips
    under its norm shows the piece that the norm is missing.
    """
    graph, count = inner.problem.objective.graph, len(lifted.extras)
    ahead = inner.x + _TRIAL_STEP * inner.steepest
    fair = _FAIR_SHARE * _TRIAL_STEP * inner.units[-count:]
    revised = dict(kinks)
    for (node, kink), extra, margin in zip(lifted.kinks.items(), ahead[-count:], fair, strict=True):
        values = lifted.values_of(kink.parts or kink.pieces, ahead.tolist())
        level = np.hypot.reduce(values) if kink.parts else kink.sign * (kink.sign * values).max()
        if kink.sign * (extra - level) > margin:
            del revised[node]
        elif kink.parts and level - extra > _FAIR_SHARE * level + margin:
            piece = derivatives.weighted_sum(graph, kink.parts, [graph.number(each) for each in values / level])
            revised[node] = kink._replace(pieces=(*kink.pieces, piece))
    return None if revised == kinks else revised
