"""What work costs, and what it must bring. Costs are counted from sizes, so a seed always gives one model."""

from wsvm.families import FAMILIES
from wsvm.preparation import TrainingSet
from wsvm.preparation.problem import size
from wsvm.training.parts import ALL_FOLDS, Part

# Work is done if it lowers the loss by this share, times its own share of the time. A higher price makes
# fits faster, and gives up small gains that are real.
_PRICE = {"fast": 0.1, "balanced": 0.02, "best": 0.002}
# A whole part's core set may or may not be enlarged.
_USUAL_CORE_ROWS = 2_000


def cost(training: TrainingSet, part: Part) -> float:
    """Roughly how many seconds of one core the part takes."""
    if not part.families:
        return 0.0
    n_rows = len(training.rows.y) if part.step == "classifier" else size(training, part.problem)
    if training.options.solver == "cvxpy":
        return 10.0 + n_rows
    core_rows = min(n_rows, part.sample_rows or _USUAL_CORE_ROWS)
    families = (FAMILIES[name] for name in part.families)
    seconds = sum(
        family.seconds(training, core_rows if family.samples_rows else n_rows) for family in families
    )
    return 0.01 + seconds / (1 if part.fold == ALL_FOLDS else training.rows.n_folds)


def surplus(training: TrainingSet, gain: float, seconds: float, other_seconds: float) -> float:
    """Above zero if work that lowers the loss by the share `gain` earns its seconds, beside the others."""
    return gain - _PRICE[training.options.effort] * seconds / (seconds + other_seconds)
