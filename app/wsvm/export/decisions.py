"""Each binary problem's log-odds and mean margin: the ladders' links, the blend and any shortlist."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from wsvm.errors import InputError
from wsvm.export.graph import Tensor, concat
from wsvm.export.ladders import EXPORTERS
from wsvm.export.ladders.stacking import Sources, Stack, padded
from wsvm.model.ladders import Ladder
from wsvm.model.ladders.readout import VOTE_SPAN, with_tails
from wsvm.model.predictor import Predictor


def decisions(predictor: Predictor, sources: Sources) -> list[Tensor]:
    """The log-odds [rows, problems] and, if the coupling reads them, the mean margins."""
    stacks = _stacks(predictor.ladders, sources)
    place_of = {
        id(ladder): at for at, ladder in enumerate(each for stack in stacks for each in stack.ladders)
    }
    places = padded([np.array([place_of[id(ladder)] for ladder in own]) for own in predictor.problems])
    shares = padded([np.array([ladder.share for ladder in own], float) for own in predictor.problems])
    readings = [[_log_odds(stack) for stack in stacks]]
    if predictor.coupling.correction is not None:
        readings.append([stack.margins.reduce("Mean", 2) for stack in stacks])
    sources.graph.holds(max(places.size, *(len(stack.ladders) * stack.n_rungs for stack in stacks)))

    by_problem = [concat(each, 0).take(places) for each in readings]
    blends = [(each * shares[:, :, None]).sum(1).transpose(1, 0) for each in by_problem]
    if predictor.shortlist is None:
        return blends
    # Off the shortlist the classifiers have the whole share.
    linked = shares * padded(
        [np.array([bool(one.reads.classifier) for one in own]) for own in predictor.problems]
    )
    linked, is_open = linked / linked.sum(1, keepdims=True), sources.open_problems
    return [
        (each * linked[:, :, None]).sum(1).transpose(1, 0).replaced(is_open, blend)
        for each, blend in zip(by_problem, blends, strict=True)
    ]


def _stacks(ladders: Sequence[Ladder], sources: Sources) -> list[Stack]:
    """One for each number of rungs, and way of reading them."""
    by_kind, by_form = defaultdict(list), defaultdict(list)
    for ladder in ladders:
        by_kind[ladder.kind, ladder.link is None].append(ladder)
    for (kind, is_unlinked), own in by_kind.items():
        if kind not in EXPORTERS:
            raise InputError(f"this model has ladders of the kind {kind!r}, which cannot be exported to ONNX")
        for stack in EXPORTERS[kind](own, sources):
            by_form[stack.n_rungs, is_unlinked].append(stack)
    return [
        Stack(
            [one for each in own for one in each.ladders], n_rungs, concat([each.margins for each in own], 0)
        )
        for (n_rungs, _), own in by_form.items()
    ]


def _log_odds(stack: Stack) -> Tensor:
    """[ladders, rows], as `read_margins`."""
    margins, m = stack.margins, stack.n_rungs + 1
    if stack.ladders[0].link is None:
        least_no = ((margins < 0).astype(float) * np.arange(1 - m, 0)).reduce("Min", 2) + m
        greatest_yes = ((margins > 0).astype(float) * np.arange(1, m)).reduce("Max", 2)
        return _logit((least_no + greatest_yes) / (2 * m))
    links = np.array([with_tails(ladder.link) for ladder in stack.ladders if ladder.link is not None])
    of_vote, of_within, of_above, of_below, intercepts = links.T[:, :, None]
    within = margins.clip(-1, 1).reduce("Mean", 2)
    above, below = (
        margins.op(kind, edge).reduce("Mean", 2) - edge for kind, edge in (("Max", 1), ("Min", -1))
    )
    vote = _logit(within * VOTE_SPAN + 0.5)
    log_odds: Tensor = vote * of_vote + within * of_within + above * of_above + below * of_below + intercepts
    return log_odds


def _logit(probabilities: Tensor) -> Tensor:
    return (probabilities / (1 - probabilities)).op("Log")
