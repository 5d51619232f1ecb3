"""Numbers as people write them: 1,234.5 and 1.234,5, $12, 7%, (3.50), 12 kg."""

import math
import re
import unicodedata
from collections.abc import Iterable

from wsvm.options import DecimalMark
from wsvm.tables.values.cells import Cell

# Rs429358 is the name of a gene's variant.
_MONEY = r"(?:[A-Z]{0,2}[$€£¥₹₩₽₺₪]|USD|EUR|GBP|CHF|JPY|INR|Rs\.|Rs(?![0-9]+$))"
# A unit is a word that stands apart, or a well-known one: 5th, 3B and 10k are not measures.
_WORD = r"(?!plus)[^\W\d][\w/]{0,9}"
_UNIT = rf"(?:\ ?(?:%|{_MONEY}|°[CF]?|[kmμ]g|[kcm]m|ml|ms|[kMG]?Hz|kWh?|[kKMGT]B|lbs?)|\ {_WORD})"
_NUMERAL = re.compile(
    rf"""(?P<sign>[-+]?)\ ?(?P<money>{_MONEY}?)\ ?(?P<late_sign>-?)
    (?P<digits>[.,]?[0-9](?:[0-9.,'\ ]{{0,400}}[0-9])?\.?)(?P<exponent>(?:[eE][-+]?[0-9]+)?)
    (?P<last_sign>-?)(?P<unit>{_UNIT}?)""",
    re.VERBOSE,
)
_GROUPED = r"[1-9][0-9]{{0,2}}(?:[{0}' ][0-9]{{3}})+|[1-9][0-9]?(?:{0}[0-9]{{2}})+{0}[0-9]{{3}}"
_DIGITS = {
    ".": re.compile(rf"(?:[0-9]*|{_GROUPED.format(',')})(?:\.[0-9]*)?"),
    ",": re.compile(rf"(?:[0-9]*|{_GROUPED.format(re.escape('.'))})(?:,[0-9]+)?"),
}
_BRACKETED = re.compile(rf"({_MONEY}?) ?\((.*)\)( ?{_MONEY}|)")
_BOUND = re.compile(r"[0-9]+(?:[.,][0-9]+)+")
_DOUBTFUL = re.compile(r"(?<![0-9.,])[1-9][0-9]{0,2}([.,])[0-9]{3}(?![.,]?[0-9])")
_BARE = {".": str.maketrans("", "", ",' "), ",": str.maketrans(",", ".", ".' ")}
_TYPOGRAPHY = str.maketrans("−–’", "--'")
_INFINITE = frozenset(("inf", "infinity", "∞"))


def decimal_mark(values: Iterable[Cell], *, bands: bool = False) -> DecimalMark | None:
    """The mark that most of `values` need, if any needs one: 1,234 can be read with either.

    With `bands`, the numbers within longer texts count too.
    """
    votes = 0
    for value in values:
        if type(value) is str and ("," in value or "." in value):
            text = cleaned(value)
            numeral = _match(text)
            for digits in [numeral["digits"]] if numeral else _BOUND.findall(text) * bands:
                votes += bool(_DIGITS["."].fullmatch(digits)) - bool(_DIGITS[","].fullmatch(digits))
    return None if votes == 0 else "." if votes > 0 else ","


def is_ambiguous(text: str) -> bool:
    """Whether the decimal mark changes what number this is."""
    as_point, as_comma = read_numeral(cleaned(text), ".")[0], read_numeral(cleaned(text), ",")[0]
    return as_point is not None and as_comma is not None and as_point != as_comma


def doubtful_separator(value: Cell) -> str:
    """The point or comma before three digits, which may mark decimals or thousands."""
    found = _DOUBTFUL.search(value) if type(value) is str else None
    return found[1] if found else ""


def is_money(unit: str) -> bool:
    return re.fullmatch(_MONEY, unit) is not None


def is_numeral(value: Cell) -> bool:
    if not isinstance(value, str):
        return isinstance(value, int | float) and not isinstance(value, bool)
    text = cleaned(value)
    return read_numeral(text, ".")[0] is not None or read_numeral(text, ",")[0] is not None


def cleaned(text: str) -> str:
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    return text.strip().strip("\0")


def _match(text: str) -> re.Match[str] | None:
    """Accounts write a loss in brackets, with the currency inside or outside them."""
    bracketed = "(" in text and _BRACKETED.fullmatch(text)
    return _NUMERAL.fullmatch("-" + "".join(bracketed.groups()) if bracketed else text)


def read_numeral(text: str, mark: DecimalMark) -> tuple[float | None, str]:
    """The number and its unit. 7% is 7, as it would be under a header that gave the unit."""
    numeral = _match(text)
    if numeral is None:
        infinity = -math.inf if text.startswith("-") else math.inf
        return (infinity if text.lstrip("+-").casefold() in _INFINITE else None), ""
    signs = numeral["sign"] + numeral["late_sign"] + numeral["last_sign"]
    if len(signs) > 1 or not _DIGITS[mark].fullmatch(numeral["digits"]):
        return None, ""
    number = float(signs + numeral["digits"].translate(_BARE[mark]) + numeral["exponent"])
    unit = numeral["money"].rstrip(".") + numeral["unit"].strip(" .")
    return number, unit.removesuffix("s") if len(unit) > 2 else unit
