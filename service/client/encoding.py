"""A call's keywords as a request, and that as a body."""

import math
from collections.abc import Mapping
from secrets import token_hex
from typing import Any

import orjson

from ..schemas.problems import Refusal, refuse
from ..schemas.routes import TABLE_PARTS, TEXT_PARTS
from .tables import require_one_index, table_of
from .values import is_from_pandas, labelled, plain

_BY_LABEL = ("parameters", "start", "at", "direction", "bounds", "choices")
_MAY_HAVE_GAPS = ("parameters", "sigma", "answer")


def _without_gaps(value: Any) -> Any:
    """JSON would make NaN null, which as a bound is an open side. As text it is refused."""
    if isinstance(value, dict):
        return {key: _without_gaps(each) for key, each in value.items()}
    if isinstance(value, list):
        return list(map(_without_gaps, value))
    return "nan" if isinstance(value, float) and math.isnan(value) else value


def _bounds(value: Any, route: str) -> Any:
    if hasattr(value, "lb"):  # SciPy's Bounds
        pairs = list(zip(value.lb, value.ub, strict=True))
        return pairs[0] if len(pairs) == 1 else pairs
    if (
        route == "fit"
        and isinstance(value, tuple)
        and any(isinstance(each, list) or getattr(each, "ndim", 0) for each in value)
    ):
        raise TypeError("This may be curve_fit's (lows, highs); name each value, as in {'a': (0, 5), 'b': (1, None)}")
    if is_from_pandas(value) and hasattr(value, "columns"):
        return value.set_axis(range(len(value.columns)), axis=1)  # a row is a low and a high, whatever they are called
    return value


def _field(name: str, fields: Mapping[str, Any], route: str) -> Any:
    value = _bounds(fields[name], route) if name == "bounds" else fields[name]
    if name in TABLE_PARTS:
        return table_of(value)
    if name == "sigma":
        data = fields.get("data")
        require_one_index([value, *(data.values() if isinstance(data, Mapping) else [data])])
    value = plain(labelled(value) if name in _BY_LABEL else value)
    return value if name in _MAY_HAVE_GAPS else _without_gaps(value)


def prepared(route: str, fields: Mapping[str, Any]) -> dict[str, Any]:
    """JSON's values, and bytes for any file."""
    request: dict[str, Any] = {}
    for name, value in fields.items():
        try:
            request |= {} if value is None else {name: _field(name, fields, route)}
        except OSError as error:
            raise refuse(name, f"Cannot read {error.filename}: {error.strerror}.") from None
        except UnicodeDecodeError:
            raise refuse(name, "The file is not text in that encoding; pass its path, or open it with 'rb'.") from None
        except RecursionError:
            raise refuse(name, "It holds itself, or is nested too deeply.") from None
        except TypeError as error:
            raise refuse(name, f"{error}.") from None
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
    return value.encode() if isinstance(value, str) and name in TEXT_PARTS | TABLE_PARTS else orjson.dumps(value)
