"""Conditions on the caller's data: comparing labels, membership of a list, and true or false as JSON has them."""

import math
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from ...spelling import closest
from ..functions import FUNCTIONS
from .arithmetic import known, on_scalars
from .json_values import number_in, objects, shown
from .lists import Entries, entry_by_entry, iterated, take
from .values import Fault, Formulas, Items, Lists, Mixed, Numbers, Value, on_each_turn
from .workspace import Workspace

_MOST_SUGGESTIONS = 1000


def _has_numbers(value: Value) -> bool:
    if isinstance(value, Lists):
        return _has_numbers(value.entries)
    if isinstance(value, Mixed):
        return any(map(_has_numbers, value.parts))
    if isinstance(value, Items):
        return value.kind is None and not {int, float}.isdisjoint(map(type, value.values))
    return True


def _comparable(work: Workspace, value: Value, beside_numbers: bool) -> list[Hashable]:
    """Python values that are equal where the caller's are. Beside numbers, "3" is 3."""
    if isinstance(value, Numbers | Formulas):
        return list(known(work, value, "What is compared with labels or lists").tolist())
    if isinstance(value, Lists):
        with Entries(work, value.lengths) as entries:
            flat = _comparable(work, entries.of(value), beside_numbers)
        flat = flat if len(flat) == entries.total else flat * entries.total
        ends = entries.starts + entries.lengths
        return [tuple(flat[start:end]) for start, end in zip(entries.starts.tolist(), ends.tolist(), strict=True)]
    if isinstance(value, Mixed) or not {dict, list}.isdisjoint(map(type, value.values)):
        raise Fault("Only numbers and labels can be compared: look up an entry, as in row.name.")
    things: list[Any] = value.values.tolist()
    if not beside_numbers:
        return things
    return [_as_number_if_any(thing) for thing in things]


def _as_number_if_any(thing: Any) -> Any:
    return thing if type(thing) is not str or math.isnan(number := number_in(thing)) else number


def _is_text(value: Value) -> bool:
    return isinstance(value, Items) and value.kind is str


def _has_words(items: Items) -> bool:
    return any(math.isnan(number_in(thing)) for thing in items.values)


def _compared(work: Workspace, op: str, operands: Sequence[Value]) -> Value:
    items = [each for each in operands if isinstance(each, Items)]
    if not items or any(isinstance(each, Formulas) for each in operands):
        return on_scalars(work, op, operands)
    is_ordering, is_all_text = op not in ("eq", "ne"), all(map(_is_text, operands))
    if is_ordering and not (is_all_text and all(map(_has_words, items))):  # words go by the alphabet
        return on_scalars(work, op, operands)
    work.allowance.spend_steps(max(each.size for each in operands))
    beside_numbers = any(map(_has_numbers, operands))
    left, right = (objects(_comparable(work, each, beside_numbers)) for each in operands)
    if not is_ordering and len(right) == 1 < len(left) and is_all_text:
        _warn_of_near_miss(work, right[0], set(left))
    return Numbers(np.asarray(FUNCTIONS[op].array(left, right), float))


def _warn_of_near_miss(work: Workspace, label: str, labels: set[str]) -> None:
    if label not in labels and len(labels) <= _MOST_SUGGESTIONS and (meant := closest(label, sorted(labels), 0.75)):
        work.warn(f"No label equals {shown(label)} where it is compared; did you mean {shown(meant)}?")


def compare(work: Workspace, op: str, left: Value, right: Value) -> Value:
    return entry_by_entry(work, lambda operands: _compared(work, op, operands), (left, right))


def is_in(work: Workspace, value: Value, collection: Value) -> Numbers:
    lists = iterated(work, collection)
    size = max(value.size, lists.size)
    work.allowance.spend_steps(size)
    if not lists.lengths.any():
        return Numbers(np.zeros(1))
    beside_numbers = _has_numbers(value) or _has_numbers(lists)
    # Many turns share one list, whose set is then made once.
    spans = lists.starts * (lists.lengths.max() + 1) + lists.lengths
    _, firsts, which = np.unique(spans, return_index=True, return_inverse=True)
    contents: list[Any] = _comparable(work, take(work, lists, firsts), beside_numbers)
    sets = on_each_turn(objects([set(each) for each in contents])[which], size)
    wanted = on_each_turn(objects(_comparable(work, value, beside_numbers)), size)
    return Numbers(np.fromiter(map(set.__contains__, sets, wanted), float, size))


def _truth(work: Workspace, value: Value) -> Numbers:
    if isinstance(value, Numbers):
        return Numbers((value.values != 0) * 1.0)
    if not isinstance(value, Items):
        raise Fault("A condition is needed here, such as x < 0.")
    work.allowance.spend_steps(value.size)
    for turn, thing in enumerate(value.values):
        if thing is not None and type(thing) not in (bool, int, float):
            raise Fault(f"{shown(thing)} is neither true nor false: compare it, as in row.kind == 'a'.", turn)
    return Numbers(value.values.astype(bool) * 1.0)


def truth(work: Workspace, value: Value) -> Value:
    """False for false, 0 and null."""
    return entry_by_entry(work, lambda operands: _truth(work, operands[0]), (value,))
