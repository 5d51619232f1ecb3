"""A fitted model's report in a few lines of HTML, for a notebook."""

from collections.abc import Iterable, Sequence
from html import escape

from wsvm.model.report_schema import Report
from wsvm.options import directions_in_words, in_words

_FIGURES = {
    "log_loss": "Log loss",
    "error": "Error",
    "auc": "AUC",
    "calibration_error": "Calibration error",
    "ranked_probability_score": "Ranked probability score",
}
_MOST_COLUMNS, _MOST_WARNINGS = 5, 10


def summary_html(report: Report) -> str:
    """The headline figures, the leading columns and the warnings."""
    metrics, reference = dict(report["metrics"]), dict(report["reference"])
    figures = [
        (
            title,
            f"{metrics[name]:.3f}",
            " to ".join(f"{end:.3f}" for end in report["intervals"].get(name, ())),
            f"{reference[name]:.3f}" if name in reference else "",
        )
        for name, title in _FIGURES.items()
        if name in metrics
    ]
    leading = [each for each in report.get("importance", ()) if each["importance"] > 0][:_MOST_COLUMNS]
    columns = [(each["column"], f"{each['importance']:.3f} ± {each['error']:.3f}") for each in leading]
    facts = [f"{len(report['classes']):,} classes, judged on {report['n_rows']:,} held-out rows."]
    facts += [] if report["positive"] is None else [f"The positive class is {report['positive']!r}."]
    for verb, bound in directions_in_words(report.get("monotone", {})):
        facts.append(f"Its probability never {verb} with {bound}.")
    facts += [f"It decides by {in_words(decision)}."] if (decision := report.get("decision")) else []
    warnings = report["warnings"][:_MOST_WARNINGS]
    if n_more := len(report["warnings"]) - len(warnings):
        warnings.append(f"report_['warnings'] has {n_more:,} more.")
    parts = (
        _joined("p", [" ".join(facts)]),
        _table(("Figure", "Model", "90% interval", "Guessing"), figures),
        _table(("Leading column", "Importance"), columns) if columns else "",
        f"<ul>{_joined('li', warnings)}</ul>" if warnings else "",
    )
    # These classes keep MathJax from reading text between dollar signs as a formula.
    return f'<div class="wsvm-summary tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _table(titles: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    body = "".join(f"<tr>{_joined('td', row)}</tr>" for row in rows)
    return f"<table><thead><tr>{_joined('th', titles)}</tr></thead><tbody>{body}</tbody></table>"


def _joined(tag: str, texts: Iterable[str]) -> str:
    return "".join(f"<{tag}>{escape(text)}</{tag}>" for text in texts)
