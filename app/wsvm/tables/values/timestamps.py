"""One date, time of day, or both, in the layouts that programs write."""

import contextlib
import math
import re
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import NamedTuple

from wsvm.tables.values.spelling import fold
from wsvm.tables.values.zones import ABBREVIATIONS, bracketed_offset, zone_offset

USUAL_LAST_YEAR = 2068
"""As in POSIX, where 68 is 2068 and 69 is 1969."""
_EPOCH = date(1970, 1, 1).toordinal()
_LONGEST = 120
_LANGUAGES = (
    "january february march april may june july august september october november december",
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
)
_MONTHS = {
    name[:size]: number
    for names in _LANGUAGES
    for number, name in enumerate(names.split(), 1)
    for size in (3, 4, len(name))
    if name[:size] != "jui"
} | {"mrz": 3, "mrt": 3}
_ENGLISH = "|".join(f"{name[:3]}|{name}" for name in _LANGUAGES[0].split())

_ZONE = rf"{'|'.join(ABBREVIATIONS)}|[a-z]+/[a-z_/-]+|(?!oct|sept|sat)[a-z]{{2,4}}t"
_AFTER_CLOCK = (
    rf" ?(?:(?P<half>[ap])\.? ?m\b\.?)? ?(?:(?P<zone>{_ZONE})\b)? ?"
    r"(?:(?P<sign>[-+])(?P<zone_hour>[01]?\d)(?::?(?P<zone_minute>[0-5]\d))?(?!\d)"
    rf"(?: ?\(.*\)| ?\[.*\]| (?:{_ZONE})\b)?)?"
)
_CLOCKS = [
    re.compile(start + _AFTER_CLOCK + end, re.ASCII)
    for start, end in (
        (
            r"(?:(?<![^\d])t|(?<![\da-z+.]))(?P<hour>\d\d?):(?P<minute>[0-5]\d)"
            r"(?::(?P<second>[0-5]\d)(?:[.,:](?P<fraction>\d+))?)?",
            "(?![^ ,])",
        ),
        (
            r"(?:(?<=\d )|(?<=-\d\d-\d\d-))(?P<hour>\d\d?)\.(?P<minute>[0-5]\d)"
            r"(?:\.(?P<second>[0-5]\d)(?:[.,](?P<fraction>\d+))?)?",
            "$",
        ),
        (r"(?<=^\d{8})t(?P<hour>\d\d)(?P<minute>[0-5]\d)(?P<second>[0-5]\d)?(?:\.(?P<fraction>\d+))?", "$"),
        (r"(?<![^ ])(?P<hour>1[0-2]|0?[1-9])(?= ?[ap]\.?m\b)(?P<minute>)(?P<second>)(?P<fraction>)", "$"),
    )
]
_BRACKETS = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WEEKDAY = r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b\.?"
_FOREIGN_WEEKDAY = r"^[^\W\d]{2,}(?:-feira)?,(?= .* )"
_FILLER = re.compile(rf"{_WEEKDAY}|{_FOREIGN_WEEKDAY}|\b(?:at|of|de|the)\b|(?<=\d)(?:st|nd|rd|th|er)\b|[,@]")
_YEAR_LAST = re.compile(r"([0-9]{1,2})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{4}|[0-9]{2})")
_YEAR, _RECENT, _ANY_YEAR = (
    r"(?P<year>[0-9]{4})",
    r"(?P<year>(?:1[89]|2[01])[0-9]{2})",
    r"(?P<year>[0-9]{4}|[0-9]{2})",
)
_MONTH, _NAME, _DAY = r"(?P<month>[0-9]{1,2})", r"(?P<month>[^\W\d]{3,10})\.?", r"(?P<day>[0-9]{1,2})"
_LAYOUTS = [
    re.compile(pattern)
    for pattern in (
        # pandas writes a week as its first and last day.
        rf"{_YEAR}([-/.]) ?{_MONTH}\2 ?{_DAY}(?:/[0-9]{{4}}-[0-9]{{2}}-[0-9]{{2}})?",
        rf"{_DAY}\.?[- /]?{_NAME}[- /]?{_ANY_YEAR}",
        rf"{_NAME}[- /]{_DAY}[- /]{_ANY_YEAR}",
        rf"{_YEAR}[- /]{_NAME}(?:[- /]{_DAY})?",
        rf"{_YEAR} ?[年년] ?{_MONTH} ?[月월](?: ?{_DAY} ?[日일])?",
        rf"{_RECENT}(?:[-/](?=..)|m){_MONTH}",
        rf"(?=..-|..?/){_MONTH}[-/]{_RECENT}",
        rf"{_NAME}[- /]?{_RECENT}",
        rf"(?P<month>{_ENGLISH})(?:-| ?')(?P<year>[0-9]{{2}})",
        rf"{_RECENT}[- ]?q(?P<quarter>[1-4])",
        rf"q(?P<quarter>[1-4])[- /]?{_RECENT}",
        rf"{_RECENT}[- ]?w(?P<week>[0-9]{{1,2}})(?:-(?P<day>[1-7]))?",
    )
]


class Timestamp(NamedTuple):
    """NaN stands for what is not there."""

    day_first: float
    """Days since 1970, if 01/02 is in February."""
    month_first: float
    microseconds: float = 0
    offset: float = math.nan
    """The zone's seconds ahead of UTC."""
    separator: int = 0
    """The code of the character between day and month, where their order is open."""
    short_year: float = math.nan
    """The year, if it was written with two digits."""
    has_day: bool = True
    is_zone_guessed: bool = False


