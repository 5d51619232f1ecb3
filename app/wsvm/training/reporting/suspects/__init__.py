"""What may make a report too hopeful: columns that give the label away, and rows that are related."""

from wsvm.model.report_schema import Suspect
from wsvm.preparation import TrainingSet
from wsvm.training.reporting.suspects.leaks import find_leaks
from wsvm.training.reporting.suspects.related_rows import cluster_warnings, find_drift, find_subjects


def find_suspects(training: TrainingSet) -> tuple[list[Suspect], list[str]]:
    """The suspect columns, and the warnings: one for each, and any that names no column."""
    dataset = training.dataset
    related: list[tuple[Suspect, str]] = []
    clusters: list[str] = []
    if dataset.y_tune is None and dataset.times is None:
        related += find_drift(training)
    if dataset.y_tune is None and dataset.groups is None:
        subjects = list(find_subjects(training))
        related, clusters = subjects + related, [] if subjects else list(cluster_warnings(training))
    # An id tells the label of its own subject's rows, which is no leak.
    named = {suspect["column"] for suspect, _ in related if suspect["option"] == "group"}
    leaks = [leak for leak in find_leaks(training) if leak[0]["column"] not in named]
    leaking = {suspect["column"] for suspect, _ in leaks}
    suspects = leaks + [pair for pair in related if pair[0]["column"] not in leaking]
    return [suspect for suspect, _ in suspects], [*(warning for _, warning in suspects), *clusters]
