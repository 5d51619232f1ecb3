"""Numbers in units that can be converted: 500g beside 1.2 kg, 5'11", 7 lb 3 oz, 1h30."""

import re
from collections import Counter
from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

from wsvm.options import DecimalMark
from wsvm.tables.values.durations import SECONDS
from wsvm.tables.values.numerals import read_numeral


class Unit(NamedTuple):
    name: str
    dimension: str
    size: float
    zero: float = 0
    """Its reading at the zero of its dimension, as 32 °F is 0 °C."""


_POUND, _INCH = 453.59237, 0.0254
# The first spelling of each unit is its name. A plural s is allowed for all but single letters.
_SIZES: dict[str, dict[str, float]] = {
    "mass": {
        "μg ug mcg microgram": 1e-6,
        "mg milligram": 1e-3,
        "g G gr gm gram gramme": 1,
        "kg kilo kilogram kilogramme": 1e3,
        "t tonne": 1e6,
        "oz ounce": _POUND / 16,
        "lb pound": _POUND,
        "st stone": 14 * _POUND,
    },
    "length": {
        "nm": 1e-9,
        "μm um micron": 1e-6,
        "mm millimetre millimeter": 1e-3,
        "cm centimetre centimeter": 1e-2,
        "m M metre meter mtr": 1,
        "km kilometre kilometer": 1e3,
        'in inch inches "': _INCH,
        "ft foot feet '": 12 * _INCH,
        "yd yard": 36 * _INCH,
        "mi mile": 63360 * _INCH,
    },
    "area": {
        "cm2": 1e-4,
        "m2 sqm": 1,
        "ha hectare": 1e4,
        "km2 sqkm": 1e6,
        "sqft ft2": (12 * _INCH) ** 2,
        "sqyd sqyard": (36 * _INCH) ** 2,
        "acre": 43560 * (12 * _INCH) ** 2,
    },
    "volume": {
        "μl ul": 1e-6,
        "ml cc cm3 millilitre milliliter": 1e-3,
        "cl": 1e-2,
        "dl": 0.1,
        "l L ltr litre liter": 1,
        "m3": 1e3,
        "floz": 0.0295735295625,
    },
    "data": {"B byte": 1}
    | {f"{prefix}B": 1000**power for power, prefix in enumerate("kMGTP", 1)}
    | {f"{prefix}iB": 1024**power for power, prefix in enumerate("KMGTP", 1)},
    "data rate": {"bps": 1, "kbps kbit/s": 1e3, "Mbps Mbit/s": 1e6, "Gbps Gbit/s": 1e9},
    "speed": {"m/s": 1, "km/h kmh kph kmph": 1 / 3.6, "mph": 0.44704, "kn knot": 1852 / 3600},
    "frequency": {"Hz": 1, "kHz": 1e3, "MHz": 1e6, "GHz": 1e9},
    "power": {"mW": 1e-3, "W watt": 1, "kW": 1e3, "MW": 1e6, "GW": 1e9, "hp bhp": 745.69987158227},
    "energy": {"kJ": 1e3, "kcal": 4184, "Wh": 3600, "kWh": 3.6e6, "MWh": 3.6e9, "GWh": 3.6e12},
    "pressure": {"Pa": 1, "hPa mbar": 100, "kPa": 1e3, "MPa": 1e6, "bar": 1e5, "psi": 6894.757293168},
    "time": dict(SECONDS),
}
_UNITS = {
    spelling: Unit(spellings.split()[0], dimension, size)
    for dimension, sizes in _SIZES.items()
    for spellings, size in sizes.items()
    for spelling in spellings.split()
} | {"°C": Unit("°C", "temperature", 1), "°F": Unit("°F", "temperature", 5 / 9, 32)}
# People type Kg and gb, but case tells mW from MW, and mm from the millimolar mM.
_ANY_CASE = {name.lower(): unit for name, unit in _UNITS.items() if len(name) > 1 and name.lower() != "mw"}
_NOT_UNITS = frozenset(("mM", "nM", "μM", "uM", "Nm", "kN"))
# What a last number without a unit is in: 5'11, 11st 4, 1m80, 1h30.
_NEXT_SMALLER = {"ft": "in", "st": "lb", "lb": "oz", "m": "cm", "h": "min", "hr": "min"}
_DIGITS = r"[.,]?[0-9](?:[0-9.,]|[ '](?=[0-9]{3}))*"
_NAME = r"""(?:(?i:sq|fl)\.? ?)?(?:°? ?[^\W\d]+(?:/[a-z]|(?<=[mt])[23](?![0-9]))?\.?|['"])"""
_TERM = re.compile(rf"({_DIGITS})(?: ?({_NAME}))?(?:,? (?:and )?|-)?")
_ORDINAL = re.compile(r"[0-9]*1st")
_MARKS = str.maketrans("\N{PRIME}\N{LEFT SINGLE QUOTATION MARK}”“º", "''\"\"°")
_LONGEST = 60
_FEW_CODES = 10

