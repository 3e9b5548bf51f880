"""An uploaded file's bytes, as the `data` of a request."""

import json
from contextlib import suppress
from typing import Any

import orjson

from .workbook import SIGNATURES, Workbook


def text_of(content: bytes) -> str:
    """UTF-8, UTF-16 with or without its mark, and failing those Windows-1252."""
    for encoding in (json.detect_encoding(content), "cp1252"):
        with suppress(UnicodeDecodeError):
            return content.decode(encoding).lstrip("\ufeff")
    return content.decode("latin-1")  # it has the five bytes that Windows-1252 lacks


def data_in(content: bytes) -> Any:
    if content.startswith(SIGNATURES):
        return Workbook(content)
    text = text_of(content)
    if text[:100].lstrip().startswith(("[", "{")):
        with suppress(orjson.JSONDecodeError):
            return orjson.loads(text)
    return text
