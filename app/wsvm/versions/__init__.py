"""New versions of a trained model. A version's answers never change, so each of these gives another."""

from wsvm.versions.adjusting import adjust
from wsvm.versions.retraining import Like, replaced_by, with_decision

__all__ = ["Like", "adjust", "replaced_by", "with_decision"]
