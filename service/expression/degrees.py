"""Whether a node is constant, linear or quadratic, read from the graph and never from samples."""

from collections.abc import Mapping, Sequence

from .graph import VARIABLE, Graph

BEYOND_QUADRATIC = 3


def degrees(
    graph: Graph, roots: Sequence[int], leaves: Mapping[int, int] | None = None, across_kinks: bool = False
) -> list[int]:
    """For each root: 0 for a constant, 1 if linear, 2 if quadratic, and otherwise BEYOND_QUADRATIC.

    `leaves` gives the degree of each input that is not simply a variable. `across_kinks` counts the abs, min or max of
    linear functions as linear.
    """
    known = dict(leaves or {})
    for node in graph.reachable(roots):
        op, operands = graph.ops[node], [known[each] for each in graph.args[node]]
        if not any(operands):
            degree = known.get(node, int(graph.ops[node] == VARIABLE))
        elif op in ("add", "sub", "neg") or (op == "div" and not operands[1]):
            degree = max(operands)
        elif across_kinks and op in ("abs", "min", "max") and max(operands) == 1:
            degree = 1
        elif op == "where" and not operands[0]:
            degree = max(operands)
        elif op == "mul":
            degree = sum(operands)
        elif op == "pow" and (exponent := graph.literals.get(graph.args[node][1])) in (1, 2):
            degree = operands[0] * (2 if exponent == 2 else 1)
        else:
            degree = BEYOND_QUADRATIC
        known[node] = min(degree, BEYOND_QUADRATIC)
    return [known[root] for root in roots]
