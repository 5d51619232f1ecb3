"""A report's figures, a comparison, and drift, as plain text."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from wsvm.options import directions_in_words, in_words, label_text
from wsvm_service.cli.streams import printable

if TYPE_CHECKING:
    from wsvm.export import Input

_FIGURES = {
    "error": ("error", ".1%"),
    "log_loss": ("log loss", ".4f"),
    "brier": ("Brier score", ".4f"),
    "calibration_error": ("calibration error", ".4f"),
    "ranked_probability_score": ("ranked probability score", ".4f"),
    "vote_error": ("error by vote", ".1%"),
    "cost": ("cost a row", ".4g"),
    "auc": ("AUC", ".4f"),
    "average_precision": ("average precision", ".4f"),
}
_SEGMENT_SHARES = {
    "probability": "expected",
    "frequency": "found",
    "flagged": "flagged",
    "false_positive_rate": "false alarms",
    "false_negative_rate": "missed",
}
_MOST_SHOWN_CLASSES, _MOST_SHOWN_COLUMNS = 12, 10


def summarise(report: Mapping[str, Any]) -> str:
    metrics, reference = report["metrics"], report["reference"]
    figures = [
        [
            title,
            format(metrics[name], form),
            " to ".join(format(end, form) for end in report["intervals"].get(name, ())),
            format(reference[name], form) if name in reference else "",
        ]
        for name, (title, form) in _FIGURES.items()
        if name in metrics
    ]
    parts = [
        f"{report['n_rows']:,} rows, {len(report['classes']):,} classes ({', '.join(_measured(report))})"
        + "".join(f"\n{printable(line)}" for line in _subject(report)),
        _aligned([["", "model", "90% interval", "class shares"], *figures]),
    ]
    if len(report["classes"]) <= _MOST_SHOWN_CLASSES:
        names = [printable(label_text(label))[:20] for label in report["classes"]]
        counts = [
            [
                name,
                *map(str, row),
                *("-" if own[key] is None else f"{own[key]:.1%}" for key in ("precision", "recall")),
            ]
            for name, row, own in zip(names, report["confusion"], report["per_class"], strict=True)
        ]
        parts.append(_aligned([["true \\ predicted", *names, "precision", "recall"], *counts]))
    parts += [_segments(*each) for each in report.get("segments", {}).items()]
    leading = [
        [printable(each["column"])[:40], f"{each['importance']:.4f}", f"{each['error']:.4f}"]
        for each in report.get("importance", ())
        if each["importance"] > each["error"]
    ]
    if leading:
        parts.append(_aligned([["column", "importance", "error"], *leading[:_MOST_SHOWN_COLUMNS]]))
    telling = [
        printable(f"words in {each['column']} for {label_text(each['class'])}: {' '.join(each['words'])}")
        for each in report.get("words", ())
        if each["words"]
    ]
    if telling:
        parts.append("\n".join(telling[:_MOST_SHOWN_CLASSES]))
    return "\n\n".join(parts) + "\n"


def summarise_comparison(comparison: Mapping[str, Any], a: str, b: str) -> str:
    rows = [
        [
            title,
            *(format(each[key], form) for key in "ab"),
            format(each["difference"], f"+{form}"),
            " to ".join(format(end, f"+{form}") for end in each["interval"] or ()),
        ]
        for name, (title, form) in _FIGURES.items()
        if (each := comparison["metrics"].get(name))
    ]
    better = {"a": f"A, {printable(a)}, is better", "b": f"B, {printable(b)}, is better"}
    verdict = better.get(comparison["better"], "Neither is better beyond chance")
    return (
        f"{verdict}, by the log loss of {comparison['n_rows']:,} rows.\n"
        f"They predict different classes for {comparison['changed']:.1%}.\n\n"
        f"{_aligned([['', 'A', 'B', 'B - A', '90% interval'], *rows])}\n"
    )


def summarise_recalibration(recalibration: Mapping[str, Any]) -> str:
    rows = [
        [title, *(format(recalibration[when][name], form) for when in ("before", "after"))]
        for name, (title, form) in _FIGURES.items()
        if name in recalibration["after"]
    ]
    verdict = "The log loss is lower" if recalibration["gain"] else "The log loss is not clearly lower"
    return (
        f"{verdict}, by cross-validation on {recalibration['n_rows']:,} rows.\n\n"
        f"{_aligned([['', 'before', 'after'], *rows])}\n"
    )


def summarise_drift(drift: Mapping[str, Any]) -> str:
    """Every column that has drifted, and the highest scores among the others."""
    columns, predictions = drift["columns"], drift["predictions"]
    shown = [each for at, each in enumerate(columns) if each["drifted"] or at < _MOST_SHOWN_COLUMNS]
    rows = [
        [printable(each["column"])[:40], f"{each['score']:.3f}", "yes" if each["drifted"] else "no"]
        for each in shown
    ]
    causes = "".join(
        f"\n{printable(each['column'])}: {printable(each['why'])}" for each in shown if "why" in each
    )
    return (
        f"rows: {drift['n_rows']:,}\n"
        f"columns that have drifted: {sum(each['drifted'] for each in columns):,} of {len(columns):,}\n"
        f"predictions: {'drifted' if predictions['drifted'] else 'not drifted'}"
        f" (score {predictions['score']:.3f})\n\n{_aligned([['column', 'score', 'drifted'], *rows])}\n"
        + (causes and f"{causes}\n")
    )


def summarise_inputs(inputs: Sequence["Input"]) -> str:
    holds = {"boolean": "0 or 1", "date": "seconds since 1970"}
    rows = [
        [
            printable(each.name),
            each.type,
            printable(holds.get(each.kind, each.kind) + f" in {each.unit}" * bool(each.unit)),
            '""' if each.type == "string" else "NaN",
        ]
        for each in inputs
    ]
    return _aligned([["input", "type", "holds", "gap"], *rows])


def _segments(column: str, segments: Sequence[Mapping[str, Any]]) -> str:
    shares = {} if segments[0]["probability"] is None else _SEGMENT_SHARES
    rows = [
        [
            "(missing)" if each["value"] is None else printable(label_text(each["value"]))[:40],
            f"{each['n_rows']:,}" + " (too few)" * each["too_small"],
            f"{each['metrics']['log_loss']:.4f}",
            f"{each['metrics']['error']:.1%}",
            *("-" if each[key] is None else f"{each[key]:.1%}" for key in shares),
        ]
        for each in segments
    ]
    return _aligned([[printable(column)[:40], "rows", "log loss", "error", *shares.values()], *rows])


def _subject(report: Mapping[str, Any]) -> Iterator[str]:
    if report["target"] is not None:
        assumed = " (the last column, as no --target was given)" if report.get("target_assumed") else ""
        yield f"target: {report['target']}{assumed}"
    if report["positive"] is not None:
        yield f"positive class: {label_text(report['positive'])}"
    for verb, bound in directions_in_words(report.get("monotone", {})):
        yield f"its probability never {verb} with: {bound}"
    if decision := report.get("decision"):
        follows = (
            "" if report["source"] == "labelled data" else " (these figures are for the likeliest class)"
        )
        yield f"decides by: {in_words(decision)}{follows}"


def _measured(report: Mapping[str, Any]) -> Iterator[str]:
    yield report["source"]
    if (validation := report.get("validation")) and validation["split"] != "rows":
        column = f" in {printable(validation['column'])}" if validation["column"] else ""
        yield f"by {validation['split']}{column}"
    if report["weighted"]:
        yield "weighted, but for the counts"


def _aligned(rows: Sequence[Sequence[str]]) -> str:
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    lines = ("  ".join([title.ljust(first), *map(str.rjust, cells, widths)]) for title, *cells in rows)
    return "\n".join(map(str.rstrip, lines))
