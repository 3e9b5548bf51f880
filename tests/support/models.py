"""Random models in the model notation, each of which Python and NumPy can evaluate too, with no code of Lowpoint's.

`models(seed, count)` yields them. `request()` is the body to send; `objective(point)` and `constraint_sides(point)`
give the expected values, where a point is a function from a variable's name to its value, such as `point_of(seed)`.
"""

import builtins
import functools
import math
import random
import re
from dataclasses import dataclass

import numpy as np
from scipy import stats

from tests.support.oracle import SCALE

LABELS = ["Ash", "New Mold", "kew", "7up"]


def point_of(seed):
    return functools.cache(lambda name: random.Random(f"{seed} {name}").uniform(-1.5, 1.5))


class Record(dict):
    __getattr__ = dict.__getitem__


class Family:
    def __init__(self, name, point):
        self._name, self._point = name, point

    def __getitem__(self, index):
        indices = index if isinstance(index, tuple) else (index,)
        return self._point(f"{self._name}[{','.join(map(str, indices))}]")


def _reducer(of_array, of_two=None):
    """NumPy's over an array or a list, and Python's over a generator, which makes a list of a sum of lists."""

    def reduce(values, *others, **axis):
        if others:
            return functools.reduce(of_two, others, values)
        if isinstance(values, np.ndarray | list):
            return of_array(np.array(values, float), **axis)
        return of_array(np.array(list(values), float), axis=0)

    return reduce


_FUNCTIONS = {
    "sum": _reducer(np.sum),
    "prod": _reducer(np.prod),
    "mean": _reducer(np.mean),
    "min": _reducer(np.min, np.minimum),
    "max": _reducer(np.max, np.maximum),
    "norm": np.linalg.norm,
    "normcdf": stats.norm.cdf,
    "normpdf": stats.norm.pdf,
    "atan": np.arctan,
    "pi": math.pi,
    **{
        name: getattr(np, name) for name in ("sin", "cos", "tanh", "exp", "log", "sqrt", "abs", "dot", "where", "array")
    },
    **{name: getattr(builtins, name) for name in ("range", "len", "zip", "enumerate")},
}


def _as_python(text):
    """The generator marks a list with «» and a range 1..n with ‹›, since Python spells those two otherwise."""
    text = re.sub(r"‹(.*?)\.\.(.*?)›", r"range(\1, \2 + 1)", text)
    return text.replace("^", "**").replace("«", "array([").replace("»", "])")


def _as_typed(text):
    return text.translate(str.maketrans("«»", "[]", "‹›"))


@dataclass
class RandomModel:
    expression: str
    constraints: list  # of (left, relation, right, clauses)
    parameters: dict
    define: dict
    shapes: dict

    def request(self):
        return {
            "expression": _as_typed(self.expression),
            "constraints": [_as_typed(" ".join(parts)).strip() for parts in self.constraints],
            "parameters": self.parameters,
            "define": {name: _as_typed(text) for name, text in self.define.items()},
            "shapes": self.shapes,
        }

    def _names(self, point):
        names = {"__builtins__": {}, **_FUNCTIONS, **self.parameters, "a": point("a"), "b": point("b")}
        names |= {name: np.array(self.parameters[name]) for name in ("c", "d", "A", "order")}
        names |= {"rows": [Record(row) for row in self.parameters["rows"]]}
        names |= {name: Family(name, point) for name in ("u", "s", "z")}
        for name, shape in self.shapes.items():
            members = [Family(name, point)[index] for index in np.ndindex(*shape)]
            names[name] = np.reshape(members, shape)
        for head, text in self.define.items():
            name, _, arguments = head.rstrip(")").partition("(")
            names[name] = _run(f"lambda {arguments}: {text}" if arguments else text, names)
        return names

    def objective(self, point):
        return float(_run(self.expression, self._names(point)))

    def constraint_sides(self, point):
        """For each typed constraint, left less right for each index and entry."""
        names, sides = self._names(point), []
        for left, _, right, clauses in self.constraints:
            turns = _run(f"[({left}) - ({right}) {clauses}]", names)
            sides.append([float(each) for turn in turns for each in np.ravel(turn)])
        return sides


def _run(text, names):
    return eval(_as_python(text), names)  # noqa: S307 - the text is this module's own


