"""The figures of each segment of the rows, such as each age band."""

from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np
from scipy.special import ndtri

from wsvm.base.arrays import Bools, Floats, Ints
from wsvm.base.stopping import stop_if_asked
from wsvm.model import TrainedModel
from wsvm.model.decisions import Decider
from wsvm.model.held_out_rows import SegmentedRows
from wsvm.model.report_schema import Metrics, Segment
from wsvm.options import Label
from wsvm.report.intervals import intervals
from wsvm.report.metrics import measurer, ordinal_terms
from wsvm.tables import Segmentation, listed

_FEWEST_ROWS = 30
# The chance that any of a report's segments is called miscalibrated though none is.
_FALSE_ALARMS = 0.05
# On many rows even a gap that nobody would mind is beyond chance.
_LEAST_GAP = 0.01
_THRESHOLDS = np.arange(101) / 100
_PREFIX = "Segments of "


def segmented(
    columns: Mapping[str, Segmentation],
    probabilities: Floats,
    y: Ints,
    weights: Floats,
    clusters: Sequence[Ints],
) -> tuple[dict[str, list[Label | None]], SegmentedRows]:
    """Each column's values that these rows have, and the rows."""
    values, codes = {}, []
    for name, column in columns.items():
        present, own = np.unique(column.codes, return_inverse=True)
        values[name] = [column.values[code] for code in present]
        codes.append(own)
    return values, SegmentedRows(probabilities, y, weights, np.array(codes), np.array(clusters))


def values_of(segments: Mapping[str, list[Segment]]) -> dict[str, list[Label | None]]:
    return {name: [segment["value"] for segment in own] for name, own in segments.items()}


def measure_segments(
    model: TrainedModel,
    values: Mapping[str, list[Label | None]],
    rows: SegmentedRows,
    decide: Decider,
    predicted: Ints | None = None,
) -> tuple[dict[str, list[Segment]], list[str]]:
    """The segments under this decision, and warnings. `predicted` is for classes that were chosen by vote."""
    predicted = decide(rows.probabilities) if predicted is None else predicted
    further = ordinal_terms(rows.probabilities, rows.y, model.order)
    if decide.costs is not None:
        further["cost"] = decide.costs[rows.y, predicted]
    judged = list(range(len(model.classes))) if model.positive is None else [model.positive]
    reach = float(-ndtri(_FALSE_ALARMS / 2 / len(judged) / sum(map(len, values.values()))))

    def measure(value: Label | None, own: Ints) -> Segment:
        stop_if_asked()
        probabilities, y, weights = rows.probabilities[own], rows.y[own], rows.weights[own]
        terms = {name: term[own] for name, term in further.items()}
        metrics = measurer(probabilities, y, weights, predicted[own], model.positive, terms)
        is_small = len(own) < _FEWEST_ROWS
        clusters = list(rows.clusters[:, own])
        found = {
            "value": value,
            "n_rows": len(own),
            "metrics": cast(Metrics, metrics(np.ones(len(own), bool))),
            "intervals": intervals(metrics, clusters, weights),
            **_shares(model.positive, probabilities, y, weights, predicted[own]),
            "too_small": is_small,
            "miscalibrated": not is_small
            and any(_is_off(probabilities[:, code], y == code, weights, clusters, reach) for code in judged),
        }
        return cast(Segment, found)

    segments = {
        name: [measure(value, np.flatnonzero(codes == code)) for code, value in enumerate(own)]
        for (name, own), codes in zip(values.items(), rows.codes, strict=True)
    }
    return segments, [text for name, own in segments.items() for text in _warnings(name, own)]


def without_segment_warnings(warnings: Sequence[str]) -> list[str]:
    return [warning for warning in warnings if not warning.startswith(_PREFIX)]


def _shares(
    positive: int | None, probabilities: Floats, y: Ints, weights: Floats, predicted: Ints
) -> dict[str, object]:
    names = ("flagged", "false_positive_rate", "false_negative_rate")
    if positive is None:
        return dict.fromkeys(("probability", "frequency", *names))
    scores, is_positive = probabilities[:, positive], y == positive
    of_members, of_others = weights * is_positive, weights * ~is_positive

    def rates(hits: Floats, alarms: Floats) -> dict[str, object]:
        """From the weight of the positive rows that are flagged, and of the others."""
        shares = (
            (hits + alarms) / weights.sum(),
            alarms / of_others.sum() if of_others.any() else None,
            1 - hits / of_members.sum() if of_members.any() else None,
        )
        return {
            name: None if own is None else own.clip(0, 1).tolist()
            for name, own in zip(names, shares, strict=True)
        }

    reached = np.searchsorted(_THRESHOLDS, scores, side="right") - 1
    flagged_from = (
        np.bincount(reached, own, len(_THRESHOLDS))[::-1].cumsum()[::-1] for own in (of_members, of_others)
    )
    curves = rates(*flagged_from)
    return {
        "probability": float(np.average(scores, weights=weights)),
        "frequency": float(of_members.sum() / weights.sum()),
        **rates(of_members @ (predicted == positive), of_others @ (predicted == positive)),
        "by_threshold": {
            name: own and np.round(cast(list[float], own), 4).tolist() for name, own in curves.items()
        },
    }


def _is_off(
    chances: Floats, is_member: Bools, weights: Floats, clusters: Sequence[Ints], reach: float
) -> bool:
    """Whether a class's share is far from its mean probability, by what chance and related rows allow."""
    shares = weights / weights.sum()
    gap = shares @ (is_member - chances)
    residuals = shares * (is_member - chances - gap)
    by_chance = shares**2 @ (chances * (1 - chances))
    variance = max(
        by_chance, *(np.square(np.bincount(codes, residuals)).sum() for codes in _numbered(clusters))
    )
    # Half a row allows for counts being whole, which matters for a rare class.
    return bool(abs(gap) > max(reach * variance**0.5 + shares.max() / 2, _LEAST_GAP))


def _numbered(clusters: Sequence[Ints]) -> list[Ints]:
    return [np.unique(codes, return_inverse=True)[1] for codes in clusters]


def _warnings(column: str, segments: list[Segment]) -> list[str]:
    def name(segment: Segment) -> Label:
        return "(missing)" if segment["value"] is None else segment["value"]

    def gap(segment: Segment) -> str:
        shares = segment["probability"], segment["frequency"]
        found = "" if shares[0] is None else f" ({shares[0]:.1%} expected, {shares[1]:.1%} found)"
        return listed([name(segment)]) + found

    found = []
    if off := [gap(each) for each in segments if each["miscalibrated"]]:
        found.append(f"{_PREFIX}{column!r} are miscalibrated beyond chance: {', '.join(off[:10])}.")
    if small := [name(each) for each in segments if each["too_small"]]:
        found.append(
            f"{_PREFIX}{column!r} are too small to judge, with under {_FEWEST_ROWS} rows: {listed(small)}."
        )
    return found
