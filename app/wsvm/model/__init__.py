"""A trained model: what it answers, and its file."""

from wsvm.model.file import FORMAT_VERSION, model_from_bytes, model_to_bytes
from wsvm.model.predictor import Prediction, warm_up
from wsvm.model.trained import Model

__all__ = ["FORMAT_VERSION", "Model", "Prediction", "model_from_bytes", "model_to_bytes", "warm_up"]
