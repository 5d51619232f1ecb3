"""From format 1 to format 2."""

from typing import Any

from wsvm.base.archive import Arrays


def upgrade(header: dict[str, Any], arrays: Arrays) -> None:
    predictor = header["predictor"]
    predictor["novelty"] = predictor.pop("familiarity")
    coupling = predictor["coupling"]
    coupling["log_class_weights"] = coupling.pop("log_emphasis")
    coupling["inverse_temperature"] = coupling.pop("sharpness")
    for ladders in predictor["problems"]:
        for ladder in ladders:
            ladder.update(kind="distances", feature_map=ladder.pop("lens"))