class _Writer:
    """Writes well-formed pieces. A scope maps each index to its kind: a place in a list, a label, a row or a number."""

    def __init__(self, rng, size, smooth):
        self.rng, self.size, self.smooth = rng, size, smooth
        self.has_definitions = False
        self.most_indices = 3 if size < 10 else 1  # in scope at once, which keeps a model of long lists small

    def pick(self, *choices):
        """A choice that is a function is called, so that only the chosen one is written."""
        choice = self.rng.choice([each for each in choices if each])
        return choice() if callable(choice) else choice

    def of_kind(self, scope, kind):
        names = [name for name, each in scope.items() if each == kind]
        return self.rng.choice(names) if names else None

    def place(self, scope):
        i = self.of_kind(scope, "place")
        fixed = str(self.rng.randrange(self.size))
        return self.pick(i, i, i, f"({i} + 1) % n", f"n - 1 - {i}", f"order[{i}]", fixed) if i else fixed

    def label(self, scope):
        row = self.of_kind(scope, "row")
        return self.of_kind(scope, "label") or (f"{row}.name" if row else repr(self.rng.choice(LABELS)))

    def condition(self, scope):
        def simple():
            i, j, k = self.place(scope), self.place(scope), self.label(scope)
            return self.pick(
                f"{i} != {j}", f"{i} < {j}", f"({i}) % 2 == 0", f"c[{i}] > 0", f"{k} != 'kew'", f"0 < {i} <= {j}",
                f"{i} in near[{j}]", f"{k} not in ['Ash', 'kew']", f"({i} > 0 and d[{i} - 1] < 0)", f"{k} < 'M'",
            )  # fmt: skip

        return self.pick(
            simple, simple, lambda: f"{simple()} or {simple()}", lambda: f"not ({simple()} and {simple()})"
        )

    def clauses(self, scope, never_empty=False):
        scope, text = dict(scope), ""
        for _ in range(self.rng.choice([1, 1, 2]) if len(scope) + 1 < self.most_indices else 1):
            i, j, outer = f"i{len(scope)}", f"j{len(scope)}", self.place(scope)
            options = [
                ("range(n)", {i: "place"}), ("‹0..n - 1›", {i: "place"}), ("range(len(c) - 1, -1, -2)", {i: "place"}),
                (f"‹0..{outer}›", {i: "place"}), ("price", {i: "label"}), ("rows", {i: "row"}), ("c", {i: "number"}),
                ("x", {i: "number"}), ("pairs", {i: "place", j: "place"}), ("enumerate(x)", {i: "place", j: "number"}),
                ("zip(c, x)", {i: "number", j: "number"}), ("price.items()", {i: "label", j: "number"}),
                (f"A[{outer}]", {i: "number"}), ("price.values()", {i: "number"}),
            ]  # fmt: skip
            if not never_empty:
                options += [(f"range({outer})", {i: "place"}), (f"near[{outer}]", {i: "place"})]
            source, bound = self.rng.choice(options)
            scope |= bound
            text += f" for {', '.join(bound)} in {source}"
            if not never_empty and self.rng.random() < 0.35:
                text += f" if {self.condition(scope)}"
        return text.strip(), scope

    def leaf(self, scope):
        i, j, k = self.place(scope), self.place(scope), self.label(scope)
        row, number = self.of_kind(scope, "row"), self.of_kind(scope, "number")
        return self.pick(
            "a", "b", "2", "0.5", "pi", number, number, number, f"({i})/n", f"c[{i}]", f"x[{i}]", f"x[{j}]", f"u[{i}]",
            f"s[{i}, {j}]", f"z[{k}, {i}]", f"price[{k}]", f"cost[{k}][{i}]", f"A[{i}, {j}]", f"X[{i}][1]", "x[-1]",
            row and f"{row}.mass", row and f"{row}['unit cost']", f"(u[{i} - 1] if {i} > 0 else d[-2])",
            self.has_definitions and "level", self.has_definitions and f"gap[{i}]",
        )  # fmt: skip

    def function_of(self, operand):
        forms = ["sin({})", "tanh({})", "atan({})^2", "exp(cos({}))", "log(1 + ({})^2)", "normcdf({})", "normpdf({})"]
        forms += ["(-{})", "(1/(2 + sin({})))"] + ([] if self.smooth else ["abs({})", "max({}, 0.25)"])
        return self.rng.choice(forms).format(operand)

    def scalar(self, scope, depth):
        if depth <= 0:
            return self.leaf(scope)

        def inner():
            return self.scalar(scope, depth - 1)

        def vector():
            return self.vector(scope, depth - 1)

        def loop():
            word = self.pick("sum", "sum", "sum", "mean", "prod", not self.smooth and "min", not self.smooth and "max")
            clauses, within = self.clauses(scope, never_empty=word not in ("sum", "prod"))
            body = self.scalar(within, depth - 1)
            return f"{word}({f'1 + sin({body})/n' if word == 'prod' else body} {clauses})"

        return self.pick(
            len(scope) < self.most_indices and loop, len(scope) < self.most_indices and loop, len(scope) < 1 and loop,
            lambda: f"({inner()} {self.pick(*'+-*')} {inner()})",
            lambda: self.function_of(inner()),
            lambda: f"where({self.condition(scope)}, {inner()}, {inner()})",
            not self.smooth and (lambda: f"where(a + {inner()} > 0.123, {inner()}, {inner()})"),
            lambda: f"{self.pick('sum', 'mean', 'norm', not self.smooth and 'max')}({vector()})",
            lambda: f"sum(({vector()})[{self.pick('1:', ':-1', '::2', '::-1', '-1:0:-2', self.place(scope) + ':')}])",
            lambda: self.pick(f"({vector()} @ {vector()})", f"dot({vector()}, {vector()})"),
            lambda: f"({vector()})[{self.place(scope)}]",
            lambda: f"sum({self.matrix(scope, depth - 1)})",
            self.has_definitions and (lambda: f"well({inner()}, {self.place(scope)})"),
        )  # fmt: skip

    def vector(self, scope, depth):
        """Of length n."""
        i = self.place(scope)
        if depth <= 0:
            return self.pick("x", "x", "c", "d", f"A[{i}]", f"A[:, {i}]", "X[:, 0]", "X.T[1]", "x[order]", "x[::-1]")

        def inner():
            return self.vector(scope, depth - 1)

        def listed():
            index = f"i{len(scope)}"
            return f"«{self.scalar(scope | {index: 'place'}, depth - 1)} for {index} in range(n)»"

        return self.pick(
            lambda: f"({inner()} {self.pick(*'+-*')} {inner()})",
            lambda: f"({self.scalar(scope, depth - 1)} {self.pick(*'+-*')} {inner()})",
            lambda: self.function_of(inner()),
            lambda: self.pick(f"({self.matrix(scope, depth - 1)} @ {inner()})", f"({inner()} @ A)"),
            lambda: f"where({self.pick('c > 0', not self.smooth and 'x > d')}, {inner()}, {inner()})",
            lambda: f"{self.pick('sum', 'mean')}({self.matrix(scope, depth - 1)}, axis={self.pick('0', '1', '-1')})",
            lambda: f"(X @ «{self.scalar(scope, depth - 1)}, {self.leaf(scope)}»)",
            "sum(A[k]*x[k] for k in range(n) if k != 1)",
            len(scope) < self.most_indices and listed,
            self.has_definitions and (lambda: f"well({inner()}, {i})"),
        )

    def matrix(self, scope, depth):
        """n by n."""
        if depth <= 0 or len(scope) >= min(2, self.most_indices):
            return self.pick("A", "A.T", "A[::-1, :]", "(X @ X.T)")
        return self.pick(
            lambda: f"({self.matrix(scope, depth - 1)} {self.pick(*'+*@')} {self.matrix(scope, 0)})",
            lambda: f"{self.function_of(self.matrix(scope, depth - 1))}",
            lambda: f"({self.scalar(scope, depth - 1)}*A).T",
        )

    def constraint(self, depth):
        clauses, scope = self.clauses({}) if self.rng.random() < 0.7 else ("", {})
        left = self.pick(lambda: self.scalar(scope, depth), lambda: self.vector(scope, depth - 1), "X")
        return left, self.pick("<=", ">=", "=="), self.scalar(scope, 0), clauses


