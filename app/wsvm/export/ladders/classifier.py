"""As `ClassifierLadder.margins`."""

from collections.abc import Iterator, Sequence

from wsvm.export.ladders.stacking import Sources, Stack
from wsvm.model.ladders.classifier import LOG_ODDS_A_MARGIN, ClassifierLadder


def margins(ladders: Sequence[ClassifierLadder], sources: Sources) -> Iterator[Stack]:
    for name, answers in sources.log_answers.items():
        if own := [ladder for ladder in ladders if ladder.classifier == name]:
            by_class = answers.transpose(1, 0)
            positive, negative = zip(*((ladder.positive, ladder.negative) for ladder in own), strict=True)
            log_odds = by_class.take(positive) - by_class.take(negative)
            yield Stack(own, 1, (log_odds / LOG_ODDS_A_MARGIN).with_axis(2))
