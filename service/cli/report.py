"""Answers and errors as text for a terminal."""

from typing import Any

_MOST_ROWS = 40
_MOST_VARIABLES = 4
_EXTRA_COLUMNS = ("gradient_norm", "weight", "violation", "lower", "upper")


def _figure(value: float | None, digits: int = 10) -> str:
    return "none" if value is None else f"{value:.{digits}g}"


def _trace_table(trace: list[dict[str, Any]]) -> list[str]:
    names = list(trace[0]["x"])[:_MOST_VARIABLES]
    extras = [column for column in ("interval", *_EXTRA_COLUMNS) if any(column in row for row in trace)]

    def extra(row: dict[str, Any], column: str) -> str:
        if column not in row:
            return ""
        if column == "interval":
            return _figure(row[column][1] - row[column][0], 3)
        return _figure(row[column], 10 if column in ("lower", "upper") else 3)

    def cells(row: dict[str, Any]) -> list[str]:
        point = [_figure(row["x"][name]) for name in names]
        return [
            str(row["iteration"]),
            row["step"],
            *point,
            _figure(row["value"]),
            *(extra(row, each) for each in extras),
        ]

    header = ["#", "step", *names, "value", *({"interval": "width"}.get(each, each) for each in extras)]
    shown = trace if len(trace) <= _MOST_ROWS else trace[: _MOST_ROWS // 2] + trace[-_MOST_ROWS // 2 :]
    table = [header, *map(cells, shown)]
    if len(shown) < len(trace):
        table.insert(1 + _MOST_ROWS // 2, ["…", *[""] * (len(header) - 1)])
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    return ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)).rstrip() for row in table]


def format_answer(answer: dict[str, Any], with_trace: bool) -> str:
    facts = [(name, _figure(value, 15)) for name, value in answer["x"].items()]
    facts += [("value", _figure(answer["value"], 15)), ("read as", answer["expression"])]
    facts.append(
        ("method", f"{answer['method']}, {answer['iterations']} iterations, {answer['evaluations']['value']} values")
    )
    if certificate := answer.get("certificate"):
        bounds = f"between {_figure(certificate['lower'], 15)} and {_figure(certificate['upper'], 15)}"
        facts.append(("global", f"{'proven' if certificate['proven'] else 'not proven'}, {bounds}"))
    if answer["check"]["active"]:
        facts.append(("active", "; ".join(" ".join(each.split()) for each in answer["check"]["active"])))
    width = max(len(label) for label, _ in facts)
    lines = [*_trace_table(answer["trace"]), ""] if with_trace and answer["trace"] else []
    lines += [f"{answer['status']}: {answer['message']}", *(f"  {label:<{width}}  {text}" for label, text in facts)]
    return "\n".join(lines + [f"warning: {warning}" for warning in answer["warnings"]])


def format_problem(problem: dict[str, Any], request: dict[str, Any]) -> str:
    lines = [str(problem.get("detail"))]
    for error in problem.get("errors", ()):
        if "position" in error:
            field, _, index = error["field"].partition(".")
            text, first = request[field][int(index)] if index else request[field], max(0, error["position"] - 50)
            excerpt = "".join(each if each.isprintable() else " " for each in text[first : first + 100])
            lines += [f"  {excerpt}", f"  {' ' * (error['position'] - first)}^"]
    return "\n".join(lines)