Terms = list[tuple[str, str]]
"""Each number as it was written, and its unit."""


def read_in_unit(text: str, mark: DecimalMark, name: str) -> float | None:
    """The number in the unit `name`, if it is written in units of that dimension."""
    target, terms = _unit(name), _terms(text.removeprefix("-"))
    if target is None or not terms:
        return None
    units = [_unit(spelling, target) for _, spelling in terms[: len(terms) - (not terms[-1][1])]]
    if len(units) < len(terms) and (larger := units[-1]):
        units.append(_unit(_NEXT_SMALLER.get(larger.name, "")))
    known = [unit for unit in units if unit and unit.dimension == target.dimension]
    if len(known) < len(terms) or any(later.size >= unit.size for unit, later in pairwise(known)):
        return None
    total, sign = 0.0, -1 if text.startswith("-") else 1
    for (digits, _), unit in zip(terms, known, strict=True):
        if (number := read_numeral(digits, mark)[0]) is None:
            return None
        total += (sign * number - unit.zero) * (unit.size / target.size)
    # Rounding makes 1100 g and 1.1 kg one number.
    return float(f"{total + target.zero:.14g}")


def has_unit(text: str) -> bool:
    """Whether it may be such a number. Only its column can tell."""
    return _has_known_units(_terms(text.removeprefix("-")))


def common_unit(texts: Iterable[str]) -> str | None:
    """The unit to convert a column to: the commonest. None if its letters may be parts of codes."""
    written = {text: _terms(text.removeprefix("-")) for text in texts}
    measured = [terms for terms in written.values() if _has_known_units(terms)]
    n_others = sum(bool(terms) for terms in written.values()) - len(measured)
    if 2 * len(measured) < len(written) or all(map(_ORDINAL.fullmatch, written)):
        return None
    spellings = Counter(spelling for terms in measured for _, spelling in terms if spelling)
    has_fractions = any(not digits.isdecimal() for terms in measured for digits, _ in terms)
    # The networks 3g and 4g, the decades 1980s and 1990s, and the seats 12d and 14h beside 12a.
    if all(len(spelling) == 1 and spelling.isalpha() for spelling in spellings) and not has_fractions:
        is_few = len(spellings) == 1 and len(measured) <= _FEW_CODES
        dimensions = {unit.dimension for name in spellings if name != "m" and (unit := _unit(name))}
        is_mixed = len(dimensions) > 1 or ("m" in spellings and not dimensions <= {"length", "time"})
        if is_few or is_mixed or n_others or all(text.endswith("0s") for text in written):
            return None
    return _choose_unit(spellings)


def _choose_unit(spellings: Counter[str]) -> str | None:
    """m is metres, minutes or months. The column's other units tell, and the chosen unit remembers."""
    units: Counter[Unit] = Counter()
    for spelling, count in sorted(spellings.items()):
        if spelling != "m" and (unit := _unit(spelling)):
            units[unit] += count
    if not units:
        return "m"
    [(usual, count)] = units.most_common(1)
    if "m" not in spellings or usual.dimension != "time":
        return "m" if usual.dimension == "length" and spellings["m"] > count else usual.name
    if clock_units := [unit for unit, _ in units.most_common() if unit.size < SECONDS["d"]]:
        return clock_units[0].name
    return "y" if any(unit.size == SECONDS["y"] for unit in units) else None


def _has_known_units(terms: Terms) -> bool:
    return bool(terms) and all(_unit(spelling) for _, spelling in terms if spelling)


def _terms(text: str) -> Terms:
    """Empty unless the text is numbers with units. Only the last of several may lack its unit."""
    if len(text) > _LONGEST:
        return []
    text, terms, at = text.translate(_MARKS).replace("''", '"'), [], 0
    while term := _TERM.match(text, at):
        terms.append((term[1], (term[2] or "").replace(".", "").replace(" ", "")))
        at = term.end()
    is_whole = terms and at == len(text) and all(name for _, name in terms[:-1] or terms)
    return terms if is_whole else []


def _unit(spelling: str, beside: Unit | None = None) -> Unit | None:
    if spelling == "m" and beside and beside.dimension == "time":
        return _UNITS["mo" if beside.size >= SECONDS["mo"] else "min"]
    if spelling in _NOT_UNITS:
        return None
    lower = spelling.lower()
    return _UNITS.get(spelling) or _ANY_CASE.get(lower) or _ANY_CASE.get(lower.removesuffix("s"))
