"""The same function in a form whose enclosure is tight. Here u*log(u) and sin(u)/u each become one operation."""

from collections.abc import Callable

from .graph import Graph
from .logarithms import Logarithms
from .products import factors, quotient
from .sigmoids import Sigmoids
from .terms import Term

_LOG_BASES = {"log": None, "log2": 2.0, "log10": 10.0}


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
    above, below = factors(graph, argument)
    if factor in above:
        above.remove(factor)
        return inner.call("x_log_x") * quotient(graph, below, above)
    return None


def _with_x_log_x(graph: Graph, product: int) -> int:
    above, below = factors(graph, product)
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
                return (pair * quotient(graph, above, below)).node
    return product


def _with_sinc(graph: Graph, ratio: int) -> int:
    above, below = factors(graph, ratio)
    for sine in above:
        if graph.ops[sine] == "sin":
            argument = graph.args[sine][0]
            inner_above, inner_below = factors(graph, argument)
            if shared := [factor for factor in inner_above if graph.varies[factor] and factor in below]:
                above.remove(sine)
                below.remove(shared[0])
                inner_above.remove(shared[0])
                rest = quotient(graph, above + inner_above, below + inner_below)
                return (Term(graph, argument).call("sinc") * rest).node
    return ratio


def _rebuilt(graph: Graph, root: int, improved: Callable[[int], int]) -> int:
    """`root` with each node improved in turn, operands first."""
    rebuilt: dict[int, int] = {}
    for node in graph.reachable([root]):
        args = graph.args[node]
        rebuilt[node] = improved(graph.apply(graph.ops[node], *[rebuilt[each] for each in args])) if args else node
    return rebuilt[root]


def _divides(graph: Graph, node: int) -> bool:
    """Whether a node divides by something that varies, as every sigmoid does."""
    op, args = graph.ops[node], graph.args[node]
    if op == "pow":
        return graph.varies[node] and graph.literals.get(args[1], 0) < 0
    return op == "div" and graph.varies[args[1]]


def for_enclosure(graph: Graph, root: int) -> int:
    """A node equal to `root` wherever that has a value. At u = 0 it may have the limit as its value too."""
    order = graph.reachable([root])
    present = {graph.ops[node] for node in order}
    has_log = any(op.startswith("log") for op in present)

    def with_limits(node: int) -> int:
        if graph.ops[node] == "mul" and has_log:
            return _with_x_log_x(graph, node)
        return _with_sinc(graph, node) if graph.ops[node] == "div" else node

    if has_log or {"sin", "div"} <= present:
        root = _rebuilt(graph, root, with_limits)
    if has_log or any(_divides(graph, node) for node in order):
        logarithms = Logarithms(graph)
        sigmoids = Sigmoids(graph, logarithms)
        root = _rebuilt(graph, root, lambda node: logarithms.improved(sigmoids.improved(node)))
    return root
