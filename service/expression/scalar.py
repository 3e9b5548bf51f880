"""Evaluation at one point: interpreted at first, and compiled to bytecode once that has paid for itself."""

import math
import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .functions import FUNCTIONS
from .graph import Graph

CALLS_BEFORE_COMPILING = 60  # compiling costs about as much as this many interpreted calls
LARGEST_COMPILED = 80_000  # steps; past this the compiler's memory outweighs the gain
_INFIX = {"add": "{} + {}", "sub": "{} - {}", "mul": "{} * {}", "div": "{} / {}", "neg": "-{}"}
_ROUNDOFF = 2.0**-53
_SMALLEST_NORMAL = 2.3e-308
_UNDERFLOWING = frozenset({"mul", "div", "pow", "exp", "erfc", "sech", "gamma"})

Point = Sequence[float]


def _attempt(function: Callable[..., float], operands: list[float]) -> float:
    try:
        result = function(*operands)
    except (ArithmeticError, ValueError):
        return math.nan
    return result if math.isfinite(result) else math.nan


class ScalarProgram:
    """Maps input values to output values. An output with no value is NaN."""

    def __init__(self, graph: Graph, inputs: Sequence[int], outputs: Sequence[int]) -> None:
        order = graph.reachable(outputs)
        slots = {node: index for index, node in enumerate(inputs)}
        self._input_count = len(inputs)
        self._constants: list[float] = []
        for node in filter(graph.values.__contains__, order):
            slots[node] = len(slots)
            self._constants.append(graph.values[node])
        self.ops: list[str] = []
        self._steps: list[tuple[Callable[..., float], int, int, int]] = []
        for node in order:
            if args := graph.args[node]:
                op, a, b, c = graph.ops[node], slots[args[0]], -1, -1
                if len(args) > 1:
                    b = slots[args[1]]
                    if op == "pow" and graph.literals.get(args[1]) == 2:
                        op, b = "mul", a
                    elif len(args) > 2:
                        c = slots[args[2]]
                slots[node] = len(slots)
                self.ops.append(op)
                self._steps.append((FUNCTIONS[op].scalar, a, b, c))
        self._outputs = [slots[node] for node in outputs]
        self._calls = 0
        self._compiled: Callable[[Point], list[float] | None] | None = None

    def __call__(self, x: Point) -> list[float]:
        try:
            if self._compiled is not None:
                if (result := self._compiled(x)) is not None:
                    return result
            else:
                self._calls += 1
                if self._calls == CALLS_BEFORE_COMPILING and len(self._steps) <= LARGEST_COMPILED:
                    self._compiled = self._compile()
                v = [*x, *self._constants]
                for function, a, b, c in self._steps:
                    v.append(function(v[a]) if b < 0 else function(v[a], v[b]) if c < 0 else function(v[a], v[b], v[c]))
                if math.isfinite(sum(v)):
                    return [v[slot] for slot in self._outputs]
        except (ArithmeticError, ValueError):
            pass
        v = self._carefully(x)
        return [v[slot] for slot in self._outputs]

    def _carefully(self, x: Point) -> list[float]:
        """Every slot's value, when some step has none: that spreads, except through a branch not taken."""
        v = [value if math.isfinite(value) else math.nan for value in (*x, *self._constants)]
        for op, (function, a, b, c) in zip(self.ops, self._steps, strict=True):
            operands = [v[a]] if b < 0 else [v[a], v[b]] if c < 0 else [v[a], v[b], v[c]]
            first, last = operands[0], operands[-1]
            has_value = (first == first and last == last) or FUNCTIONS[op].lazy
            v.append(_attempt(function, operands) if has_value else math.nan)
        return v

    def _compile(self) -> Callable[[Point], list[float] | None]:
        # The source holds slot numbers and the table's own keys, and never a caller's text or name.
        first_step = self._input_count + len(self._constants)
        scope: dict[str, Any] = {"__builtins__": {}, "isfinite": math.isfinite, "sum": sum}
        scope |= {f"v{self._input_count + index}": value for index, value in enumerate(self._constants)}
        lines = [f"[{', '.join(f'v{index}' for index in range(self._input_count))}] = x"]
        watched = set(self._outputs)
        for slot, (op, (function, *slots)) in enumerate(zip(self.ops, self._steps, strict=True), first_step):
            operands = [f"v{each}" for each in slots if each >= 0]
            scope[f"f_{op}"] = function
            call = _INFIX[op].format(*operands) if op in _INFIX else f"f_{op}({', '.join(operands)})"
            lines.append(f"v{slot} = {call}")
            if FUNCTIONS[op].absorbs:
                watched.update(each for each in slots if each >= 0)
        lines.append(f"if isfinite(sum([{', '.join(f'v{slot}' for slot in watched)}])):")
        lines.append(f" return [{', '.join(f'v{slot}' for slot in self._outputs)}]")
        exec(compile("def run(x):\n " + "\n ".join(lines), "<formula>", "exec"), scope)  # noqa: S102
        run: Callable[[Point], list[float] | None] = scope.pop("run")
        return run

    def noise(self, x: Point) -> list[float]:
        """A running bound on each output's rounding error at x, the rounding of x itself included."""
        v = [*x, *self._constants]
        errors = [abs(value) * _ROUNDOFF for value in x] + [0.0] * len(self._constants)
        for op, (function, a, b, c) in zip(self.ops, self._steps, strict=True):
            if function is operator.add or function is operator.sub:
                value, error = function(v[a], v[b]), errors[a] + errors[b]
            elif function is operator.mul:
                value, error = v[a] * v[b], (abs(v[a]) + errors[a]) * errors[b] + abs(v[b]) * errors[a]
            elif op == "where":
                value, error = function(v[a], v[b], v[c]), errors[b if v[a] == 1 else c]
            else:
                value, error = _perturbed(op, [v[a]] if b < 0 else [v[a], v[b]], (errors[a], errors[b]))
            v.append(value)
            rounding = abs(value) * _ROUNDOFF
            if not rounding and op in _UNDERFLOWING and v[a] and (b < 0 or v[b]):
                rounding = 5e-324
            errors.append(error + rounding)
        return [errors[slot] if math.isfinite(errors[slot]) else 0.0 for slot in self._outputs]

    def _traced(self, x: Point) -> Iterator[tuple[str, list[float], float]]:
        """Each step's operation, operands and result at x."""
        v = self._carefully(x)
        for op, (_, *slots), result in zip(self.ops, self._steps, v[len(v) - len(self._steps) :], strict=True):
            yield op, [v[slot] for slot in slots if slot >= 0], result

    def underflows(self, x: Point) -> bool:
        """Whether a step that cannot be zero came out as good as zero, so that flatness at x may be false."""
        return any(
            op in _UNDERFLOWING and abs(result) < _SMALLEST_NORMAL and all(operands)
            for op, operands, result in self._traced(x)
        )

    def overflows(self, x: Point) -> bool:
        """Whether a step at x lost its value by being too large, rather than by leaving its domain."""
        for op, operands, result in self._traced(x):
            if math.isnan(result) and not any(map(math.isnan, operands)):
                try:
                    if math.isinf(FUNCTIONS[op].scalar(*operands)):
                        return True
                except OverflowError:
                    return True
                except (ArithmeticError, ValueError):
                    continue
        return False


def _perturbed(op: str, operands: list[float], errors: tuple[float, float]) -> tuple[float, float]:
    """A step's value, and how far its operands' errors can move it."""
    row = FUNCTIONS[op]
    value = _attempt(row.scalar, operands)
    if row.jumps:
        return value, errors[0] if op == "mod" else 0.0
    total = 0.0
    for index, operand in enumerate(operands):
        if error := errors[index]:
            for shift in (2 * error, -2 * error):  # twice the error, so that the operand moves by an ulp at least
                operands[index] = operand + shift
                change = abs(_attempt(row.scalar, operands) - value)
                if change == change:
                    total += change / 2
                    break
            operands[index] = operand
    return value, total
