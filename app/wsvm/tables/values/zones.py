"""Time zones by the names that programs write."""

import re
import zoneinfo
from datetime import datetime
from functools import cache

_BY_HOURS = {
    -10: "hst",
    -9: "akst",
    -8: "pst akdt",
    -7: "mst pdt",
    -6: "cst mdt",
    -5: "est cdt",
    -4: "edt ast",
    -3.5: "nst",
    -3: "adt brt art",
    -2.5: "ndt",
    0: "z ut utc gmt wet",
    1: "cet mez bst west wat",
    2: "cest mesz eet sast cat",
    3: "eest msk eat idt",
    5: "pkt",
    5.5: "ist",
    7: "wib ict",
    8: "sgt hkt awst pht myt wita",
    9: "jst kst",
    9.5: "acst",
    10: "aest",
    10.5: "acdt",
    11: "aedt",
    12: "nzst",
    13: "nzdt",
}
ABBREVIATIONS = {name: hours for hours, names in _BY_HOURS.items() for name in names.split()}
_SHARED = frozenset(("ast", "bst", "cst", "ist"))
"""Each stands for several zones, such as India's, Ireland's and Israel's."""

_AMERICAN = {"eastern": "new_york", "central": "chicago", "mountain": "denver", "pacific": "los_angeles"}
_IN_FULL = {
    "coordinated universal time": "utc",
    "greenwich mean time": "gmt",
    "british summer time": "europe/london",
    "central european time": "cet",
    "central european standard time": "cet",
    "central european summer time": "cest",
    "eastern european standard time": "eet",
    "eastern european summer time": "eest",
    "india standard time": "asia/kolkata",
    "china standard time": "asia/shanghai",
    "japan standard time": "jst",
    "australian eastern standard time": "aest",
    "australian eastern daylight time": "aedt",
} | {
    name: zone
    for region, city in _AMERICAN.items()
    for name, zone in (
        (f"{region} standard time", f"{region[0]}st"),
        (f"{region} daylight time", f"{region[0]}dt"),
        (f"{region} time", f"america/{city}"),
        (f"{region[0]}t", f"america/{city}"),
    )
}
_OFFSET = re.compile(r"(?:utc|gmt)? ?([-+−]) ?([01]?[0-9])(?:[:.]?([0-5][0-9]))?")
_ABBREVIATION = re.compile("[A-Z]{2,4}T")


def bracketed_offset(note: str, local: datetime) -> tuple[float, bool] | None:
    """Like `zone_offset`, for what stands in brackets after a time. None if that is some other remark."""
    name = " ".join(note.casefold().split())
    if found := _OFFSET.fullmatch(name):
        return (1 if found[1] == "+" else -1) * (3600 * int(found[2]) + 60 * int(found[3] or 0)), False
    name = _IN_FULL.get(name, name)
    is_zone = name in ABBREVIATIONS or ("/" in name and name in _places()) or _ABBREVIATION.fullmatch(note)
    return zone_offset(name, local) if is_zone else None


def zone_offset(name: str, local: datetime) -> tuple[float, bool]:
    """The seconds ahead of UTC at this local time, and whether that is a guess. `name` is in lower case."""
    if name in ABBREVIATIONS:
        return 3600 * ABBREVIATIONS[name], name in _SHARED
    if (
        "/" in name
        and name in _places()
        and (offset := zoneinfo.ZoneInfo(_places()[name]).utcoffset(local)) is not None
    ):
        return offset.total_seconds(), False
    return 0, True


@cache
def _places() -> dict[str, str]:
    return {key.casefold(): key for key in zoneinfo.available_timezones()}
