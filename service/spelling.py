"""Wording shared by every message that quotes or corrects a caller's text."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches


def shorten(text: str, width: int = 60) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def closest(word: str, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_folded = {choice.lower(): choice for choice in choices}
    matches = get_close_matches(word[:60].lower(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def listing(names: Sequence[str], most: int = 8) -> str:
    shown = ", ".join(shorten(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def suggest(word: str, choices: Iterable[str]) -> str:
    """The tail of a sentence about an unknown word: the likely one, or else what there is to choose from."""
    known = list(choices)
    if match := closest(word, known):
        return f"did you mean '{shorten(match)}'?"
    return f"choose from {listing(known, 20)}." if known else "there are none to choose from."
