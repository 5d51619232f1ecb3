"""A trained model: what it answers, and its file."""

from wsvm.model.drift.scoring import Drift
from wsvm.model.file import FORMAT_VERSION, model_from_bytes, model_to_bytes
from wsvm.model.listing import PredictOptions
from wsvm.model.predictor import Prediction, warm_up
from wsvm.model.reasons import Explanation, check_explainable, explain
from wsvm.model.tally import Legend, Tally, check_summarised, measure_drift
from wsvm.model.trained import Model, needs_retraining

__all__ = [
    "FORMAT_VERSION",
    "Drift",
    "Explanation",
    "Legend",
    "Model",
    "PredictOptions",
    "Prediction",
    "Tally",
    "check_explainable",
    "check_summarised",
    "explain",
    "measure_drift",
    "model_from_bytes",
    "model_to_bytes",
    "needs_retraining",
    "warm_up",
]
