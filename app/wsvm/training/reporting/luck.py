"""What a report adds where the held-out rows gain no more over guessing than luck could."""

from wsvm.model.report_schema import Figures, Report

# A model whose log loss is above this share of guessing's has learned next to nothing.
_LIKE_GUESSING = 0.98
_WARNING = (
    "The held-out rows gain so little over guessing that luck could explain it. The probabilities are kept"
    " near the class shares, and the error and AUC may be better here than on new rows."
)


def is_like_guessing(scores: Figures) -> bool:
    return scores["metrics"]["log_loss"] > _LIKE_GUESSING * scores["reference"]["log_loss"]


def allow_for_luck(report: Report) -> None:
    """Stretch the intervals to guessing's figures, since they do not allow for the search's choices."""
    reference, intervals = report["reference"], report["intervals"]
    guessing = {
        "log_loss": reference["log_loss"],
        "brier": reference["brier"],
        "error": reference["error"],
        "auc": 0.5,
    }
    for name in guessing.keys() & intervals.keys():
        low, high = intervals[name]
        intervals[name] = [min(low, guessing[name]), max(high, guessing[name])]
    if not is_like_guessing(report):
        report["warnings"].append(_WARNING)
