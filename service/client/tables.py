"""Whatever holds a table in Python, as a file's bytes or as JSON."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .values import is_from_pandas, plain

_LONGEST_PATH = 1000
_PACKED = (".gz", ".bz2", ".xz", ".zip", ".parquet", ".pkl", ".npy")


def require_one_index(columns: Iterable[Any]) -> None:
    """Rows are paired by position, where pandas would pair them by label."""
    indexes = [each.index for each in columns if is_from_pandas(each)]
    if not all(index.equals(indexes[0]) for index in indexes):
        raise TypeError("The series differ in their index; align them, or use .to_numpy() to pair them by position")


def _from_frame(frame: Any) -> Any:
    levels = [
        name for name in getattr(getattr(frame, "index", None), "names", ()) if name and name not in frame.columns
    ]
    headers = ["_".join(filter(None, map(str, name))) if isinstance(name, tuple) else name for name in frame.columns]
    if len(set(headers)) < len(headers):
        raise TypeError("Two of its columns have the same name")
    if not levels and not any(isinstance(name, str) for name in headers):
        return plain(frame, is_cell=True)
    columns = {name: frame.index.get_level_values(name) for name in levels}
    return _from_columns(columns | {header: frame[name] for header, name in zip(headers, frame.columns, strict=True)})


def _from_columns(columns: Mapping[Any, Any]) -> dict[str, Any]:
    require_one_index(columns.values())
    rows = [list(each) for each in columns.values() if isinstance(each, Mapping)]
    if rows and len(rows) == len(columns) and all(each == rows[0] for each in rows):  # a frame's to_dict()
        columns = {name: each.values() for name, each in columns.items()}
    return {str(name): plain(each, is_cell=True) for name, each in columns.items()}


def table_of(value: Any) -> Any:
    if isinstance(value, str) and "\n" not in value and len(value) < _LONGEST_PATH:
        value = Path(value)  # one line is no table
    if isinstance(value, os.PathLike):
        if (suffix := Path(value).suffix.lower()) in _PACKED:
            raise TypeError(f"A {suffix} file is not read; load it first, or save it as CSV or a workbook")
        return Path(value).expanduser().read_bytes()
    if hasattr(value, "read"):
        return value.read()
    if names := getattr(getattr(value, "dtype", None), "names", None):
        return _from_columns({name: value[name] for name in names})
    if hasattr(value, "columns"):
        return _from_frame(value)
    if isinstance(value, tuple) and len(value) == 2 and all(getattr(each, "ndim", 0) == 1 for each in value):
        return _from_columns(dict(zip("xy", value, strict=True)))
    if isinstance(value, Mapping):
        return _from_columns(value)
    return value if isinstance(value, bytes) else plain(value, is_cell=True)
