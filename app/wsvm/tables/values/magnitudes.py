"""Numbers that are written with a magnitude: $56.7M, 850K, 1,2 Mio. €, 5 lakh."""

import re
from collections.abc import Iterable
from itertools import pairwise
from statistics import median
from typing import NamedTuple

from wsvm.options import DecimalMark
from wsvm.tables.values.numerals import is_money, read_numeral

# Each with its power of ten. "mil" is left out: it is a million in English and a thousand in Spanish.
_WORDS = {
    word: power
    for power, words in (
        (3, "thousand thousands tsd tausend tys 千"),
        (4, "万 萬"),
        (5, "lakh lakhs lac lacs"),
        (6, "million millions millionen millón millones milione milioni miljoen milhão milhões mio mln"),
        (7, "crore crores"),
        (8, "亿 億"),
        (9, "billion billions bn bln milliard milliards milliarde milliarden miliardi miljard mrd mld"),
        (12, "trillion trillions trn"),
    )
    for word in words.split()
}
# These are also units, such as metres and kelvins, or parts of codes, such as flat 3B.
_LETTERS = {"k": 3, "l": 5, "m": 6, "mm": 6, "mn": 6, "cr": 7, "b": 9, "g": 9, "md": 9, "t": 12, "tn": 12}
_USUALLY_UNITS = frozenset(("m", "mm", "mn", "l", "L", "g", "G", "t", "tn", "b", "CR"))
_POWERS = _WORDS | _LETTERS
_SUFFIX = re.compile(
    rf"(?<=[0-9])(?P<bracket>\)?)(?P<space> ?)(?P<suffix>(?i:{'|'.join(_POWERS)}))"
    r"(?:\.|(?![\w/])|(?=EUR|USD|GBP|CHF))"
)
_NUMBER = re.compile(r"[0-9]+(?:[.,' ][0-9]+)*")
_CODE = re.compile(r"[0-9]+ ?[^\W\d]{1,2}")
_FEW_CODES = 10


class _Amount(NamedTuple):
    number: float
    """As it was written, without the magnitude."""
    suffix: str
    is_spaced: bool
    unit: str


def with_exponents(text: str, unit: str = "") -> str:
    """$56.7M as $56.7e6, which is read like any numeral. A suffix that is the column's `unit` stays."""

    def exponent(found: re.Match[str]) -> str:
        suffix = found["suffix"]
        if suffix == unit or suffix.lower() not in _POWERS:
            return found[0]
        # German accounts write T€ and TEUR for thousands.
        is_german = suffix == "T" and text.startswith(("€", "EUR"), found.end())
        return f"e{3 if is_german else _POWERS[suffix.lower()]}{found['bracket']}"

    written, count = _SUFFIX.subn(exponent, text)
    # In the band 10-20k, the k is meant for both numbers.
    return written if count and count == len(_NUMBER.findall(text)) else text


def has_magnitude(text: str) -> bool:
    """Whether it may be such a number. Only its column can tell."""
    return bool(_amount(text, ".") or _amount(text, ","))


def magnitudes_unit(texts: Iterable[str], mark: DecimalMark) -> str | None:
    """None unless a column's suffixes are magnitudes. Then "B" if it counts bytes, and otherwise ""."""
    amounts, plain, others = [], [], []
    for text in texts:
        if amount := _amount(text, mark):
            amounts.append(amount)
        elif (numeral := read_numeral(text, mark))[0] is None or not (is_money(numeral[1]) or not numeral[1]):
            others.append(text)
        elif numeral[0]:
            plain.append(abs(numeral[0]))
    if not amounts:
        return None
    if any(amount.suffix.lower() in _WORDS for amount in amounts):
        return ""
    letters = {amount.suffix.lower() for amount in amounts}
    if letters == {"cr"}:
        return "" if _are_crores(amounts, plain, others) else None
    if any(is_money(amount.unit) for amount in amounts):
        return ""
    if any(map(_CODE.fullmatch, others)) or not _are_magnitudes_without_money(amounts, plain):
        return None
    return "B" if _are_bytes(amounts) else ""


def _amount(text: str, mark: DecimalMark) -> _Amount | None:
    if not (found := _SUFFIX.search(text)):
        return None
    bare = text[: found.start()] + found["bracket"] + text[found.end() :]
    number, unit = read_numeral(bare, mark)
    return None if number is None else _Amount(abs(number), found["suffix"], bool(found["space"]), unit)


def _are_crores(amounts: list[_Amount], plain: list[float], others: list[str]) -> bool:
    """In a statement, Cr marks a credit."""
    if any(text.lower().rstrip(".").endswith("dr") for text in others):
        return False
    if plain:
        return median(plain) > 1000 * median(amount.number for amount in amounts)
    return any(amount.unit in ("₹", "Rs", "INR") for amount in amounts)


def _are_magnitudes_without_money(amounts: list[_Amount], plain: list[float]) -> bool:
    suffixes = {amount.suffix for amount in amounts}
    letters, numbers = {suffix.lower() for suffix in suffixes}, [amount.number for amount in amounts]
    if suffixes <= _USUALLY_UNITS and letters != {"m", "b"}:
        return False
    # The races 800m and 5k.
    if min((amount.number for amount in amounts if amount.suffix == "m"), default=0) >= 100:
        return False
    has_fractions = any(number % 1 for number in numbers)
    # The engines 2.0T and 3.5L. Lakhs come with crores.
    if "l" in letters and "cr" not in letters:
        return False
    # The rooms 101B and 109M.
    if "b" in letters and not (has_fractions or plain) and min(numbers) >= 100:
        return False
    if len(letters) > 1:
        # A few whole numbers with letters are names, such as the plans 401k and 403b.
        is_sure = has_fractions or bool(plain) or len(amounts) > _FEW_CODES
        return is_sure or "cr" in letters or (letters == {"k", "m"} and _fills_the_range(amounts))
    if not plain and all(amount.is_spaced and not amount.unit for amount in amounts):
        return False
    if letters == {"k"}:
        # In 50K, 60K and 55, somebody has left the K out.
        is_alike = bool(plain) and median(numbers) / 2 < median(plain) < 2 * median(numbers)
        return not (is_alike and max(numbers) < 20 * min(numbers))
    if plain:
        return median(plain) >= 1000 and (has_fractions or letters == {"m"})
    return has_fractions or (letters == {"m"} and len(amounts) > _FEW_CODES)


def _fills_the_range(amounts: list[_Amount]) -> bool:
    """As 500K and 1M do. The races 10K and 100M leave a gap."""
    sizes = sorted(amount.number * 10 ** _POWERS[amount.suffix.lower()] for amount in amounts)
    return all(larger <= 100 * smaller for smaller, larger in pairwise(sizes))


def _are_bytes(amounts: list[_Amount]) -> bool:
    """As in a listing of files: 512B, 4.0K, 1.2G. Billions have fractions, and are seldom hundreds."""
    counts = [amount.number for amount in amounts if amount.suffix == "B"]
    if not counts or any(count % 1 for count in counts):
        return False
    has_fractions = any(amount.number % 1 for amount in amounts)
    return any(amount.suffix == "G" for amount in amounts) or (has_fractions and median(counts) >= 100)
