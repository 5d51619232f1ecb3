"""Classifiers of all classes at once, which ladders can read. A kind is one file, and one line here."""

from wsvm.base.schema import INDICES, TEXT, OneOf, Record
from wsvm.model.classifiers.forest import RandomForest
from wsvm.model.classifiers.network import Network
from wsvm.model.classifiers.protocol import Classifier

__all__ = ["CLASSIFIER", "Classifier"]

CLASSIFIER = OneOf(
    {
        kind.kind: Record(kind, {"name": TEXT, "columns": INDICES, **kind.stored})
        for kind in (Network, RandomForest)
    }
)
