"""What kind of function a node is, read from the graph and never from samples."""

from collections.abc import Sequence

from ..expression.graph import Graph

BEYOND_QUADRATIC = 3


def degrees(graph: Graph, roots: Sequence[int]) -> list[int]:
    """For each root: 0 for a constant, 1 if linear, 2 if quadratic, and otherwise BEYOND_QUADRATIC."""
    known: dict[int, int] = {}
    for node in graph.reachable(roots):
        op, operands = graph.ops[node], [known[each] for each in graph.args[node]]
        if not (graph.varies[node] and operands):
            degree = int(graph.varies[node])
        elif op in ("add", "sub", "neg") or (op == "div" and not operands[1]):
            degree = max(operands)
        elif op == "mul":
            degree = sum(operands)
        elif op == "pow" and (exponent := graph.literals.get(graph.args[node][1])) in (1, 2):
            degree = operands[0] * (2 if exponent == 2 else 1)
        else:
            degree = BEYOND_QUADRATIC
        known[node] = min(degree, BEYOND_QUADRATIC)
    return [known[root] for root in roots]
