"""New versions of a trained model. A version's answers never change, so each of these gives another."""

from wsvm.versions.adjusting import adjust
from wsvm.versions.recalibrating import Labelled, recalibrate, recalibrate_on, recalibration_seconds
from wsvm.versions.retraining import Like, replaced_by, with_decision

__all__ = [
    "Labelled",
    "Like",
    "adjust",
    "recalibrate",
    "recalibrate_on",
    "recalibration_seconds",
    "replaced_by",
    "with_decision",
]
