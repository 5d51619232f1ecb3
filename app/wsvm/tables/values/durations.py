"""Lengths of time as programs write them: 1 days 02:03:04, 26:03:04, P1DT2H, 1d 2h."""

import re

from wsvm.tables.values.cells import Cell, Seconds

_DAY = 86400
SECONDS = {
    name: seconds
    for names, seconds in (
        ("ns nanosecond", 1e-9),
        ("us μs microsecond", 1e-6),
        ("ms millisecond", 1e-3),
        ("s sec second", 1),
        ("min minute", 60),
        ("h hr hour", 3600),
        ("d day", _DAY),
        ("w wk week", 7 * _DAY),
        ("mo mon month", 365.25 / 12 * _DAY),
        ("y yr year", 365.25 * _DAY),
    )
    for name in names.split()
}
_AMOUNT = r"[0-9]{1,20}(?:\.[0-9]{1,20})?"
_TERM = re.compile(rf"([-+]?{_AMOUNT}) ?({'|'.join(SECONDS)}|m)s?(?![a-z]),? ?")
_CLOCK = re.compile(
    r"([-+]?)(?:([0-9]{1,9})[ .])?([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9]))?(\.[0-9]{1,20})?"
)
_ISO_TERMS = [f"(?:(-?{_AMOUNT}){letter})?" for letter in "ymwdhms"]
_ISO = re.compile(rf"(-?)p(?=.){''.join(_ISO_TERMS[:4])}(?:t(?=.){''.join(_ISO_TERMS[4:])})?")
_ISO_UNITS = [SECONDS[unit] for unit in ("y", "mo", "w", "d", "h", "min", "s")]
_REMARK = re.compile(r" \(~.*\)$")
_LONGEST = 100


def seconds_in(unit: str) -> float | None:
    """Case matters in a short unit, since H may be henries."""
    return SECONDS.get(unit.lower() if len(unit) > 2 else unit)


def interval_seconds(months: int, days: int, seconds: float) -> Seconds:
    """The length of one of SQL's and Arrow's intervals."""
    return Seconds(months * SECONDS["mo"] + days * _DAY + seconds)


def is_duration(value: Cell) -> bool:
    """Whether it can be nothing else. 3d may be a code, and 12:30 a time of day."""
    if not isinstance(value, str):
        return isinstance(value, Seconds)
    text = value.strip().casefold()
    if read_duration(text) is None:
        return False
    if clock := _CLOCK.fullmatch(text):
        return bool(clock[1] or clock[2] or int(clock[3]) > 24 or (clock[6] and not clock[5]))
    return _TERM.fullmatch(text) is None


def clock_fields(value: Cell) -> int:
    """2 for 59:30, 3 for 1:02:03, and 0 for anything else."""
    clock = _CLOCK.fullmatch(value) if isinstance(value, str) else None
    return 0 if clock is None or (clock[6] and not clock[5]) else 3 if clock[5] else 2


def read_duration(text: str, *, minutes_first: bool = False) -> float | None:
    """In seconds. `minutes_first` says whether 59:30 is under an hour."""
    if len(text) > _LONGEST:
        return None
    text = text.casefold()
    if iso := _ISO.fullmatch(text):
        sign, *amounts = iso.groups("0")
        seconds = sum(float(amount) * unit for amount, unit in zip(amounts, _ISO_UNITS, strict=True))
        return -seconds if sign else seconds
    text, seconds, at, terms = _REMARK.sub("", text), 0.0, 0, []
    while term := _TERM.match(text, at):
        terms.append(float(term[1]) * SECONDS.get(term[2], 60))
        at = term.end()
    if at == len(text):
        # In -1h 30m the sign is meant for the whole. Before a clock it is not: -1 days +23:00:00.
        return (-sum(map(abs, terms)) if text[0] == "-" else sum(terms)) if terms else None
    if (clock := _CLOCK.fullmatch(text, at)) is None:
        return None
    sign, days, first, second, third, fraction = clock.groups("")
    if third or not (fraction or (minutes_first and not terms)):
        seconds = 3600 * int(first) + 60 * int(second) + int(third or 0)
    else:
        seconds = 60 * int(first) + int(second)
    seconds += _DAY * int(days or 0)
    return round(sum(terms) + (-1 if sign == "-" else 1) * (seconds + float(fraction or 0)), 9)
