"""The keys that callers may send, and the name that stands for each in the log, the metrics and the queue."""

import re
from collections.abc import Iterable
from itertools import count
from pathlib import Path

_NAME = re.compile(r"[\w.@-]{1,64}", re.ASCII)
_COMMENT = re.compile(r"(?:^|\s)#.*")


def named(entry: str) -> tuple[str, str]:
    """The name and the key of `name=key`. An error never quotes the entry, which holds a secret."""
    name, _, key = (part.strip() for part in entry.partition("="))
    if not (_NAME.fullmatch(name) and key.strip("=")):
        raise ValueError("each entry must be NAME=KEY, with a name of letters, digits and . _ - @")
    return name, key


def in_file(path: Path) -> list[tuple[str, str]]:
    """A line is NAME=KEY, or a key alone, whose name is then empty."""
    try:
        content = path.read_bytes()
        text = content.decode("utf-16" if content.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig")
    except (OSError, UnicodeDecodeError) as error:
        raise ValueError(f"cannot read {path}: {getattr(error, 'strerror', 'it is not UTF-8')}") from None
    lines = list(filter(None, (_COMMENT.sub("", line).strip() for line in text.splitlines())))
    if not lines:
        raise ValueError(f"{path} holds no key")
    entries = [named(line) if "=" in line.rstrip("=") else ("", line) for line in lines]  # base64 may end in =
    if any(len(key.split()) > 1 for _, key in entries):
        raise ValueError(f"a key in {path} has a space in it; write each line as KEY or NAME=KEY")
    return entries


def names_by_key(entries: Iterable[tuple[str, str]]) -> dict[str, str]:
    """A key with no name is called by its place among such keys: key-1, key-2."""
    names: dict[str, str] = {}
    places = count(1)
    for name, key in entries:
        if names.setdefault(key, name or f"key-{next(places)}") != name and name:
            raise ValueError(f"{names[key]} and {name} have the same key; give each its own")
    return names
