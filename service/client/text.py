"""Answers and errors as text for a terminal."""

from collections.abc import Mapping, Sequence
from typing import Any

from ..spelling import shorten

_MOST_ROWS = 40
_WIDEST = 200  # characters of a formula or a list
_MOST_VARIABLES = 4
_EXTRA_COLUMNS = ("gradient_norm", "weight", "violation", "lower", "upper")


def _figure(value: float | None, digits: int = 10) -> str:
    return "none" if value is None else f"{value + 0.0:.{digits}g}"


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
    return _table(header, [cells(row) for row in trace])


def _table(header: Sequence[str], rows: list[list[str]]) -> list[str]:
    if len(rows) > _MOST_ROWS:
        rows = [*rows[: _MOST_ROWS // 2], ["…", *[""] * (len(header) - 1)], *rows[-_MOST_ROWS // 2 :]]
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return [
        "  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)).rstrip()
        for row in (header, *rows)
    ]


def _values(answer: Mapping[str, Any], most: int | None) -> list[tuple[str, str]]:
    errors, facts = answer.get("standard_errors", {}), []
    for name, value in list(answer["x"].items())[:most]:
        has_error = errors.get(name) is not None
        facts.append((name, f"{_figure(value, 8)} ± {_figure(errors[name], 2)}" if has_error else _figure(value, 15)))
    return facts + [("…", f"and {len(answer['x']) - len(facts)} more")] * (len(facts) < len(answer["x"]))


def _proof(certificate: Mapping[str, Any]) -> str:
    bounds = f"between {_figure(certificate['lower'], 15)} and {_figure(certificate['upper'], 15)}"
    return (
        f"proven, {bounds}, by {certificate.get('basis', 'intervals')}"
        if certificate["proven"]
        else f"not proven, {bounds}"
    )


def _tabled_constraints(answer: Mapping[str, Any]) -> list[dict[str, Any]]:
    return list(answer.get("constraints", ())) if answer.get("success") else []


def _facts_of_a_solve(answer: Mapping[str, Any], most: int | None) -> list[tuple[str, str]]:
    """An older server leaves some fields out."""
    facts = [*_values(answer, most), ("value", _figure(answer["value"], 15))]
    facts += [(name, _figure(value, 15)) for name, value in answer.get("defined", {}).items()]
    facts.append(("read as", shorten(answer["expression"], _WIDEST)))
    if "r_squared" in answer:
        facts.append(("R²", f"{_figure(answer['r_squared'], 6)}, on {answer['data']['rows']} rows"))
    effort = f"{answer['iterations']} iterations, {answer['evaluations']['value']} values"
    facts.append(("method", f"{answer['method']}, {effort}"))
    if "certificate" in answer:
        facts.append(("global", _proof(answer["certificate"])))
    tabled = {row["text"] for row in _tabled_constraints(answer)}
    if active := [" ".join(each.split()) for each in answer["check"]["active"] if each not in tabled]:
        facts.append(("active", shorten("; ".join(active), _WIDEST)))
    for row, each in enumerate(answer.get("predictions", ())[:most], 1):
        interval = " to ".join(_figure(end, 8) for end in each["interval"] or ())
        facts.append((f"predicted {row}", _figure(each["value"], 8) + f", from {interval}" * bool(interval)))
    return facts


def _constraints(rows: list[dict[str, Any]]) -> list[str]:
    figures = [[_figure(row["slack"], 6), _figure(row["multiplier"], 6)] for row in rows[:_MOST_ROWS]]
    texts = ["constraint", *(shorten(row["text"], _WIDEST) for row in rows[:_MOST_ROWS])]
    lines = [f"  {line}  {text}" for line, text in zip(_table(["slack", "price"], figures), texts, strict=True)]
    return lines + [f"  and {len(rows) - _MOST_ROWS} more"] * (len(rows) > _MOST_ROWS)


def _optima(optima: list[dict[str, Any]]) -> list[str]:
    rows = [
        [*map(_figure, each["x"].values()), _figure(each["value"]), "boundary" * each["on_boundary"]] for each in optima
    ]
    return [f"  {line}" for line in _table([*optima[0]["x"], "value", ""], rows)] if optima else []


def _printable(line: str) -> str:
    """A label from a file must not steer the terminal."""
    return "".join(each if each.isprintable() else " " for each in line)


def format_answer(answer: Mapping[str, Any], with_trace: bool = False, most: int | None = _MOST_ROWS) -> str:
    """`most` is how many variables to show."""
    lines = [*_trace_table(answer["trace"]), ""] if with_trace and answer.get("trace") else []
    lines += [f"{answer['status']}: {answer['message']}"] if "status" in answer else []
    if "check" in answer:
        facts = _facts_of_a_solve(answer, most)
        lines += [] if answer["success"] else ["  (the best point seen, which is not shown to be an optimum)"]
    elif "optima" in answer:
        facts, lines = [], lines + _optima(answer["optima"])
    else:
        said = ("success", "status", "message", "warnings", "trace")
        facts = [(name, shorten(str(value), _WIDEST)) for name, value in answer.items() if name not in said]
    width = max((len(label) for label, _ in facts), default=0)
    lines += [f"  {label:<{width}}  {text}" for label, text in facts]
    lines += _constraints(rows) if (rows := _tabled_constraints(answer)) else []
    return "\n".join(map(_printable, lines + [f"warning: {warning}" for warning in answer["warnings"]]))


def format_progress(row: Mapping[str, Any], seconds: float) -> str:
    if not row:
        return f"{seconds:.0f} s: searching"
    bounds = f", optimum between {_figure(row['lower'], 8)} and {_figure(row['upper'], 8)}" if "lower" in row else ""
    return f"{seconds:.0f} s: iteration {row['iteration']}, value {_figure(row['value'], 8)}{bounds}"


def format_problem(problem: Mapping[str, Any], request: Mapping[str, Any]) -> str:
    """With a mark under the character at fault."""
    detail = str(problem.get("detail")).replace("send it to /v1/", "use /v1/")
    lines = [detail.replace(" /v1/m", " m")]  # here minimize and its kin are calls, not routes
    for error in problem.get("errors", ()):
        field, _, key = error["field"].partition(".")
        text = request.get(field)
        text = (
            text[int(key)]
            if isinstance(text, list) and key.isdigit()
            else text.get(key)
            if isinstance(text, dict)
            else text
        )
        if "position" in error and isinstance(text, str):
            first = max(0, error["position"] - 50)
            lines += [f"  {text[first : first + 100]}", f"  {' ' * (error['position'] - first)}^"]
    return "\n".join(map(_printable, lines))