def read_timestamp(text: str, last_year: int = USUAL_LAST_YEAR) -> Timestamp | None:
    """A year of two digits is in the hundred that end with `last_year`."""
    timestamp = _read_plain(text, last_year)
    if timestamp is None and len(text) <= _LONGEST and ("(" in text or "[" in text):
        return _read_bracketed(text.strip(), last_year)
    return timestamp


def _read_bracketed(text: str, last_year: int) -> Timestamp | None:
    """A time with its zone in brackets, or all in brackets, as logs write it."""
    if not (found := _BRACKETS.search(text)):
        return None
    note, before, after = found[1].strip(), text[: found.start()].strip(), text[found.end() :].strip()
    if not (before or after):
        return _read_plain(note, last_year)
    # After the zone may come a year, or else more about the zone: (GMT-05:00) Eastern Time (US & Canada).
    rest = f"{before} {after}".strip() if not before or after.isdecimal() else before
    timestamp = _read_plain(rest, last_year)
    if timestamp is None or any(map(str.isdigit, after if rest == before else "")):
        return None
    zone = bracketed_offset(note, _local_time(timestamp, timestamp.microseconds // 10**6))
    if not math.isnan(timestamp.offset) and not (zone and timestamp.is_zone_guessed):
        return timestamp
    return zone and timestamp._replace(offset=zone[0], is_zone_guessed=zone[1])


def _local_time(day: Timestamp, seconds: float) -> datetime:
    days = day.month_first if math.isnan(day.day_first) else day.day_first
    return datetime.fromordinal(_EPOCH + int(days)) + timedelta(seconds=seconds % 86400)


def _read_plain(text: str, last_year: int) -> Timestamp | None:
    if text[4:8:3] == "--" and text[10:11] in "T ":
        with contextlib.suppress(ValueError):
            return _from_iso(datetime.fromisoformat(text))
    if len(text) > _LONGEST:
        return None
    text = fold(text)
    clock = next(filter(None, (pattern.search(text) for pattern in _CLOCKS)), None)
    if clock is None:
        return _read_day(text, last_year)
    rest = f"{text[: clock.start()].rstrip(' ,:_-')} {text[clock.end() :]}".strip()
    if clock.re is _CLOCKS[2]:
        rest = f"{rest[:4]}-{rest[4:6]}-{rest[6:]}"
    day = _read_day(rest, last_year) if rest else Timestamp(0, 0, has_day=False)
    return day and _with_clock(day, clock)


def _from_iso(moment: datetime) -> Timestamp:
    day, offset = moment.toordinal() - _EPOCH, moment.utcoffset()
    microseconds = (3600 * moment.hour + 60 * moment.minute + moment.second) * 10**6 + moment.microsecond
    return Timestamp(day, day, microseconds, math.nan if offset is None else offset.total_seconds())


def _with_clock(day: Timestamp, clock: re.Match[str]) -> Timestamp | None:
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + 12 * (clock["half"] == "p")
    seconds = 3600 * hour + 60 * int(clock["minute"] or 0) + int(clock["second"] or 0)
    microseconds = seconds * 10**6 + int((clock["fraction"] or "")[:6].ljust(6, "0"))
    offset, is_guess = math.nan, False
    if clock["sign"]:
        offset = int(clock["sign"] + "1") * (
            3600 * int(clock["zone_hour"]) + 60 * int(clock["zone_minute"] or 0)
        )
    elif clock["zone"]:
        if not day.has_day and clock["zone"] not in ABBREVIATIONS:
            return None
        offset, is_guess = zone_offset(clock["zone"], _local_time(day, seconds))
    return Timestamp(
        day[0], day[1], microseconds, offset, day.separator, day.short_year, day.has_day, is_guess
    )


@lru_cache(maxsize=2**15)
def _read_day(text: str, last_year: int) -> Timestamp | None:
    text = " ".join(_FILLER.sub(" ", text).split()).removesuffix(".")
    if found := _YEAR_LAST.fullmatch(text):
        first, separator, second, digits = found.groups()
        year = _full_year(digits, last_year)
        days = _days(year, int(second), int(first)), _days(year, int(first), int(second))
    elif found := next(filter(None, (layout.fullmatch(text) for layout in _LAYOUTS)), None):
        separator, digits = "\0", found["year"]
        year = _full_year(digits, last_year)
        days = (_first_day(year, found.groupdict()),) * 2
    else:
        return None
    if all(map(math.isnan, days)):
        return None
    return Timestamp(*days, separator=ord(separator), short_year=year if len(digits) == 2 else math.nan)


def _full_year(digits: str, last_year: int) -> int:
    return int(digits) if len(digits) == 4 else last_year - (last_year - int(digits)) % 100


def _first_day(year: int, fields: dict[str, str]) -> float:
    day = int(fields.get("day") or 1)
    if "week" in fields:
        with contextlib.suppress(ValueError):
            return date.fromisocalendar(year, int(fields["week"]), day).toordinal() - _EPOCH
        return math.nan
    if "quarter" in fields:
        return _days(year, 3 * int(fields["quarter"]) - 2, 1)
    month = fields["month"]
    return _days(year, int(month) if month.isdecimal() else _MONTHS.get(month, 0), day)


def _days(year: int, month: int, day: int) -> float:
    try:
        return date(year, month, day).toordinal() - _EPOCH
    except ValueError:
        return math.nan
