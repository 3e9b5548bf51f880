"""Quotients whose two sides grow together, in forms where the growth has cancelled before anything is enclosed.

exp(u)/(1 + exp(u)) on a box is a huge interval over a huge interval, but exp(-log(exp(-u) + 1)) holds u only once.
"""

from .graph import Graph
from .logarithms import Logarithms, log_sum_exp
from .products import factors, quotient, summands, times
from .terms import Term

_MOST_TERMS = 32  # each numerator term gets its own copy of the denominator, so a softmax grows with the square


class Sigmoids:
    def __init__(self, graph: Graph, logarithms: Logarithms) -> None:
        self._graph, self._logarithms = graph, logarithms
        self._inverses: dict[int, int] = {}  # what a rewritten 1/d divided by, for a numerator that comes later

    def improved(self, node: int) -> int:
        graph = self._graph
        if graph.ops[node] not in ("mul", "div", "pow") or not graph.varies[node]:
            return node
        above, below = self._sides(node)
        changed, kept = False, []
        for divisor in below:
            replacement = self._divided(above, divisor) if graph.varies[divisor] else None
            if replacement is None:
                kept.append(divisor)
            else:
                above.append(replacement.node)
                changed = True
        return quotient(graph, above, kept).node if changed else node

    def _sides(self, node: int) -> tuple[list[int], list[int]]:
        """The factors above and below the line, with each inverse and negative power moved below."""
        graph, above = self._graph, []
        numerator, below = factors(graph, node)
        for factor in numerator:
            base, power = self._as_power(factor)
            if factor in self._inverses:
                below.append(self._inverses[factor])
            elif power < 0 and self._logarithms.is_exponential(base):
                below.append((Term(graph, base) ** -power).node)
            else:
                above.append(factor)
        return above, below

    def _as_power(self, node: int) -> tuple[int, float]:
        graph = self._graph
        power = graph.literals.get(graph.args[node][1]) if graph.ops[node] == "pow" else None
        return (graph.args[node][0], power) if power else (node, 1.0)

    def _divided(self, above: list[int], divisor: int) -> Term | None:
        """A factor that stands for 1/divisor, and for any factor that this removes from `above`."""
        graph = self._graph
        base, power = self._as_power(divisor)
        if graph.ops[base] == "cosh" and power > 0:
            operand = Term(graph, graph.args[base][0])
            partner = operand.call("sinh").node
            if partner in above and power == 1:
                above.remove(partner)
                return operand.call("tanh")
            return self._inverse(operand.call("sech") ** power, divisor)
        if graph.ops[base] != "add":
            return None
        if not self._logarithms.is_exponential(base):
            return self._saturation(above, base) if power == 1 else None
        logarithm = self._logarithms.of(base)
        if power in (1, 2) and (shares := self._shares(above, base)):
            return shares if power == 1 else shares * (-logarithm).call("exp")
        return self._inverse((logarithm * -power).call("exp"), divisor)

    def _inverse(self, inverse: Term, divisor: int) -> Term:
        self._inverses[inverse.node] = divisor
        return inverse

    def _saturation(self, above: list[int], total: int) -> Term | None:
        """Hill's x^n/(k + x^n), which cannot go by way of logarithms since x may be 0."""
        graph = self._graph
        first, second = graph.args[total]
        for power, other in ((first, second), (second, first)):
            if graph.ops[power] == "pow" and power in above and self._logarithms.is_positive(other):
                above.remove(power)
                return (Term(graph, power) / Term(graph, other)).call("saturation")
        return None

    def _shares(self, above: list[int], total: int) -> Term | None:
        """A numerator factor over a sum of exponentials, term by term, if the two have an exponential in common."""
        graph = self._graph
        divisors = [self._split(term) for _, term in summands(graph, total)]
        exponents = {exponent.node for _, exponent in divisors}
        if len(exponents) == 1:  # it would cancel altogether, and with it the places where it has no value
            return None
        for factor in above:
            terms = [(sign, *self._split(term)) for sign, term in summands(graph, factor)]
            in_common = any(own.node in exponents and graph.varies[own.node] for _, _, own in terms)
            if in_common and len(terms) * len(divisors) <= _MOST_TERMS:
                above.remove(factor)
                result = Term(graph, graph.number(0))
                for sign, coefficient, exponent in terms:
                    share = times(coefficient, self._share(exponent, divisors))
                    result = result + share if sign > 0 else result - share
                return result
        return None

    def _share(self, exponent: Term, divisors: list[tuple[Term, Term]]) -> Term:
        """exp(exponent) over the sum of each coefficient*exp(own)."""
        logarithms = []
        for coefficient, own in divisors:
            logarithm = self._logarithms.of(coefficient.node)
            logarithms.append(logarithm if own.node == exponent.node else logarithm + (own - exponent))
        return (-log_sum_exp(logarithms)).call("exp")

    def _split(self, term: int) -> tuple[Term, Term]:
        """A term as coefficient*exp(exponent)."""
        graph = self._graph
        exponent = Term(graph, graph.number(0))
        above, below = factors(graph, term)
        for side, sign in ((above, 1), (below, -1)):
            for factor in [each for each in side if self._logarithms.is_exponential(each)]:
                side.remove(factor)
                exponent += self._logarithms.of(factor) * sign
        return quotient(graph, above, below), exponent
