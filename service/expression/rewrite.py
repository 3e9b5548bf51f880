"""The same function in a form whose enclosure is bounded: u*log(u) and sin(u)/u each become one operation."""

from .graph import Graph
from .terms import Term

_LOG_BASES = {"log": None, "log2": 2.0, "log10": 10.0}
_MOST_FACTORS = 8


def _factors(graph: Graph, node: int) -> tuple[list[int], list[int]]:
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


def _quotient(graph: Graph, above: list[int], below: list[int]) -> Term:
    result = Term(graph, graph.number(1))
    for factor in above:
        result *= Term(graph, factor)
    for factor in below:
        result /= Term(graph, factor)
    return result


def _paired(graph: Graph, factor: int, argument: int) -> Term | None:
    """factor*log(argument) by way of x_log_x, where the factor vanishes with the argument."""
    inner, op, args = Term(graph, argument), graph.ops[factor], graph.args[factor]
    if factor == argument:
        return inner.call("x_log_x")
    if args[:1] == (argument,) and op in ("sqrt", "pow"):
        exponent = 0.5 if op == "sqrt" else graph.literals.get(args[1])
        if exponent is not None and exponent > 0:
            # The root has no value below 0, which keeps the logarithm's domain where the power is even.
            positive = inner.call("sqrt") ** (2 * exponent)
            return positive.call("x_log_x") / exponent
    above, below = _factors(graph, argument)
    if factor in above:
        above.remove(factor)
        return inner.call("x_log_x") * _quotient(graph, below, above)
    return None


def _with_x_log_x(graph: Graph, product: int) -> int:
    above, below = _factors(graph, product)
    for logarithm in above:
        op, args = graph.ops[logarithm], graph.args[logarithm]
        if (op not in _LOG_BASES and op != "log_base") or not graph.varies[args[0]]:
            continue
        for factor in above:
            if graph.varies[factor] and (pair := _paired(graph, factor, args[0])):
                above.remove(logarithm)
                above.remove(factor)
                if op == "log_base":
                    pair /= Term(graph, args[1]).call("log")
                elif base := _LOG_BASES[op]:
                    pair /= pair.lift(base).call("log")
                return (pair * _quotient(graph, above, below)).node
    return product


def _with_sinc(graph: Graph, quotient: int) -> int:
    above, below = _factors(graph, quotient)
    for sine in above:
        if graph.ops[sine] == "sin":
            argument = graph.args[sine][0]
            inner_above, inner_below = _factors(graph, argument)
            if shared := [factor for factor in inner_above if graph.varies[factor] and factor in below]:
                above.remove(sine)
                below.remove(shared[0])
                inner_above.remove(shared[0])
                rest = _quotient(graph, above + inner_above, below + inner_below)
                return (Term(graph, argument).call("sinc") * rest).node
    return quotient


def for_enclosure(graph: Graph, root: int) -> int:
    """A node equal to `root` wherever that has a value. At u = 0 it may have the limit as its value too."""
    order = graph.reachable([root])
    present = {graph.ops[node] for node in order}
    has_log = any(op.startswith("log") for op in present)
    if not (has_log or {"sin", "div"} <= present):
        return root
    rebuilt: dict[int, int] = {}
    for node in order:
        op, args = graph.ops[node], graph.args[node]
        copy = graph.apply(op, *[rebuilt[each] for each in args]) if args else node
        rebuilt[node] = _with_x_log_x(graph, copy) if op == "mul" and has_log else copy
        if op == "div":
            rebuilt[node] = _with_sinc(graph, copy)
    return rebuilt[root]
