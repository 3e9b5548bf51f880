"""A Pratt parser for formulas as people type them. A form with two fair readings is warned of or refused."""

import math
import sys
from collections.abc import Iterable, Mapping
from typing import NoReturn

from ..spelling import shorten
from .functions import FUNCTIONS
from .graph import Graph
from .names import canonical, doubts, function_named, near_function
from .tokens import ExpressionError, Token, number_value, tokenize

OR, AND, NOT, RELATION, SUM, PRODUCT, UNARY, POWER, ATOM = range(1, 10)
RELATIONS = {"<": "lt", "<=": "le", ">": "gt", ">=": "ge", "==": "eq", "=": "eq", "!=": "ne"}
CONDITIONS = frozenset({*RELATIONS.values(), "and", "or", "not", "chain"})
_BINARY = {
    "or": ("or", OR),
    "and": ("and", AND),
    **{symbol: (op, RELATION) for symbol, op in RELATIONS.items()},
    "+": ("add", SUM),
    "-": ("sub", SUM),
    "*": ("mul", PRODUCT),
    "/": ("div", PRODUCT),
    "%": ("mod", PRODUCT),
}
_CLOSERS = {"(": ")", "[": "]", "{": "}"}
_OPERAND_STARTS = frozenset({"number", "name", "√", "∛", *_CLOSERS})
_CONSTANTS = {"pi": ("pi", math.pi), "π": ("pi", math.pi), "e": ("e", math.e)}
_MOST_WARNINGS = 10
_NESTING_PER_BRACKET = 6  # each bracket may hold an operator of every precedence
_FRAMES_PER_NESTING = 6


class Reader:
    """Reads the formulas of one request into one graph, so that they share names and nodes."""

    def __init__(
        self, declared: Iterable[str] = (), parameters: Mapping[str, float] | None = None, max_depth: int = 200
    ) -> None:
        self.graph = Graph()
        self.parameters = parameters or {}
        self.declared = {*declared, *self.parameters}
        self.spellings = {canonical(name): name for name in self.declared}
        self.max_depth = max_depth
        self.head: str | None = None  # the y of "y = …"
        self._warnings: dict[str, None] = {}
        # Python calls take no C stack, so a higher limit is safe; the parser's own limit on nesting comes first.
        frames = 1000 + max_depth * _NESTING_PER_BRACKET * _FRAMES_PER_NESTING
        if sys.getrecursionlimit() < frames:
            sys.setrecursionlimit(frames)

    def formula(self, text: str) -> int:
        return _Parser(self, text).formula()

    def relations(self, text: str) -> list[tuple[int, str, int]]:
        """The links of a constraint such as 0 <= x <= 3, each as (left, relation, right)."""
        return _Parser(self, text).relations()

    def warn(self, message: str) -> None:
        if len(self._warnings) < _MOST_WARNINGS:
            self._warnings[message] = None

    def warnings(self) -> list[str]:
        for doubt in doubts(self.graph.variables, self.declared):
            self.warn(doubt)
        return list(self._warnings)


