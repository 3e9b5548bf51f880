"""Which second derivatives can be other than zero, and how to get them all from a few Hessian-vector products."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .graph import Graph
from .interval import Floats


class Pattern(NamedTuple):
    rows: Floats
    columns: Floats
    colours: Floats  # for each column; two of one colour share no row, so one product finds both


def _inputs_of(graph: Graph, nodes: Sequence[int], inputs: Sequence[int]) -> list[int]:
    """For each node, the inputs that it depends on, as the bits of an integer."""
    bits = {node: 1 << index for index, node in enumerate(inputs)}
    order = graph.reachable(nodes)
    releases = graph.releases(order, nodes)
    for node in order:
        combined = bits.get(node, 0)
        for operand in graph.args[node]:
            combined |= bits[operand]
        bits[node] = combined
        for operand in releases.get(node, ()):
            del bits[operand]
    return [bits[node] for node in nodes]


def hessian_pattern(graph: Graph, slopes: Sequence[int], inputs: Sequence[int]) -> Pattern:
    size = len(inputs)
    masks = _inputs_of(graph, slopes, inputs)
    packed = np.frombuffer(b"".join(mask.to_bytes(size // 8 + 1, "little") for mask in masks), np.uint8)
    present = np.unpackbits(packed.reshape(size, -1), axis=1, count=size, bitorder="little").astype(bool)
    present |= present.T
    masks = [int.from_bytes(row.tobytes(), "little") for row in np.packbits(present, axis=1, bitorder="little")]
    taken: list[int] = []  # for each colour, the rows that its columns fill
    colours = []
    for mask in masks:
        colour = next((index for index, rows in enumerate(taken) if not rows & mask), len(taken))
        if colour == len(taken):
            taken.append(0)
        taken[colour] |= mask
        colours.append(colour)
    rows, columns = np.nonzero(present)
    return Pattern(rows, columns, np.array(colours))
