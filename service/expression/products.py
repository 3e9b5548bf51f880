"""A product or a sum taken apart into its factors or terms, and put together again."""

from .graph import Graph
from .terms import Term

_MOST_FACTORS = 8  # every product of a chain is taken apart in turn, so without a limit the work would be quadratic


def factors(graph: Graph, node: int) -> tuple[list[int], list[int]]:
    """A product's numerator and denominator factors."""
    above: list[int] = []
    below: list[int] = []
    pending = [(node, above)]
    while pending:
        factor, side = pending.pop()
        op, args = graph.ops[factor], graph.args[factor]
        if op not in ("mul", "div", "neg") or len(pending) + len(above) + len(below) > _MOST_FACTORS:
            side.append(factor)
        elif op == "neg":
            side.append(graph.number(-1))
            pending.append((args[0], side))
        elif side is below and op == "div":
            side.append(factor)
        else:
            pending += [(args[0], side), (args[1], side if op == "mul" else below)]
    return above, below


def times(a: Term, b: Term) -> Term:
    """a*b, without simplifying 0*b to 0: that would give a value where b has none."""
    return a.call("mul", b) if 0 in (a.literal, b.literal) else a * b


def quotient(graph: Graph, above: list[int], below: list[int]) -> Term:
    result = Term(graph, graph.number(1))
    for factor in above:
        result = times(result, Term(graph, factor))
    for factor in below:
        result /= Term(graph, factor)
    return result


def summands(graph: Graph, node: int) -> list[tuple[float, int]]:
    """A sum's terms, each with its sign."""
    found: list[tuple[float, int]] = []
    pending = [(1.0, node)]
    while pending:
        sign, term = pending.pop()
        op, args = graph.ops[term], graph.args[term]
        if op in ("add", "sub"):
            pending += [(sign if op == "add" else -sign, args[1]), (sign, args[0])]
        else:
            found.append((sign, term))
    return found
