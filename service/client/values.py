"""Python's values as JSON's. Those of NumPy, pandas and SymPy are known by their methods, so none is imported.

A TypeError says what cannot be sent, or what has two readings.
"""

import math
import re
from collections.abc import Iterable, Mapping
from datetime import date, datetime, time
from numbers import Number
from typing import Any

_PLAIN = frozenset({str, bool, type(None)})
_MISSING = ("NAType", "NaTType", "MaskedConstant")
_LARGEST_WHOLE = 2**63


def is_from_pandas(value: Any) -> bool:
    return hasattr(value, "iloc")


def _are_labels(index: Any) -> bool:
    """Whole numbers out of their order may be labels, or only what a filter or a sort has left."""
    if any(index.names) or index.dtype.kind not in "iu":
        return True
    if list(index) != list(range(len(index))):
        raise TypeError(
            "Its index is numbers other than 0, 1, 2, …; use .to_dict() for labels, or .to_numpy() for places"
        )
    return False


def labelled(value: Any) -> Any:
    """With each series or data frame as a dictionary where it has labels, row first."""
    if isinstance(value, Mapping):
        return {key: labelled(each) for key, each in value.items()}
    if not is_from_pandas(value):
        return value
    if not value.index.is_unique:
        raise TypeError("A label comes twice in its index")
    if hasattr(value, "columns") and _are_labels(value.columns):
        return value.to_dict("index" if _are_labels(value.index) else "records")
    return dict(zip(value.index, value.to_numpy(), strict=True)) if _are_labels(value.index) else value


def _nested(mapping: Mapping[Any, Any]) -> dict[str, Any]:
    """A key of several parts, as in cost["a", "b"], is one level for each."""
    found: dict[str, Any] = {}
    for key, value in mapping.items():
        *outer, last = (str(plain(part, is_cell=True)) for part in (key if isinstance(key, tuple) else (key,)))
        level = found
        for part in outer:
            level = level.setdefault(part, {})
        level[last] = plain(value)
    return found


def _from_sympy(formula: Any) -> str | float:
    names = set(map(str, formula.free_symbols))
    if shadowed := names & {"e", "pi"}:
        raise TypeError(f"The symbol {min(shadowed)} would be read as the constant; rename it")
    if getattr(formula, "is_Equality", False):
        return f"{_from_sympy(formula.lhs)} == {_from_sympy(formula.rhs)}"
    if not names:
        return float(formula)
    return str(formula) if "E" in names else re.sub(r"\bE\b", "exp(1)", str(formula))


def _from_array(array: Any) -> Any:
    kind = getattr(getattr(array, "dtype", None), "kind", "")
    if not hasattr(array, "view") or hasattr(array, "is_unique"):  # pandas' own times know their zone and their unit
        return array.tolist()
    return array.astype({"M": "datetime64[us]", "m": "timedelta64[us]", "f": "float64"}.get(kind, array.dtype)).tolist()


def plain(value: Any, is_cell: bool = False) -> Any:
    """Infinity is spelt out, since JSON would make it null. A cell of any other type is a label."""
    if type(value) in _PLAIN:
        return value
    if type(value) is float:
        return str(value) if math.isinf(value) else value
    if type(value) is int:
        return value if abs(value) < _LARGEST_WHOLE else str(value)
    if type(value).__name__ in _MISSING:
        return None
    if isinstance(value, Mapping):
        return _nested(value)
    if hasattr(value, "free_symbols"):
        return plain(value.tolist()) if hasattr(value, "tolist") else _from_sympy(value)
    if hasattr(value, "toarray") or (hasattr(value, "columns") and hasattr(value, "to_numpy")):
        return plain(value.toarray() if hasattr(value, "toarray") else value.to_numpy(), is_cell)
    if hasattr(value, "tolist"):
        return plain(_from_array(value), is_cell)
    if isinstance(value, date | time):
        is_a_day = isinstance(value, datetime) and value.tzinfo is None and value.time() == time()
        return value.isoformat()[: len("2000-01-01") if is_a_day else None]
    if hasattr(value, "total_seconds"):
        return value.total_seconds()
    if isinstance(value, Number) and not isinstance(value, complex):
        return plain(float(value))  # type: ignore[arg-type]
    if isinstance(value, Iterable) and not isinstance(value, bytes | str):
        items = list(value)
        is_finished = set(map(type, items)) <= {float} and math.isfinite(sum(items))
        return items if is_finished else [plain(each, is_cell) for each in items]
    if isinstance(value, str) or is_cell:
        return str(value)
    mend = "write a formula as text" if callable(value) else "send numbers, text, lists or dictionaries"
    raise TypeError(f"A value of type {type(value).__name__} cannot be sent; {mend}")
