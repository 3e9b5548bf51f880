"""Logarithms of products, powers and sums of exponentials, in forms that never hold the huge or tiny operand.

log(p^900*q^600) becomes 900*log|p| + 600*log|q|, and log(1 + exp(u)) one operation. Each form has the same domain.
"""

import math
from functools import reduce

import numpy as np

from .enclosure import IntervalProgram
from .graph import Graph
from .products import summands, times
from .terms import Term

_BASES = {"log2": 2.0, "log10": 10.0}
_ALWAYS_POSITIVE = frozenset({"exp", "cosh", "sech"})
_KEEP_POSITIVE = frozenset({"add", "mul", "div", "sqrt"})
_STEEP = frozenset({"exp", "cosh", "sech", "pow", "gamma"})
_LONG_PRODUCT = 8  # factors; a shorter product of plain ones encloses as well as it stands


class Logarithms:
    def __init__(self, graph: Graph) -> None:
        self._graph = graph
        self._positive: list[bool] = []
        self._exponential: list[bool] = []

    def _classify_up_to(self, last: int) -> None:
        graph, positive, exponential = self._graph, self._positive, self._exponential
        for node in range(len(positive), last + 1):
            op, args = graph.ops[node], graph.args[node]
            if op == "pow":
                is_positive, grows = positive[args[0]], graph.varies[args[1]] or exponential[args[0]]
            elif op in _KEEP_POSITIVE:
                is_positive, grows = all(positive[each] for each in args), any(exponential[each] for each in args)
            else:
                is_positive = op in _ALWAYS_POSITIVE or graph.values.get(node, 0) > 0
                grows = graph.varies[node]
            positive.append(is_positive)
            exponential.append(is_positive and grows)

    def is_positive(self, node: int) -> bool:
        """Whether its form alone shows a node to be positive wherever it has a value."""
        self._classify_up_to(node)
        return self._positive[node]

    def is_exponential(self, node: int) -> bool:
        """Whether a node is positive, and built from an exponential that varies."""
        self._classify_up_to(node)
        return self._exponential[node]

    def improved(self, node: int) -> int:
        graph = self._graph
        op, args = graph.ops[node], graph.args[node]
        if op == "log1p" and self.is_exponential(args[0]):
            return self.of(args[0]).call("log_add_exp", 0).node
        if op not in ("log", "log_base", *_BASES) or not graph.varies[args[0]] or not self._gains(args[0]):
            return node
        natural = self.of(args[0])
        if op == "log":
            return natural.node
        base = Term(graph, args[1]) if op == "log_base" else natural.lift(_BASES[op])
        return (natural / base.call("log")).node

    def _gains(self, operand: int) -> bool:
        parts = [node for node, _ in self._factors(operand)]
        steep = any(self._graph.ops[node] in _STEEP and self._graph.varies[node] for node in parts)
        return steep or len(parts) > _LONG_PRODUCT or any(map(self.is_exponential, parts))

    def _factors(self, node: int) -> list[tuple[int, float]]:
        """Every factor of a product, with 1 for the numerator's and -1 for the denominator's."""
        graph, found, pending = self._graph, [], [(node, 1.0)]
        while pending:
            factor, side = pending.pop()
            op, args = graph.ops[factor], graph.args[factor]
            if op in ("mul", "div"):
                pending += [(args[1], side if op == "mul" else -side), (args[0], side)]
            else:
                found.append((factor, side))
        return found

    def of(self, node: int) -> Term:
        """log(node): the logarithms of its factors' sizes, and one of their signs that keeps the domain."""
        graph = self._graph
        parts = [(side, *self._size_and_sign(factor)) for factor, side in self._factors(node)]
        signs = [sign for _, _, sign in parts if sign is not None]
        total = Term(graph, graph.number(0))
        for side, size, _ in parts:
            total = total + size if side > 0 else total - size
        if signs:
            total += reduce(Term.__mul__, [sign.call("sign") for sign in signs]).call("log")
        return total

    def _size_and_sign(self, factor: int) -> tuple[Term, Term | None]:
        """log|factor|, and something with the factor's sign unless that is never negative."""
        graph = self._graph
        op, whole = graph.ops[factor], Term(graph, factor)
        operands = [Term(graph, each) for each in graph.args[factor]]
        if op == "exp":
            return operands[0], None
        if op in ("cosh", "sech"):
            return operands[0].call("log_cosh") * (1 if op == "cosh" else -1), None
        if op == "sqrt":
            return self.of(operands[0].node) / 2, None
        if op == "gamma":
            return operands[0].call("lgamma"), whole
        if op == "add" and self.is_exponential(factor):
            return log_sum_exp([self.of(term) for _, term in summands(graph, factor)]), None
        if op == "pow" and (found := self._of_power(*operands)):
            return found
        if self.is_positive(factor):
            return whole.lift(0) if whole.literal == 1 else whole.call("log"), None
        return whole.call("abs").call("log"), whole

    def _of_power(self, base: Term, exponent: Term) -> tuple[Term, Term | None] | None:
        if self.is_positive(base.node):
            return times(exponent, self.of(base.node)), None
        if self._graph.varies[exponent.node]:
            return None
        low, high = self._bounds(exponent)
        is_whole = low == high and low.is_integer()
        if is_whole and low != 0:
            return exponent * base.call("abs").call("log"), base if low % 2 else None
        is_fractional = math.isfinite(low - high) and math.ceil(low) > high
        return (exponent * self.of(base.node), None) if is_fractional else None

    def _bounds(self, constant: Term) -> tuple[float, float]:
        if constant.literal is not None:
            return constant.literal, constant.literal
        no_inputs = np.empty((0, 1))
        lo, hi, _ = IntervalProgram(self._graph, [], [constant.node])(no_inputs, no_inputs)
        return float(lo[0, 0]), float(hi[0, 0])


def log_sum_exp(terms: list[Term]) -> Term:
    return reduce(lambda total, term: total.call("log_add_exp", term), terms)
