"""How one version differs from another, in ways that could break the programs that call it."""

import json
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from wsvm.options.choices import Decision
from wsvm.options.training import Label

_MOST_LISTED, _LONGEST = 5, 60


class Outline(NamedTuple):
    """What a caller relies on. `features` are the columns in use, and `inputs` all of the table's."""

    features: Sequence[str]
    inputs: Sequence[str]
    classes: Sequence[Label]
    target: str | None
    positive: Label | None
    decision: Decision | None


def differences(old: Outline, new: Outline, old_name: str) -> Iterator[str]:
    """A sentence for each. `old_name` is such as "version 2"."""
    # Rows without names go by position, so a column that is not in use can matter too.
    if how := _difference(old.features, new.features) or _difference(old.inputs, new.inputs):
        yield f"The columns differ from those of {old_name}: {how}."
    if how := _difference(old.classes, new.classes):
        yield f"The classes differ from those of {old_name}: {how}."
    for what, before, now in (
        ("target", old.target, new.target),
        ("positive class", old.positive, new.positive),
    ):
        if None not in (before, now) and before != now:
            yield f"The {what} is {_listed([now])}, where that of {old_name} is {_listed([before])}."
    if old.decision != new.decision:
        yield f"It decides by {in_words(new.decision)}, where {old_name} decides by {in_words(old.decision)}."


def in_words(decision: Decision | None) -> str:
    if not decision:
        return "the likeliest class"
    if "threshold" in decision:
        return f"a threshold of {decision['threshold']:g}"
    costs = json.dumps(decision["costs"], ensure_ascii=False)
    return f"the costs {costs if len(costs) <= 3 * _LONGEST else costs[: 3 * _LONGEST] + '…'}"


def directions_in_words(monotone: Mapping[str, int]) -> Iterator[tuple[str, str]]:
    """What the positive class's probability never does, and with which columns."""
    for sign, verb in ((1, "falls"), (-1, "rises")):
        if bound := [name for name, own in monotone.items() if own == sign]:
            yield verb, ", ".join(bound)


def _difference(old: Sequence[Hashable], new: Sequence[Hashable]) -> str:
    in_old, in_new = set(old), set(new)
    parts = [
        f"{title} {_listed(items)}"
        for title, items in (
            ("added", [item for item in new if item not in in_old]),
            ("removed", [item for item in old if item not in in_new]),
        )
        if items
    ]
    if [item for item in old if item in in_new] != [item for item in new if item in in_old]:
        parts.append("in another order")
    return "; ".join(parts)


def _listed(items: Sequence[Hashable]) -> str:
    shown = ", ".join(repr(item)[:_LONGEST] for item in items[:_MOST_LISTED])
    return shown if len(items) <= _MOST_LISTED else f"{shown} and {len(items) - _MOST_LISTED:,} more"
