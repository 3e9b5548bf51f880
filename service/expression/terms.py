"""Operator syntax for building graph nodes, simplifying only where the result is exactly the same."""

from __future__ import annotations

from .graph import Graph

_EXACT_INTEGERS = 2.0**26  # sums and products of two of these need no rounding


def _small_integers(a: float, b: float) -> bool:
    return abs(a) < _EXACT_INTEGERS > abs(b) and a.is_integer() and b.is_integer()


class Term:
    __slots__ = ("graph", "literal", "node")

    def __init__(self, graph: Graph, node: int) -> None:
        self.graph = graph
        self.node = node
        self.literal = graph.literals.get(node)

    def lift(self, other: Term | float) -> Term:
        return other if isinstance(other, Term) else Term(self.graph, self.graph.number(other))

    def call(self, op: str, *others: Term | float) -> Term:
        graph, args = self.graph, [self.node]
        for other in others:
            args.append(other.node if isinstance(other, Term) else graph.number(other))
        return Term(graph, graph.apply(op, *args))

    def __neg__(self) -> Term:
        if self.literal is not None:
            return self.lift(0.0 - self.literal)
        if self.graph.ops[self.node] == "neg":
            return Term(self.graph, self.graph.args[self.node][0])
        return self.call("neg")

    def __add__(self, other: Term | float) -> Term:
        right = other if isinstance(other, Term) else self.lift(other)
        a, b = self.literal, right.literal
        if a == 0 or b == 0:
            return right if a == 0 else self
        if a is not None and b is not None and _small_integers(a, b):
            return self.lift(a + b)
        if self.graph.ops[right.node] == "neg":
            return self.call("sub", -right)
        return self.call("add", right)

    def __sub__(self, other: Term | float) -> Term:
        right = other if isinstance(other, Term) else self.lift(other)
        if self.literal is not None and right.literal is not None and _small_integers(self.literal, right.literal):
            return self.lift(self.literal - right.literal)
        return self + -right if self.literal == 0 or right.literal is not None else self.call("sub", right)

    def __mul__(self, other: Term | float) -> Term:
        right = other if isinstance(other, Term) else self.lift(other)
        a, b = self.literal, right.literal
        if a == 0 or b == 1:
            return self
        if b == 0 or a == 1:
            return right
        if a == -1 or b == -1:
            return -right if a == -1 else -self
        if a is not None and b is not None and _small_integers(a, b):
            return self.lift(a * b)
        return self.call("mul", right)

    def __truediv__(self, other: Term | float) -> Term:
        return self if self.lift(other).literal == 1 else self.call("div", other)

    def __pow__(self, other: Term | float) -> Term:
        exponent = self.lift(other)
        if exponent.literal == 0:
            return self.lift(1)
        return self if exponent.literal == 1 else self.call("pow", exponent)

    def __radd__(self, other: float) -> Term:
        return self.lift(other) + self

    def __rsub__(self, other: float) -> Term:
        return self.lift(other) - self

    def __rmul__(self, other: float) -> Term:
        return self.lift(other) * self

    def __rtruediv__(self, other: float) -> Term:
        return self.lift(other) / self
