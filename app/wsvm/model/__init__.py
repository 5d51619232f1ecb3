"""All that answering needs, and nothing of training. Importing this imports no compiler."""

from wsvm.model.cost import content_seconds, evaluation_seconds, prediction_seconds
from wsvm.model.drift.scoring import Drift
from wsvm.model.file import FORMAT_VERSION, model_from_bytes, model_to_bytes
from wsvm.model.listing import PredictOptions
from wsvm.model.prediction import Prediction
from wsvm.model.reasons import Explanation, check_explainable, explain
from wsvm.model.routing import warm_up
from wsvm.model.tally import Legend, Tally, check_summarised, measure_drift
from wsvm.model.trained import TrainedModel, needs_retraining

# Its name in earlier releases, which their programs and pickles use. `wsvm.Model` is another class.
Model = TrainedModel

__all__ = [
    "FORMAT_VERSION",
    "Drift",
    "Explanation",
    "Legend",
    "Model",
    "PredictOptions",
    "Prediction",
    "Tally",
    "TrainedModel",
    "check_explainable",
    "check_summarised",
    "content_seconds",
    "evaluation_seconds",
    "explain",
    "measure_drift",
    "model_from_bytes",
    "model_to_bytes",
    "needs_retraining",
    "prediction_seconds",
    "warm_up",
]
