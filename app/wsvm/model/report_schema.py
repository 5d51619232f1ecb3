"""The shape of a report. It is plain JSON."""

from typing import Any, Literal, NotRequired

from typing_extensions import TypedDict

from wsvm.options import Choices, Decision, Scheme
from wsvm.tables import Label


class Reference(TypedDict):
    """What guessing the class shares would score."""

    log_loss: float
    brier: float
    error: float
    cost: NotRequired[float]
    ranked_probability_score: NotRequired[float]


class Metrics(Reference):
    """`error` is the paper's TE1, and `vote_error` its TE2. The last four need true probabilities."""

    calibration_error: float
    auc: NotRequired[float]
    average_precision: NotRequired[float]
    vote_error: NotRequired[float]
    l1: NotRequired[float]
    l2: NotRequired[float]
    egkl: NotRequired[float]
    gkl: NotRequired[float]


class CalibrationBin(TypedDict):
    """Rows with a similar top probability: its mean, and how often that class was right."""

    confidence: float
    accuracy: float
    rows: int


class ReliabilityBin(TypedDict):
    """Rows with a similar probability of the positive class: its mean, and how often they were of it."""

    probability: float
    frequency: float
    rows: int


ClassFigures = TypedDict(
    "ClassFigures",
    {
        "class": Label,
        "rows": int,
        "precision": float | None,
        "recall": float | None,
        "auc": float | None,
        "average_precision": float | None,
    },
)
Curve = TypedDict(
    "Curve",
    {
        "class": Label,
        "thresholds": list[float],
        "true_positives": list[float],
        "false_positives": list[float],
        "true_positive_rows": NotRequired[list[int]],
        "false_positive_rows": NotRequired[list[int]],
    },
)


class Figures(TypedDict):
    """A report of the first release lacks the keys that are not required."""

    n_rows: int
    classes: list[Label]
    metrics: Metrics
    intervals: dict[str, list[float]]
    reference: Reference
    calibration: list[CalibrationBin]
    confusion: list[list[int]]
    positive: Label | None
    per_class: NotRequired[list[ClassFigures]]
    curves: NotRequired[list[Curve]]
    reliability: NotRequired[list[ReliabilityBin] | None]
    order: NotRequired[list[Label]]


class Segment(TypedDict):
    """The rows that have one `value`, or band of values. None stands for a gap.

    The shares are for the positive class, and null without one. `flagged` and the two rates follow the
    decision. `by_threshold` has those three at each threshold from 0 to 1, in steps of 0.01.
    """

    value: Label | None
    n_rows: int
    metrics: Metrics
    intervals: dict[str, list[float]]
    probability: float | None
    frequency: float | None
    flagged: float | None
    false_positive_rate: float | None
    false_negative_rate: float | None
    by_threshold: NotRequired[dict[str, list[float] | None]]
    too_small: bool
    miscalibrated: bool


class DoubtfulLabel(TypedDict):
    """`row` counts from 1, and `probability` is the held-out one of its `label`."""

    row: int
    label: Label
    probability: float
    likeliest: Label


class Evaluation(Figures):
    """Figures on labelled rows. `confusion` has a row for each true class.

    An evaluation's `decision` is the one that its figures follow. A training report's is the stored one.
    """

    source: Literal["out-of-fold", "tuning rows", "labelled data"]
    target: str | None
    weighted: bool
    warnings: list[str]
    decision: NotRequired[Decision | None]
    segments: NotRequired[dict[str, list[Segment]]]


class SelectedFeature(TypedDict):
    """`stability` is the share of the folds that chose the feature too."""

    name: str
    stability: float


Setting = TypedDict(
    "Setting",
    {
        "kernel": str,
        "sigma": float | None,
        "lambda": float,
        "share": float,
        "columns": str,
    },
)


class ProblemReport(TypedDict):
    """What was chosen for one binary problem. `negative` is null where it is all other classes."""

    positive: Label
    negative: Label | None
    rows: int
    log_loss: float
    method: Literal["exact", "core set"]
    settings: list[Setting]
    selected_features: list[SelectedFeature] | None


class Validation(TypedDict):
    """What was held out. `column` is null for rows, and where the groups or times came as an array."""

    split: Literal["rows", "groups", "time"]
    column: str | None


class Suspect(TypedDict):
    """A column that may make the report too hopeful, and the `option` that would name it to mend that.

    A leak has the `accuracy` of a rule on it alone. A subject has a quick model's figures, on rows held out
    at random and on rows held out by that column.
    """

    column: str
    kind: Literal["leak", "subject"]
    option: Literal["ignore", "group", "time"]
    accuracy: NotRequired[float]
    log_loss: NotRequired[float]
    error: NotRequired[float]
    held_out_log_loss: NotRequired[float]
    held_out_error: NotRequired[float]


class Importance(TypedDict):
    """The rise in held-out log loss when the column is shuffled. `error` is three standard errors."""

    column: str
    importance: float
    error: float


class Dependence(TypedDict):
    """For each of `classes`, its mean probability when the column is set to each of `values`."""

    column: str
    kind: str
    values: list[Label | None]
    classes: list[Label]
    probabilities: list[list[float]]


TellingWords = TypedDict("TellingWords", {"column": str, "class": Label, "words": list[str]})


class Recalibration(TypedDict):
    """The metrics of the recalibration's rows, `after` it by cross-validation.

    `interval` is that of the change in log loss, and `gain` says whether all of it is below zero.
    `warnings` are those of the report that it added.
    """

    n_rows: int
    before: dict[str, float]
    after: dict[str, float]
    interval: list[float] | None
    gain: bool
    temperature: float
    offsets: list[float]
    warnings: list[str]


class Report(Evaluation):
    """A trained model's held-out figures, and what training chose."""

    validation: Validation
    suspects: list[Suspect]
    scheme: Scheme
    recipe: Literal["refined", "paper"]
    baseline_class: Label | None
    cvxpy_solves: int
    columns: list[dict[str, Any]]
    selected_features: list[SelectedFeature] | None
    problems: list[ProblemReport]
    target_assumed: NotRequired[bool]
    importance: NotRequired[list[Importance]]
    dependence: NotRequired[list[Dependence]]
    words: NotRequired[list[TellingWords]]
    choices: NotRequired[Choices]
    class_shares: NotRequired[list[float]]
    adjusted_shares: NotRequired[bool]
    recalibration: NotRequired[Recalibration]
    monotone: NotRequired[dict[str, int]]
    doubtful_labels: NotRequired[list[DoubtfulLabel]]
