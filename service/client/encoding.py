"""Python's values as a request's body. Arrays and data frames are known by their methods, so none is imported."""

import math
import os
from collections.abc import Iterable, Mapping
from datetime import date, time
from numbers import Number
from pathlib import Path
from secrets import token_hex
from typing import Any

import orjson

from ..schemas.problems import Refusal, refuse

_TABLES = ("data", "predict")
_TEXTS = ("expression", "target", "sheet")
_PLAIN = frozenset({int, float, str, bool, type(None)})
_MISSING = ("NAType", "NaTType", "MaskedConstant")
_LONGEST_PATH = 1000


def _has_labels(series: Any) -> bool:
    """Whether a pandas object's index is more than the rows' numbers."""
    return (
        hasattr(series, "index")
        and not callable(series.index)
        and (series.index.dtype.kind != "i" or bool(series.index.name))
    )


def plain(value: Any, keeps_labels: bool = False) -> Any:
    """As JSON has it."""
    if type(value) in _PLAIN:
        return value
    if type(value).__name__ in _MISSING:
        return None
    if isinstance(value, Mapping):
        return {str(plain(key)): plain(each, keeps_labels) for key, each in value.items()}
    if keeps_labels and _has_labels(value):
        return plain(value.to_dict("index") if hasattr(value, "columns") else value.to_dict())
    if hasattr(value, "columns") and hasattr(value, "to_numpy"):
        return plain(value.to_numpy())
    if (
        (dtype := getattr(value, "dtype", None)) is not None
        and getattr(dtype, "kind", "") == "M"
        and not hasattr(value, "index")
    ):
        return plain(value.astype("datetime64[us]").tolist())
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, date | time):
        return value.isoformat()
    if hasattr(value, "total_seconds"):
        return value.total_seconds()
    if isinstance(value, str) or hasattr(value, "free_symbols"):  # a formula of SymPy's prints as one that we read
        return str(value)
    if isinstance(value, Number) and not isinstance(value, complex):
        return float(value)  # type: ignore[arg-type]
    if isinstance(value, Iterable) and not isinstance(value, bytes):
        items = list(value)
        return items if set(map(type, items)) <= _PLAIN else [plain(each, keeps_labels) for each in items]
    raise TypeError(f"A value of type {type(value).__name__} cannot be sent")


def _table(value: Any) -> Any:
    """A file's bytes, or else columns."""
    if isinstance(value, str) and "\n" not in value and len(value) < _LONGEST_PATH:
        value = Path(value)  # one line is no table
    if isinstance(value, os.PathLike):
        return Path(value).expanduser().read_bytes()
    if hasattr(value, "read"):
        value = value.read()
    if names := getattr(getattr(value, "dtype", None), "names", None):
        return {name: plain(value[name]) for name in names}
    if hasattr(value, "columns"):
        value = value.reset_index() if getattr(getattr(value, "index", None), "name", None) else value
        if len(set(value.columns)) < len(value.columns):
            raise TypeError("Two of its columns have the same name")
        has_names = any(isinstance(name, str) for name in value.columns)
        return {str(name): plain(value[name]) for name in value.columns} if has_names else plain(value)
    return value if isinstance(value, bytes) else plain(value)


def _spelt_out(value: Any) -> Any:
    """JSON has no infinity, and null in its place could be taken for something else."""
    if isinstance(value, dict):
        return {key: _spelt_out(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_spelt_out, value))
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def _field(name: str, value: Any) -> Any:
    if name in _TABLES:
        return _table(value)
    if name == "bounds" and hasattr(value, "lb"):  # SciPy's Bounds
        pairs = list(zip(value.lb, value.ub, strict=True))
        value = pairs[0] if len(pairs) == 1 else pairs
    value = plain(value, keeps_labels=name in ("parameters", "start", "at"))
    return value if name in ("parameters", "sigma", "requests", "answer") else _spelt_out(value)


def prepared(fields: Mapping[str, Any]) -> dict[str, Any]:
    """JSON's values, and bytes for any file."""
    request: dict[str, Any] = {}
    for name, value in fields.items():
        try:
            request |= {} if value is None else {name: _field(name, value)}
        except OSError as error:
            raise refuse(name, f"Cannot read {error.filename}: {error.strerror}.") from None
        except (TypeError, RecursionError) as error:
            raise refuse(name, f"{error}; send numbers, text, lists or objects.") from None
    return request


def encoded(request: Mapping[str, Any]) -> tuple[bytes, str]:
    """The body and its media type."""
    try:
        if not any(isinstance(value, bytes) for value in request.values()):
            return orjson.dumps(request), "application/json"
        edge = token_hex(16)
        parts = (
            f'--{edge}\r\nContent-Disposition: form-data; name="{name}"\r\n\r\n'.encode() + _part(name, value)
            for name, value in request.items()
        )
        return b"\r\n".join([*parts, f"--{edge}--\r\n".encode()]), f"multipart/form-data; boundary={edge}"
    except (orjson.JSONEncodeError, UnicodeEncodeError) as error:
        raise Refusal(400, f"The request cannot be written as JSON: {error}.") from None


def _part(name: str, value: Any) -> bytes:
    if isinstance(value, bytes):
        return value
    return value.encode() if isinstance(value, str) and name in (*_TEXTS, *_TABLES) else orjson.dumps(value)
