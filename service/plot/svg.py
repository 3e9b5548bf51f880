"""SVG's elements, our colours, and numbers as they are printed."""

import re
from html import escape

INK, GRID, CURVE, PATH, OPTIMUM, STOPPED = "#334155", "#e2e8f0", "#2563eb", "#ea580c", "#059669", "#dc2626"
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def text(words: str) -> str:
    return escape(_NOT_XML.sub(" ", words))


def element(tag: str, content: str = "", **attributes: object) -> str:
    """`content` is markup; attribute values are escaped here."""
    pairs = "".join(
        f' {name.rstrip("_").replace("_", "-")}="{f"{value:.1f}" if isinstance(value, float) else text(str(value))}"'
        for name, value in attributes.items()
    )
    return f"<{tag}{pairs}>{content}</{tag}>" if content else f"<{tag}{pairs}/>"


def figure(value: float, digits: int = 6) -> str:
    return re.sub(r"e\+?(-?)0*", r"e\1", f"{value + 0.0:.{digits}g}").replace("-", "−")
