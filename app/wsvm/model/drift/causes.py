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

    `quoted` has the rows' commonest categories in each bin, if the rows were at hand.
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

    causes: dict[str, str] = {}
    for place, name in enumerate(encoding.features):
        if name in drifted and shifts[place]["drifted"]:
            causes[name] = _of_values(change(place), encoding, place)
    for number, (place, lexicon) in enumerate(zip(encoding.expansion.texts, summary.lexicons, strict=False)):
        if (name := encoding.features[place]) in drifted and name not in causes:
            first = len(encoding.features) + len(TRAITS) * number
            causes[name] = _of_words(change(first), change(first + 1), lexicon)
    for name, cause in causes.items():
        drifted[name]["why"] = cause
    return drift


def _of_values(change: _Change, encoding: Encoding, place: int) -> str:
    moved, kind = (change.now - change.before).clip(0).sum(), encoding.kind_of(place)
    if abs(change.now[MISSING] - change.before[MISSING]) >= moved / 2:
        return f"It is missing in {change.told(MISSING)}."
    has_new = change.now[UNSEEN] >= _NEW_PART * moved or change.shift["score"] < 0.1
    if kind == "category":
        risen = UNSEEN if has_new or change.most_risen == MISSING else change.most_risen
        seen = change.quoted[risen]
        if risen == UNSEEN:
            such = f", such as {listed(seen)}," if seen else ""
            return f"A new value{such} is in {_percent(change.now[UNSEEN])} of the rows."
        categories = encoding.categories[place]
        names = np.array([*categories.names, "", "", *categories.rare_names], object)
        members = names[change.binning.of(np.arange(len(names), dtype=float)) == risen].tolist()
        if len(members) == 1:
            return f"It is {listed(members)} in {change.told(risen)}."
        members.sort(key=lambda name: name not in seen[:1])
        return f"It is one of {listed(members, 3)} in {change.told(risen)}."
    if kind == "image":
        return f"It is missing in {change.told(MISSING)}."
    if has_new:
        what = "has a length" if kind == "text" else "has a new value, one"
        return f"It {what} far from those in training, in {_percent(change.now[UNSEEN])} of the rows."
    cut, bins = _clearest_cut(change)
    if kind == "boolean":
        return f"It is true in {change.told(bins)}."
    if kind == "text":
        return f"It is over {np.expm1(cut):.0f} characters long in {change.told(bins)}."
    if kind == "date":
        return f"It is after {encoding.spelled(place, np.floor([cut]))[0]} in {change.told(bins)}."
    return f"It is above {float(f'{cut:.4g}'):,.10g} in {change.told(bins)}."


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
