"""Pieces of the messages that quote users' data."""

from collections.abc import Sequence

_LONGEST_QUOTE = 60


def quoted(value: object) -> str:
    if isinstance(value, str) and len(value) > _LONGEST_QUOTE:
        value = value[:_LONGEST_QUOTE] + "…"
    return repr(value)


def listed(values: Sequence[object], most: int = 10) -> str:
    shown = ", ".join(quoted(value) for value in values[:most])
    return f"{shown} and {len(values) - most:,} more" if len(values) > most else shown


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"