class _Parser:
    def __init__(self, reader: Reader, text: str) -> None:
        self.reader, self.graph, self.text = reader, reader.graph, text
        self.tokens = tokenize(text)
        self.index = 0
        self.next = self.tokens[0]
        self.depth = self.nesting = 0
        self.in_bars = False
        self.loose_since: tuple[int, int] | None = None  # the span of the last unbracketed exponent or radicand
        self._bare_names: set[str] | None = None

    def formula(self) -> int:
        head = self.skip_head()
        if self.next.kind == "end":
            self.fail("The expression is empty: write a formula such as x^2 - 2*x.")
        node = self.expression(RELATION)
        self.expect_end()
        if head is not None and head.text in self.graph.variables:
            self.fail(f"'{shorten(head.text)}' is on both sides: send a formula, not an equation.", head)
        return node

    def relations(self) -> list[tuple[int, str, int]]:
        links, left = [], self.expression(RELATION)
        while self.next.kind in RELATIONS:
            token = self.take()
            if token.kind == "!=":
                self.fail("A constraint cannot use !=: choose <=, >= or ==.", token)
            right = self.expression(RELATION)
            links.append((left, RELATIONS[token.kind], right))
            left = right
        self.expect_end()
        if not links:
            self.fail("A constraint needs <=, >= or ==, as in x + y <= 1.")
        return links

    def skip_head(self) -> Token | None:
        """Pass over "f(x, y) =", "y =" or a spreadsheet's leading "="."""
        tokens, end = self.tokens, int(self.next.kind == "name")
        if end and tokens[1].kind == "(" and not function_named(tokens[0].text):
            end = 2
            while tokens[end].kind in ("name", ","):
                end += 1
            if tokens[end].kind != ")":
                return None
            end += 1
        if tokens[end].kind != "=":
            return None
        for token in tokens[2:end]:
            if token.kind == "name":
                self.reader.declared.add(token.text)
                self.reader.spellings.setdefault(canonical(token.text), token.text)
        self.reader.head = tokens[0].text if end else None
        self.index, self.next = end + 1, tokens[end + 1]
        return tokens[0] if end == 1 else None

    def take(self) -> Token:
        token = self.next
        if token.kind != "end":
            self.index += 1
            self.next = self.tokens[self.index]
        return token

    def fail(self, message: str, token: Token | None = None) -> NoReturn:
        raise ExpressionError(message, (token or self.next).start)

    def source(self, first: int, last: int) -> str:
        """The text of the tokens from `first` up to, but not including, `last`."""
        start = self.tokens[first].start
        return shorten(self.text[start : min(self.tokens[last - 1].end, start + 40)], 30)

    def expect_end(self) -> None:
        token = self.next
        if token.kind == "end":
            return
        if token.kind == ",":
            self.stray_comma()
        if token.kind in _CLOSERS.values():
            self.fail(f"This '{token.text}' closes nothing: remove it, or add the opening bracket.")
        if token.kind in RELATIONS:
            self.fail("A comparison belongs in `constraints`, or in where(condition, a, b).")
        if token.kind in ("and", "or"):
            self.fail(f"'{token.text}' belongs in where(condition, a, b); send each constraint as its own item.")
        self.fail(f"An operator is missing before '{shorten(token.text)}'.")

    def tight_comma(self, index: int) -> bool:
        before, comma, after = self.tokens[index - 1 : index + 2]
        return before.kind == after.kind == "number" and before.end == comma.start and comma.end == after.start

    def stray_comma(self) -> NoReturn:
        if self.tight_comma(self.index):
            a, b = shorten(self.tokens[self.index - 1].text), shorten(self.tokens[self.index + 1].text)
            self.fail(f"'{a},{b}' has two readings: write {a}.{b} or {a}{b}.")
        self.fail("A comma only separates the arguments of a function: remove it.")

    def checked(self, node: int, token: Token, condition: bool = False) -> int:
        if (self.graph.ops[node] in CONDITIONS) != condition:
            if condition:
                self.fail("A condition is needed here, such as x < 0.", token)
            self.fail("A condition is not a number: write where(condition, 1, 0).", token)
        return node

    def at_operand(self) -> bool:
        return self.next.kind in _OPERAND_STARTS or (self.next.kind == "|" and not self.in_bars)

    def expression(self, floor: int) -> int:
        """Operators that bind more tightly than `floor`. Above NOT the result is a number, never a condition."""
        self.nesting += 1
        if self.nesting > self.reader.max_depth * _NESTING_PER_BRACKET:
            self.fail("The expression is nested too deeply: shorten the run of signs or powers.")
        first, first_token = self.index, self.next
        left = self.operand()
        divisor_at: int | None = None
        compared: int | None = None
        while True:
            token = self.next
            if token.kind in ("^", "superscript"):
                left = self.raised(self.checked(left, token))
                continue
            op, binding = _BINARY.get(token.kind) or ("", PRODUCT if self.at_operand() else 0)
            if binding <= floor:
                break
            if not op:
                left = self.juxtaposed(self.checked(left, token), first, divisor_at)
                divisor_at = None
                continue
            self.take()
            if op == "mod":
                self.refuse_percentage(token)
            divisor_at = self.index if op in ("div", "mod") else None
            logical = binding < NOT
            right = self.checked(self.expression(binding), token, logical)
            if binding == RELATION and compared is not None:
                left = self.graph.apply("chain", left, self.graph.apply(op, compared, right))
            else:
                left = self.graph.apply(op, self.checked(left, token, logical), right)
            compared = right if binding == RELATION else None
        self.nesting -= 1
        return self.checked(left, first_token) if floor > NOT else left

    def refuse_percentage(self, token: Token) -> None:
        before = self.tokens[self.index - 2]
        if before.kind == "number" and before.end == token.start and self.next.start > token.end:
            number = shorten(before.text)
            self.fail(f"'{number}%' has two readings: write {number}/100, or {number} % n for a remainder.", token)

    def juxtaposed(self, left: int, first: int, divisor_at: int | None) -> int:
        """A product written with no sign, as in 2x."""
        at, before, token = self.index, self.tokens[self.index - 1], self.next
        self.refuse_run_on(before, token)
        loose = self.loose_since if self.loose_since and self.loose_since[1] == at else None
        right = self.expression(PRODUCT)
        if divisor_at is not None:
            head, divisor = self.source(first, divisor_at), self.source(divisor_at, at)
            factor = self.source(at, self.index)
            self.reader.warn(
                f"Read as ({head}{divisor})*{factor}; write {head}({divisor}*{factor}) for the other reading."
            )
        elif loose:
            head, inner, factor = self.source(first, loose[0]), self.source(*loose), self.source(at, self.index)
            self.reader.warn(f"Read as ({head}{inner})*{factor}; write {head}({inner}*{factor}) for the other reading.")
        elif "\n" in self.text[before.end : token.start]:
            self.reader.warn(f"The line break before character {token.start} was read as a multiplication.")
        elif before.kind == "|" and token.kind != "|" and self.text.find("|", token.start) >= 0:
            self.reader.warn(f"The bar at character {before.start} was read as closing; abs(…) leaves no doubt.")
        elif before.kind == "number" and token.text == "e" and self.next.kind in ("+", "-"):
            following = self.tokens[self.index + 1]
            if following.kind == "number" and following.start == self.next.end:
                number, exponent = shorten(before.text), self.source(self.index, self.index + 2)
                self.reader.warn(f"Read as {number}*e {exponent}; write {number}e{exponent} for the power of ten.")
        return self.graph.apply("mul", left, right)

    def refuse_run_on(self, before: Token, token: Token) -> None:
        """Neighbours that are more likely one mistyped number or name than a product."""
        touching = before.end == token.start
        if token.kind == "number" and before.kind in ("number", "name"):
            a, b = shorten(before.text), shorten(token.text)
            if touching and before.kind == "number" and "e" in a.lower():
                mantissa, _, exponent = a.lower().partition("e")
                self.fail(
                    f"'{a}{b}' has two readings: write {mantissa}*10^{exponent}{b} or {mantissa}*e^{exponent}{b}."
                )
            self.fail(f"'{a}' beside '{b}' has two readings: write {a}*{b}, or join them into one number or name.")
        if before.kind == "number" and touching and token.text[0] == "_":
            self.fail("Write a number without separators, as in 1000.")
        if before.text == "0" and touching and token.text[0] in "xXb" and token.text[1:].isalnum():
            self.fail("Numbers are decimal: write it in base ten, or write 0*name for a product.", before)
        if before.kind == "name" and touching and token.kind == "[":
            self.fail("An index is a whole number, as in x[1]; write x*(…) for a product.")

    def raised(self, base: int) -> int:
        token = self.take()
        if token.kind == "superscript":
            exponent = self.superscript(token)
            if self.next.kind == "^":
                self.fail("A power of a superscript has two readings: write (x^2)^3 or x^(2^3).")
        else:
            first = self.index
            exponent = self.expression(UNARY)
            last = self.tokens[self.index - 1]
            # In x^2 y the space settles it; in e^2x and 2^x y nothing does.
            settled = self.graph.varies[base] and last.kind == "number" and last.end < self.next.start
            if self.tokens[first].kind not in _CLOSERS and not settled:
                self.loose_since = first, self.index
        return self.power(base, exponent)

    def power(self, base: int, exponent: int) -> int:
        if self.graph.ops[base] == "constant" and self.graph.names[base] == "e":
            return self.graph.apply("exp", exponent)
        return self.graph.apply("pow", base, exponent)

    def superscript(self, token: Token) -> int:
        value = number_value(token)
        return self.graph.apply("neg", self.graph.number(-value)) if value < 0 else self.graph.number(abs(value))

    def operand(self) -> int:
        token = self.take()
        kind = token.kind
        if kind == "number":
            if "e" in token.text and "e" in self.reader.declared:
                self.reader.warn(f"'{shorten(token.text)}' was read as a number; write * before the variable e.")
            return self.graph.number(number_value(token))
        if kind == "name":
            return self.named(token)
        if kind in _CLOSERS or kind == "|":
            return self.group(token)
        if kind in ("-", "+"):
            inner = self.expression(UNARY)
            return self.graph.apply("neg", inner) if kind == "-" else inner
        if kind == "not":
            return self.graph.apply("not", self.checked(self.expression(NOT), token, condition=True))
        if kind in ("√", "∛"):
            return self.radical(token)
        place = "at the end" if kind == "end" else f"before '{shorten(token.text)}'"
        raise ExpressionError(f"A number, a name or a bracket is missing {place}: add one.", token.start)

    def radical(self, token: Token) -> int:
        op, first = "sqrt" if token.kind == "√" else "cbrt", self.index
        if self.next.kind in _CLOSERS:
            return self.graph.apply(op, self.checked(self.group(self.take()), token))
        inner = self.expression(UNARY)
        self.loose_since = first, self.index
        if self.graph.ops[inner] == "pow":
            self.reader.warn(f"Read as {op}({self.source(first, self.index)}); write {op}(…)^n for the other reading.")
        return self.graph.apply(op, inner)

    def group(self, opener: Token) -> int:
        (inner,) = self.enclosed(opener, commas=False)
        return self.graph.apply("abs", self.checked(inner, opener)) if opener.kind == "|" else inner

    def enclosed(self, opener: Token, commas: bool) -> list[int]:
        self.depth += 1
        if self.depth > self.reader.max_depth:
            self.fail(f"The expression has brackets more than {self.reader.max_depth} deep: flatten it.", opener)
        outer, self.in_bars = self.in_bars, opener.kind == "|"
        items = [self.expression(0)]
        while self.next.kind == ",":
            if not commas:
                self.stray_comma()
            self.take()
            items.append(self.expression(0))
        closer = _CLOSERS.get(opener.kind, "|")
        if self.next.kind == "end":
            self.fail(f"This '{opener.text}' is never closed: add '{closer}'.", opener)
        if self.next.kind != closer:
            self.fail(f"The '{opener.text}' at character {opener.start} needs '{closer}' here.")
        self.take()
        self.depth, self.in_bars = self.depth - 1, outer
        return items

    def named(self, token: Token) -> int:
        reader, name = self.reader, canonical(token.text)
        op = function_named(name)
        if op is not None and (call := self.function(token, op)) is not None:
            return call
        if "." in name:
            constant = _CONSTANTS.get(name.rpartition(".")[2].lower())
            if constant is None:
                mend = near_function(name.rpartition(".")[2]) or "a plain name"
                self.fail(f"'{shorten(name)}' is not known here: did you mean {mend}?", token)
            return self.graph.constant(*constant)
        if name in _CONSTANTS and name not in reader.spellings:
            return self.graph.constant(*_CONSTANTS[name])
        spelling = reader.spellings.setdefault(name, name if "[" in name else token.text)
        if self.next.kind == "(":
            self.name_before_bracket(token, spelling)
        if spelling in reader.parameters:
            return self.graph.number(reader.parameters[spelling], spelling)
        return self.graph.variable(spelling)

    def name_before_bracket(self, token: Token, name: str) -> None:
        if self._bare_names is None:
            self._bare_names = {a.text for a, b in zip(self.tokens, self.tokens[1:], strict=False) if b.kind != "("}
        shown = shorten(name)
        if name not in self.reader.declared and token.text not in self._bare_names:
            if mend := near_function(name):
                self.fail(f"'{shown}' is not a function: did you mean {mend}? For a product write {shown}*(…).", token)
            if len(name.rstrip("0123456789_")) > 1 and "[" not in name:
                self.fail(f"'{shown}' is not a known function; for a product write {shown}*(…).", token)
        self.reader.warn(f"'{shown}(…)' was read as the product {shown}*(…), not as a function.")

    def function(self, token: Token, op: str) -> int | None:
        """The call that a function's name begins, or None where the name stands alone as a variable."""
        name, is_declared = token.text, token.text in self.reader.declared
        exponent = None if is_declared else self.exponent_on_name(token, op)
        if self.next.kind in _CLOSERS:
            if is_declared:
                self.reader.warn(f"'{name}(…)' was read as the function; write {name}*(…) for the variable.")
            node = self.call(token, op)
        elif is_declared or not self.at_operand():
            return None
        elif self.next.kind == "|" and FUNCTIONS[op].arity == 1:
            node = self.graph.apply(op, self.group(self.take()))
        else:
            word = shorten(self.next.text)
            mends = f"{name}({word})^n or {name}({word}^n)" if self.tokens[self.index + 1].kind == "^" else None
            self.fail(
                f"'{name}' without brackets has two readings: write {mends or f'{name}({word}…) or {name}*{word}'}."
            )
        return node if exponent is None else self.graph.apply("pow", node, exponent)

    def exponent_on_name(self, token: Token, op: str) -> int | None:
        """The 2 of sin^2(x), sin^(2)(x) or sin²(x), taken only where an operand follows it."""
        if self.next.kind not in ("^", "superscript"):
            return None
        ahead = self.tokens[self.index : self.index + 6]
        shape = "".join({"number": "n", "superscript": "s"}.get(each.kind, each.kind[0].upper()) for each in ahead)
        form = next(
            (each for each in ("s", "^n", "^-n", "^(n)", "^(-n)", "^{n}", "^{-n}") if shape.startswith(each)), ""
        )
        if not form or ahead[len(form)].kind not in _OPERAND_STARTS:
            return None
        value = number_value(ahead[form.find("n") if "n" in form else 0])
        if "-" in form or value < 0:
            inverse = f"a{op}(x)" if f"a{op}" in FUNCTIONS else "the inverse function by name"
            self.fail(f"A negative power on '{token.text}' has two readings: write {inverse} or 1/{op}(x).", token)
        for _ in form:
            self.take()
        return self.graph.number(value)

    def call(self, token: Token, op: str) -> int:
        first = self.index
        args = self.enclosed(self.take(), commas=True)
        for index, node in enumerate(args):
            self.checked(node, token, condition=op == "where" and index == 0 and len(args) == 3)
        arity = FUNCTIONS[op].arity
        if len(args) == arity:
            return self.power(*args) if op == "pow" else self.graph.apply(op, *args)
        tight = any(self.tokens[at].kind == "," and self.tight_comma(at) for at in range(first, self.index))
        if not ((op == "log" and len(args) == 2) or (op in ("min", "max", "hypot") and len(args) > 2)):
            hint = " A decimal point is '.', not ','." if tight else ""
            self.fail(f"{op} takes {arity} argument{'s' * (arity > 1)}, not {len(args)}.{hint}", token)
        if tight:
            self.reader.warn(f"Each comma in {op}(…) was read as separating arguments; a decimal point is '.'.")
        node = args[0]
        for other in args[1:]:
            node = self.graph.apply("log_base" if op == "log" else op, node, other)
        return node
