"""The header of a model file, key by key. A change to a released one needs a new version and a converter."""

from typing import Any, Literal

import numpy as np

from wsvm.base.schema import (
    INDICES,
    INTEGER,
    MATRIX,
    NUMBER,
    VECTOR,
    Array,
    Converted,
    Many,
    Nullable,
    Record,
    Value,
    damaged,
)
from wsvm.errors import InputError
from wsvm.model.classifiers import CLASSIFIER
from wsvm.model.conformal import Conformal
from wsvm.model.coupling.parameters import Correction, Coupling
from wsvm.model.drift.stored import SUMMARY
from wsvm.model.fingerprints import Fingerprints
from wsvm.model.held_out_rows import HeldOutRows, SegmentedRows
from wsvm.model.ladders import LADDER
from wsvm.model.novelty import NoveltyDetector
from wsvm.model.predictor import Predictor
from wsvm.model.report_schema import Report
from wsvm.model.scaling import Scaling
from wsvm.model.shortlist import Shortlist
from wsvm.model.trained import TrainedModel
from wsvm.model.vocabulary import Vocabulary
from wsvm.options import Options, Scheme, parse_options
from wsvm.tables import ENCODING, Label


def _read_options(stored: Any) -> Options:
    if not isinstance(stored, dict):
        raise damaged("options", "should be an object")
    try:
        return parse_options(stored)
    except InputError as error:
        raise damaged("options", str(error)) from None


_SCALING = Record(
    Scaling, {"sources": INDICES, "centres": VECTOR, "spreads": VECTOR, "knots": MATRIX, "levels": MATRIX}
)
_CORRECTION = Record(
    Correction,
    {
        "centres": VECTOR,
        "spreads": VECTOR,
        "landmarks": MATRIX,
        "coefficients": MATRIX,
        "shares": VECTOR,
        "blend": VECTOR,
    },
)
_COUPLING = Record(
    Coupling,
    {
        "recipe": Value(Literal["refined", "paper"]),
        "pairs": Array(np.int64, (2,)),
        "log_shares": VECTOR,
        "log_class_weights": VECTOR,
        "baseline": Nullable(INTEGER),
        "inverse_temperature": NUMBER,
        "correction": Nullable(_CORRECTION),
        "n_coupled": Nullable(INTEGER),
    },
)
_PREDICTOR = Record(
    Predictor,
    {
        "scheme": Value(Scheme),
        "n_classes": INTEGER,
        "present": INDICES,
        "scaling": _SCALING,
        "points": MATRIX,
        "problems": Many(Many(LADDER)),
        "coupling": _COUPLING,
        "conformal": Record(Conformal, {"scores": VECTOR, "levels": VECTOR, "classes": Nullable(INDICES)}),
        "novelty": Record(
            NoveltyDetector, {"middle": VECTOR, "span": VECTOR, "landmarks": MATRIX, "reach": NUMBER}
        ),
        "vocabularies": Many(
            Record(
                Vocabulary,
                {"buckets": Array(np.int32, (1,)), "idf": Array(np.float32, (1,)), "unseen_idf": NUMBER},
            )
        ),
        "classifiers": Many(CLASSIFIER),
        "shortlist": Nullable(Record(Shortlist, {"fewest": INTEGER, "least_probability": NUMBER})),
    },
)
MODEL = Record(
    TrainedModel,
    {
        "classes": Value(tuple[Label, ...]),
        "options": Converted(lambda options: options.model_dump(mode="json"), _read_options),
        "encoding": ENCODING,
        "n_rows": INTEGER,
        "report": Value(Report),
        "predictor": _PREDICTOR,
        "background": Nullable(MATRIX),
        "held_out": Nullable(
            Record(HeldOutRows, {"probabilities": Array(np.float32, (2,)), "y": INDICES, "weights": VECTOR})
        ),
        "segmented": Nullable(
            Record(
                SegmentedRows,
                {"probabilities": MATRIX, "y": INDICES, "weights": VECTOR}
                | dict.fromkeys(("codes", "clusters"), Array(np.int64, (2,))),
            )
        ),
        "summary": Nullable(SUMMARY),
        "fingerprints": Nullable(
            Record(Fingerprints, {"hashes": Array(np.int32, (1,)), "is_whole": Value(bool), "chance": NUMBER})
        ),
    },
)
