"""Why a column has drifted, in a sentence."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.model.drift.lexicon import TRAITS, Lexicon
from wsvm.model.drift.scoring import MISSING, UNSEEN, Drift, Shift
from wsvm.model.drift.summary import Binning, Summary
from wsvm.tables import Encoding, listed

# Unseen values are named first if they are at least this part of the rows that moved.
_NEW_PART = 0.5
# Values that have gone are named if they held this share of the rows, and no other holds it now.
_MANY = 0.2


class _Change(NamedTuple):
    """One histogram's shares in training and now. `binning` numbers its bins from 0."""

    before: Floats
    now: Floats
    binning: Binning
    shift: Shift
    quoted: list[Sequence[object]]

    def told(self, bins: int | Ints) -> str:
        now, before = _percent(self.now[bins].sum()), _percent(self.before[bins].sum())
        return f"{now} of the rows, against {before} in training"

    @property
    def terms(self) -> Floats:
        """What each bin adds to the score."""
        terms: Floats = (self.now - self.before) * np.log(self.now.clip(1e-4) / self.before.clip(1e-4))
        return terms

    @property
    def most_risen(self) -> int:
        return int((self.terms * (self.now > self.before)).argmax())


def with_causes(
    drift: Drift,
    summary: Summary,
    encoding: Encoding,
    asked: Ints,
    quoted: Mapping[int, Sequence[object]],
) -> Drift:
    """The drift of these counts, with `why` for each column that has drifted.

    `quoted` has the rows' commonest values in each bin, if the rows were at hand.
    """
    if not (drifted := {each["column"]: each for each in drift["columns"] if each["drifted"]}):
        return drift
    histograms, binnings = summary.histograms, summary.binnings()
    expected, shifts = histograms.judge(asked)

    def change(at: int) -> _Change:
        start, end = histograms.starts[at : at + 2]
        before, now = expected[start:end], asked[start:end]
        binning = binnings[at]._replace(bins=binnings[at].bins - start)
        seen = [quoted.get(bin_, ()) for bin_ in range(start, end)]
        return _Change(before / before.sum(), now / now.sum(), binning, shifts[at], seen)

    lexicons = dict(zip(encoding.expansion.texts, summary.lexicons, strict=False))
    firsts = {place: len(encoding.features) + len(TRAITS) * at for at, place in enumerate(lexicons)}
    for place, name in enumerate(encoding.features):
        if name not in drifted:
            continue
        causes = [_of_values(change(place), encoding, place)] if shifts[place]["drifted"] else []
        if place in lexicons and any(each["drifted"] for each in shifts[firsts[place] :][: len(TRAITS)]):
            causes.append(_of_words(change(firsts[place]), change(firsts[place] + 1), lexicons[place]))
        drifted[name]["why"] = " ".join(causes)
    return drift


def _of_values(change: _Change, encoding: Encoding, place: int) -> str:
    moved, kind = (change.now - change.before).clip(0).sum(), encoding.kind_of(place)
    if abs(change.now[MISSING] - change.before[MISSING]) >= moved / 2:
        return f"It is missing in {change.told(MISSING)}."
    has_new = change.now[UNSEEN] >= _NEW_PART * moved or change.shift["score"] < 0.1
    if kind == "image":
        return f"It is missing in {change.told(MISSING)}."
    if has_new and kind == "text":
        return f"Its length is far from those in training in {_percent(change.now[UNSEEN])} of the rows."
    if has_new:
        values = [_rounded(value) for value in change.quoted[UNSEEN]]
        such = f", such as {listed(values)}," if values else ""
        return f"A new value{such} is in {_percent(change.now[UNSEEN])} of the rows."
    if kind == "category":
        return _of_categories(change, encoding, place)
    cut, bins = _clearest_cut(change)
    if kind == "boolean":
        return f"It is true in {change.told(bins)}."
    if kind == "text":
        return f"It is over {np.expm1(cut):.0f} characters long in {change.told(bins)}."
    if kind == "date":
        return f"It is after {encoding.spelled(place, np.floor([cut]))[0]} in {change.told(bins)}."
    return f"It is above {float(f'{cut:.4g}'):.10g} in {change.told(bins)}."


def _rounded(value: object) -> object:
    return float(f"{value:.6g}") if isinstance(value, float) and not value.is_integer() else value


def _of_categories(change: _Change, encoding: Encoding, place: int) -> str:
    risen, gone = change.most_risen, change.before[change.now == 0].sum()
    if risen in (MISSING, UNSEEN):
        return f"It is {'missing' if risen == MISSING else 'a new value'} in {change.told(risen)}."
    if gone > _MANY > change.now[risen]:
        return f"Values that held at least {_percent(gone)} of the training rows no longer occur."
    categories = encoding.categories[place]
    names = np.array([*categories.names, "", "", *categories.rare_names], object)
    members = names[change.binning.of(np.arange(len(names), dtype=float)) == risen].tolist()
    if len(members) == 1:
        return f"It is {listed(members)} in {change.told(risen)}."
    if seen := change.quoted[risen]:
        return f"It is {listed(seen[:1])}, or a rare value that is counted with it, in {change.told(risen)}."
    return f"It is one of {listed(members, 3)} in {change.told(risen)}."


def _of_words(new_words: _Change, word: _Change, lexicon: Lexicon) -> str:
    if word.now[MISSING] - word.before[MISSING] >= (word.now - word.before).clip(0).sum() / 2 > 0:
        return f"It has no word in {word.told(MISSING)}."
    group = word.most_risen - (UNSEEN + 1)
    new = UNSEEN + 1 + lexicon.new_group
    has_more_new = word.now[new] > word.before[new] and new_words.shift["score"] > word.shift["score"]
    if group == lexicon.new_group or has_more_new:
        return (
            f"Its words have changed: {_percent(word.now[new])} are new or rare, against"
            f" {_percent(word.before[new])} in training."
        )
    such = f", such as more of {lexicon.words[group]!r}" if 0 <= group < lexicon.n_alone else ""
    return f"Its words have changed{such}."


def _clearest_cut(change: _Change) -> tuple[float, Ints]:
    """The cut above which the share of the rows changed most, and the bins above it."""
    cuts, bins = change.binning.cuts, change.binning.bins[:-1]
    above = [np.setdiff1d(bins[at + 1 :], [UNSEEN]) for at in range(len(cuts))]
    at = int(np.argmax([abs((change.now - change.before)[each].sum()) for each in above]))
    return float(cuts[at]), above[at]


def _percent(share: float) -> str:
    return f"{share:.1%}" if 0 < share < 0.095 else f"{share:.0%}"
