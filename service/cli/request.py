"""From the command line's flags to a request."""

import re
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import orjson

from ..schemas.problems import refuse

_AS_TYPED = (
    "expression", "method", "sheet", "target", "absolute_sigma", "loss", "loss_scale", "confidence", "decimal",
    "residuals", "constraints",
)  # fmt: skip
_OPEN_SIDES = ("inf", "-inf", "+inf", "none", "null")


def _number(text: str) -> str:
    return text.strip().replace("−", "-")  # the request model reads it, and words any fault


def _numbers(text: str) -> list[str]:
    if re.search(r"\d,0\d", text):
        raise refuse(text, "A comma parts two numbers; write 1000 for 1,000.")
    return [_number(each) for each in text.strip("[] ").split(",")]


def _bytes_of(field: str, name: str) -> bytes:
    try:
        return sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()
    except OSError as error:
        raise refuse(field, f"Cannot read {name}: {error.strerror}.") from None


def _json(field: str, content: bytes | str) -> Any:
    if isinstance(content, bytes):
        content = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig", "replace")
    try:
        return orjson.loads(content)
    except orjson.JSONDecodeError as error:
        raise refuse(field, f"It is not JSON: {error.msg} at line {error.lineno}, column {error.colno}.") from None


def _parameter(text: str) -> Any:
    if text.startswith("@"):
        return _json("--parameter", _bytes_of("--parameter", text[1:]))
    return _json("--parameter", text) if text.lstrip().startswith(("[", "{")) else _number(text)


def _pairs(field: str, items: list[str], read: Callable[[str], Any] = _number) -> dict[str, Any]:
    pairs = [item.partition("=") for item in items]
    if not all(sign for _, sign, _ in pairs):
        raise refuse(field, "Each is NAME=VALUE.")
    return {name.strip(): read(value) for name, _, value in pairs}


def _distinct_pairs(field: str, items: list[str], read: Callable[[str], Any]) -> dict[str, Any]:
    pairs = _pairs(field, items, read)
    ((name, count),) = Counter(item.partition("=")[0].strip() for item in items).most_common(1)
    if count > 1:
        raise refuse(field, f"{name} is given {count} times; give it once.")
    return pairs


def _bounds(groups: list[list[str]]) -> Any:
    def sides(words: list[str]) -> list[str | None]:
        return [None if _number(word).lower() in _OPEN_SIDES else _number(word) for word in words]

    if len(groups) == 1 and len(groups[0]) == 2:
        return sides(groups[0])
    if any(len(group) % 3 for group in groups):
        raise refuse("--bounds", "It takes LOW HIGH for every variable, or NAME LOW HIGH for each.")
    return {group[at]: sides(group[at + 1 : at + 3]) for group in groups for at in range(0, len(group), 3)}


def _start(words: list[str]) -> Any:
    if any("=" in each for each in words):
        return _pairs("--start", words)
    return list(map(_number, words)) if len(words) > 1 else _number(words[0])


def _sigma(text: str) -> float | str:
    with suppress(ValueError):
        return float(text)
    return text


def _predict(texts: list[str]) -> Any:
    with suppress(ValueError):
        return [float(each) for text in texts for each in _numbers(text)]
    if len(texts) > 1:
        raise refuse("--predict", "It takes one file, or numbers.")
    return _bytes_of("--predict", texts[0])


def _names(words: list[str]) -> list[str]:
    return [name for word in words for name in ([word] if "[" in word else word.split(",")) if name]


_READERS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(_AS_TYPED, lambda value: value),
    **dict.fromkeys(("integers", "binaries"), _names),
    "bounds": _bounds,
    "start": _start,
    "points": lambda words: list(map(_number, words)),
    "parameters": lambda items: _pairs("--parameter", items, _parameter),
    "define": lambda items: _distinct_pairs("--define", items, str),
    "shapes": lambda items: _distinct_pairs("--shape", items, _numbers),
    "choices": lambda items: _distinct_pairs("--choices", items, _numbers),
    "tolerances": lambda items: _pairs("--tolerance", items),
    "limits": lambda items: _pairs("--limit", items),
    "options": lambda items: _pairs("--option", items),
    "data": lambda name: _bytes_of("data", name),
    "sigma": _sigma,
    "predict": _predict,
}


def request_of(options: Namespace) -> dict[str, Any]:
    """A flag adds to a list or an object in --request, and replaces anything else."""
    request = {} if options.request is None else _json("--request", _bytes_of("--request", options.request))
    if not isinstance(request, dict):
        raise refuse("--request", 'It must be a JSON object, such as {"expression": "x^2"}.')
    for field, read in _READERS.items():
        if (given := vars(options).get(field)) is None:
            continue
        value, earlier = read(given), request.get(field)
        if isinstance(value, dict) and isinstance(earlier, dict):
            value = earlier | value
        elif field in ("bounds", "start") and isinstance(value, dict) and earlier is not None:
            raise refuse(
                f"--{field}", "The request's own name no variables, so these cannot be added; name each there."
            )
        elif field in ("constraints", "integers", "binaries") and earlier:
            value = (earlier if isinstance(earlier, list) else [earlier]) + value
        request[field] = value
    return request
