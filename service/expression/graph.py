"""A flat expression graph: nodes are integers, operands come first, and equal nodes are shared."""

from collections.abc import Iterable

from ..clock import Clock

NUMBER, CONSTANT, VARIABLE = "number", "constant", "variable"
STEPS_PER_TICK = 4096  # a few milliseconds of any pass over nodes or tokens


class Graph:
    def __init__(self, clock: Clock | None = None) -> None:
        self.clock = clock or Clock()  # whatever builds or walks a large graph obeys it
        self.ops: list[str] = []
        self.args: list[tuple[int, ...]] = []
        self.varies: list[bool] = []
        self._latest_walk: tuple[frozenset[int], list[int]] = frozenset(), []
        self.values: dict[int, float] = {}  # numbers, parameters, and the doubles nearest to pi and e
        self.literals: dict[int, float] = {}  # nodes whose value is known with no rounding at all
        self.names: dict[int, str] = {}
        self.variables: dict[str, int] = {}
        self._known: dict[tuple[object, ...], int] = {}

    def _append(self, op: str, args: tuple[int, ...], varies: bool) -> int:
        node = len(self.ops)
        if node % STEPS_PER_TICK == 0 and node:
            self.clock.tick()
        self.ops.append(op)
        self.args.append(args)
        self.varies.append(varies)
        return node

    def number(self, value: float, name: str | None = None) -> int:
        """An exact double; one with a name is a parameter, and prints as that name."""
        node = self._known.get((NUMBER, value, name))
        return self._leaf(NUMBER, float(value), name) if node is None else node

    def constant(self, name: str, nearest: float) -> int:
        """An irrational constant, which no double equals."""
        return self._leaf(CONSTANT, nearest, name)

    def _leaf(self, op: str, value: float, name: str | None) -> int:
        node = self._known.get((op, value, name))
        if node is None:
            node = self._known[op, value, name] = self._append(op, (), False)
            self.values[node] = value
            if op == NUMBER:
                self.literals[node] = value
            if name is not None:
                self.names[node] = name
        return node

    def variable(self, name: str) -> int:
        node = self.variables.get(name)
        if node is None:
            node = self.variables[name] = self._append(VARIABLE, (), True)
            self.names[node] = name
        return node

    def placeholder(self) -> int:
        """An input with no name, so that it cannot collide with a caller's variable."""
        return self._append(VARIABLE, (), True)

    def syntax(self, op: str, args: tuple[int, ...], name: str | None = None) -> int:
        """A node of the model notation, which only printers and expansion read. It is never shared."""
        node = self._append(op, args, True)
        if name is not None:
            self.names[node] = name
        return node

    def apply(self, op: str, *args: int) -> int:
        node = self._known.get((op, args))
        if node is None:
            varies = self.varies
            any_varies = varies[args[0]] or varies[args[-1]] or varies[args[len(args) // 2]]  # three at most
            node = self._known[op, args] = self._append(op, args, any_varies)
            if op == "neg" and args[0] in self.literals:
                self.literals[node] = -self.literals[args[0]]
        return node

    def reachable(self, outputs: Iterable[int]) -> list[int]:
        """The nodes that the outputs depend on, operands first."""
        seen = set(outputs)
        if seen == self._latest_walk[0]:  # several passes in a row begin from the same root
            return self._latest_walk[1].copy()
        roots, pending = frozenset(seen), list(seen)
        args = self.args
        while pending:
            for operand in args[pending.pop()]:
                if operand not in seen:
                    seen.add(operand)
                    pending.append(operand)
        if len(seen) > STEPS_PER_TICK:  # every long pass begins here
            self.clock.tick()
            return sorted(seen)
        self._latest_walk = roots, sorted(seen)
        return self._latest_walk[1].copy()

    def releases(self, order: list[int], outputs: Iterable[int]) -> dict[int, list[int]]:
        """For each node, the operands that it is the last to need; array evaluators free them there."""
        last_user = {operand: node for node in order for operand in self.args[node]}
        for output in outputs:
            last_user.pop(output, None)
        released: dict[int, list[int]] = {}
        for operand, node in last_user.items():
            released.setdefault(node, []).append(operand)
        return released
