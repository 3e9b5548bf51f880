"""A formula's values on a rectangular grid."""

from collections.abc import Sequence

import numpy as np

from ..clock import Clock
from ..expression.array import ArrayProgram
from .objective import Array, Formula

_LONG_FORMULA = 200  # nodes; shorter ones finish any allowed grid well inside the time limit


def evenly(low: float, high: float, count: int) -> Array:
    if high - low < np.inf:
        return np.linspace(low, high, count)
    return 2 * np.linspace(low / 2, high / 2, count)


def on_grid(formula: Formula, nodes: Sequence[int], axes: Sequence[Array], clock: Clock) -> Array:
    """For each node, its values with one index for each axis; NaN where it has none."""
    program = ArrayProgram(formula.graph, formula.inputs, nodes)
    inputs = [each.ravel() for each in np.meshgrid(*axes, indexing="ij")]
    if len(formula.graph.ops) < _LONG_FORMULA:
        values = program(inputs, inputs[0].size)
    else:
        values = np.empty((len(nodes), inputs[0].size))
        for block, part in program.blocks(inputs, inputs[0].size):
            clock.tick()
            values[:, block] = part
    return np.asarray(values.reshape(len(nodes), *map(len, axes)))