def random_model(rng, size=4, depth=3, smooth=False):
    """`size` is the length of its lists, from 2. A smooth one has no kink or jump that depends on a variable."""

    def numbers():
        return [round(rng.uniform(-2, 2), 2) or 1 for _ in range(size)]

    parameters = {
        "n": size,
        "c": numbers(),
        "d": numbers(),
        "A": [numbers() for _ in range(size)],
        "order": rng.sample(range(size), size),
        "near": [rng.sample(range(size), rng.randrange(min(size, 4))) for _ in range(size)],
        "pairs": [[rng.randrange(size), rng.randrange(size)] for _ in range(size + 1)],
        "price": {label: numbers()[0] for label in LABELS},
        "cost": {label: numbers() for label in LABELS},
        "rows": [{"name": label, "mass": numbers()[0], "unit cost": numbers()[1]} for label in LABELS[:3]],
    }
    writer = _Writer(rng, size, smooth)
    define = {
        "level": writer.scalar({}, 1),
        "gap": writer.vector({}, 1),
        "well(t, i0)": f"{writer.function_of('t')}*{writer.scalar({'i0': 'place'}, 1)}",
    }
    writer.has_definitions = True
    constraints = [writer.constraint(depth - 1) for _ in range(rng.randrange(3))]
    expression = f"{writer.scalar({}, depth)} + a"
    return RandomModel(expression, constraints, parameters, define, {"x": [size], "X": [size, 2]})


def models(seed, count, sizes=(2, 3, 4, 7), depth=3, smooth=False):
    rng = random.Random(seed)
    for _ in range(count * SCALE):
        yield random_model(rng, rng.choice(sizes), depth, smooth)
