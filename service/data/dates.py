"""Columns of dates or clock times, as days or seconds since the earliest."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import NamedTuple

from .table import DataError

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_MONTH = rf"(?P<name>{'|'.join(_MONTHS)})[a-z]{{0,6}}\.?"
_CLOCK = r"(?P<hour>\d{1,4}):(?P<minute>[0-5]\d)(?::(?P<second>[0-5]\d(?:[.,]\d+)?))?\s?(?P<half>[ap]\.?m\.?)?"
_ZONE = r"\s?(?:Z|UTC|GMT|(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d)?)?"
_FORMS = [
    re.compile(rf"{form}(?:(?:T|,? +){_CLOCK}{_ZONE})?", re.IGNORECASE)
    for form in (
        r"(?P<year>\d{4})(?P<mark>[-/.])(?P<month>\d\d?)(?P=mark)(?P<day>\d\d?)",
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4}|\d\d)",
        r"(?P<first>\d\d?)(?P<mark>[-/])(?P<other>\d\d?)(?P=mark)(?P<year>\d{4}|\d\d)",
        rf"(?P<day>\d\d?)\.?[- ]?{_MONTH}[-, ]*(?P<year>\d{{4}}|\d\d)",
        rf"{_MONTH} (?P<day>\d\d?),? (?P<year>\d{{4}})",
        r"(?P<year>[12]\d{3})[-/](?P<month>0[1-9]|1[0-2])",
        rf"{_MONTH}[- ](?P<year>\d{{4}})",
    )
] + [re.compile(_CLOCK, re.IGNORECASE), re.compile(r"(?P<minute>\d{1,4}):(?P<second>[0-5]\d[.,]\d+)")]
_MIDNIGHT = datetime(2000, 1, 1)
_DAY = timedelta(days=1)
Parts = dict[str, str]


class Calendar(NamedTuple):
    """How a column was read, so that another can be read alike."""

    origin: datetime
    has_dates: bool
    is_day_first: bool | None

    def described(self) -> str:
        if not self.has_dates:
            return f"seconds since {self.origin.time().isoformat()}"
        return f"days since {self.origin.isoformat(' ').removesuffix(' 00:00:00')}"


def _parts(text: str) -> Parts | None:
    if len(text) < 60 and (match := next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)):
        return {name: part for name, part in match.groupdict().items() if part}
    return None


def looks_like_time(text: str) -> bool:
    return _parts(text) is not None


def _is_day_first(cells: Sequence[Parts], where: str) -> bool | None:
    pairs = [(int(each["first"]), int(each["other"])) for each in cells if "first" in each]
    day_first, month_first = (any(pair[side] > 12 for pair in pairs) for side in (0, 1))
    if day_first == month_first and any(first != other for first, other in pairs):
        example = "/".join(map(str, next(pair for pair in pairs if pair[0] != pair[1])))
        raise DataError(f"{where} has dates such as {example}, and either may be the day; write them as 2024-01-31.")
    return day_first if day_first != month_first else None


def _moment(parts: Parts, is_day_first: bool | None) -> datetime:
    moment = _MIDNIGHT
    if "year" in parts:
        day, month = parts.get("day", 1), parts.get("month") or 1 + _MONTHS.index(parts.get("name", "jan").lower())
        if "first" in parts:
            day, month = (parts["first"], parts["other"])[:: 1 if is_day_first else -1]
        year = int(parts["year"])
        moment = datetime(
            year if len(parts["year"]) > 2 else year + (2000 if year < 69 else 1900), int(month), int(day)
        )
    hours = int(parts.get("hour", 0))
    hours = hours % 12 + 12 * (parts["half"][0] in "pP") if "half" in parts else hours
    ahead = int(parts.get("zone", 0)) * 60 + int(parts.get("zone", "+")[0] + parts.get("zone_minutes", "0"))
    seconds = float(parts.get("second", "0").replace(",", "."))
    return moment + timedelta(hours=hours, minutes=int(parts.get("minute", 0)) - ahead, seconds=seconds)


def _past_midnight(moments: dict[int, datetime]) -> dict[int, datetime]:
    """A log that only ever goes forward, but for falls of most of a day, has run into the next."""
    steps = [after - before for before, after in pairwise(moments.values())]
    is_regular = len({step % _DAY for step in steps}) == 1 and steps[0] % _DAY <= _DAY / 2
    if not is_regular and any(-0.75 * _DAY < step < timedelta(0) or step > _DAY / 4 for step in steps):
        return moments
    days, passed = 0, {}
    for (row, moment), step in zip(moments.items(), [timedelta(0), *steps], strict=True):
        days += step < timedelta(0)
        passed[row] = moment + days * _DAY
    return passed


def read_times(texts: dict[int, str], where: str, like: Calendar | None) -> tuple[dict[int, float], Calendar, str]:
    """The number for each row that holds a time, how they were read, and a remark on any doubt."""
    cells = {row: parts for row, text in texts.items() if (parts := _parts(text))}
    has_dates = 2 * sum("year" in each for each in cells.values()) >= len(cells)
    cells = {row: parts for row, parts in cells.items() if ("year" in parts) == has_dates}
    is_day_first = None if like is None else like.is_day_first
    is_day_first = _is_day_first(list(cells.values()), where) if is_day_first is None else is_day_first
    moments = {}
    for row, parts in cells.items():
        try:
            moments[row] = _moment(parts, is_day_first)
        except (ValueError, OverflowError):
            raise DataError(f"{where} holds '{texts[row]}', which is no date; mend it, or leave it empty.") from None
    moments = moments if has_dates else _past_midnight(moments)
    calendar = like or Calendar(min(moments.values()), has_dates, is_day_first)
    unit = _DAY if has_dates else timedelta(seconds=1)
    is_doubtful = not has_dates and not any("second" in each or "half" in each for each in cells.values())
    remark = ", taking them for hours and minutes" * is_doubtful
    return {row: (moment - calendar.origin) / unit for row, moment in moments.items()}, calendar, remark
