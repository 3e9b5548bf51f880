"""The formula as it stands on one side of a place, or at it, with every jump replaced by the branch taken there."""

from ...expression.functions import FUNCTIONS
from ...expression.graph import Graph
from ...expression.interval import EDGE, EMPTY
from ...expression.terms import Term
from .algebra import exact_value
from .crossing import Crossing, UndecidedError

Piece = int | None  # a node, or None where the formula has no value
_Outcome = Piece | UndecidedError  # an error counts only if its branch is taken, so it travels as a value
Signs = tuple[int, ...]

_ABOVE, _AT_LEAST, _BELOW, _AT_MOST, _APART = (1,), (0, 1), (-1,), (-1, 0), (-1, 1)
_TRUE_FOR: dict[str, Signs] = {"lt": _BELOW, "le": _AT_MOST, "gt": _ABOVE, "ge": _AT_LEAST, "eq": (0,), "ne": _APART}
_DECISIVE = {"and": 0, "chain": 0, "or": 1}
# Each need is an operand's index, a limit, and the signs that the operand less the limit may have.
_DOMAINS: dict[str, list[tuple[int, float, Signs]]] = {
    "sqrt": [(0, 0, _AT_LEAST)],
    "acosh": [(0, 1, _AT_LEAST)],
    "log1p": [(0, -1, _ABOVE)],
    "atanh": [(0, -1, _ABOVE), (0, 1, _BELOW)],
    "log_base": [(0, 0, _ABOVE), (1, 0, _ABOVE), (1, 1, _APART)],
    **{op: [(0, -1, _AT_LEAST), (0, 1, _AT_MOST)] for op in ("asin", "acos")},
    **{op: [(0, 0, _ABOVE)] for op in ("log", "log2", "log10")},
    **{op: [(1, 0, _APART)] for op in ("div", "mod")},
}
_POLES_AT_ZEROS_OF = {"tan": "cos", "sec": "cos", "cot": "sin", "csc": "sin"}
_GAMMAS = ("gamma", "lgamma")
_WHOLE_NUMBERS_END = 2.0**52  # past this, a double cannot hold both a whole number and its neighbour's half


def has_jumps(graph: Graph, root: int) -> bool:
    return any(graph.varies[node] and FUNCTIONS[graph.ops[node]].jumps for node in _operations(graph, root))


def has_open_ends(graph: Graph, root: int) -> bool:
    """Whether the formula may lack a value at a point that its domain comes up to."""
    for node in _operations(graph, root):
        op, args = graph.ops[node], graph.args[node]
        is_strict = any(graph.varies[args[index]] and 0 not in signs for index, _, signs in _DOMAINS.get(op, []))
        may_divide = op == "pow" and (exact_value(graph, args[1], {}) or 0) <= 0
        has_poles = may_divide or op in _POLES_AT_ZEROS_OF or op in _GAMMAS
        if is_strict or (has_poles and graph.varies[node]):
            return True
    return False


def _operations(graph: Graph, root: int) -> list[int]:
    return [node for node in graph.reachable([root]) if graph.args[node]]


def piece_of(root: int, crossing: Crossing, side: int) -> Piece:
    graph, chooser = crossing.graph, _Chooser(crossing, side)
    outcomes: dict[int, _Outcome] = {}
    for node in graph.reachable([root]):
        operands = [outcomes[each] for each in graph.args[node]]
        try:
            outcomes[node] = chooser.outcome(graph.ops[node], operands) if operands else node
        except UndecidedError as error:
            outcomes[node] = error
    piece = outcomes[root]
    if isinstance(piece, UndecidedError):
        raise piece
    return piece


class _Chooser:
    def __init__(self, crossing: Crossing, side: int) -> None:
        self.crossing, self.graph, self.side = crossing, crossing.graph, side

    def _sign(self, gap: Term) -> int:
        return self.crossing.sign(gap.node, self.side)

    def outcome(self, op: str, operands: list[_Outcome]) -> _Outcome:
        graph = self.graph
        if op == "where" and isinstance(operands[0], int):
            return operands[1] if graph.literals[operands[0]] else operands[2]
        if op in _DECISIVE and (decisive := graph.number(_DECISIVE[op])) in operands:
            return decisive
        needed = operands[:1] if op == "where" else operands
        for each in needed:
            if isinstance(each, UndecidedError):
                return each
        terms = [Term(graph, each) for each in needed if isinstance(each, int)]
        if len(terms) < len(needed) or not self._has_value(op, terms):
            return None
        return self._branch(op, terms) if FUNCTIONS[op].jumps else graph.apply(op, *(each.node for each in terms))

    def _has_value(self, op: str, terms: list[Term]) -> bool:
        if op == "pow":
            return self._has_power(*terms)
        if op in _POLES_AT_ZEROS_OF:
            return self._sign(terms[0].call(_POLES_AT_ZEROS_OF[op])) != 0
        if op in _GAMMAS:
            whole = self._nearest_whole(terms[0])
            return whole > 0 or self._sign(terms[0] - whole) != 0
        return all(self._sign(terms[index] - limit) in signs for index, limit, signs in _DOMAINS.get(op, []))

    def _has_power(self, base: Term, exponent: Term) -> bool:
        fixed = exact_value(self.graph, exponent.node, {})
        if fixed is not None and fixed.denominator == 1:
            return fixed >= 0 or self._sign(base) != 0
        sign = self._sign(base)
        if sign >= 0:
            return sign > 0 or self._sign(exponent) >= 0
        if fixed is None and self._sign(exponent - self._nearest_whole(exponent)) == 0:
            raise UndecidedError("a negative number's power has a value at a single point")
        return False

    def _nearest_whole(self, term: Term) -> int:
        values = self.crossing.range_of(term.node)
        is_countable = values.grade < EMPTY and max(-values.lo, values.hi) < _WHOLE_NUMBERS_END
        if not is_countable or values.hi - values.lo >= 1:
            raise UndecidedError("jumps lie closer together than rounding can separate")
        return round(float(values.lo + values.hi) / 2)

    def _floor(self, term: Term) -> int:
        whole = self._nearest_whole(term)
        return whole - (self._sign(term - whole) < 0)

    def _branch(self, op: str, terms: list[Term]) -> int:
        number, first, last = self.graph.number, terms[0], terms[-1]
        if op in _TRUE_FOR:
            return number(int(self._sign(first - last) in _TRUE_FOR[op]))
        if op in _DECISIVE:
            return number(1 - _DECISIVE[op])
        if op == "not":
            return number(int(not first.literal))
        if op == "sign":
            return number(self._sign(first))
        if op == "floor":
            return number(self._floor(first))
        if op == "ceil":
            whole = self._nearest_whole(first)
            return number(whole + (self._sign(first - whole) > 0))
        if op == "mod":
            return (first - last * self._floor(first / last)).node
        node = self.graph.apply(op, *(each.node for each in terms))
        if self.crossing.range_of(node).grade > EDGE:
            raise UndecidedError(f"{op} may jump")
        return node
