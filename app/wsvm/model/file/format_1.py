"""From format 1 to format 2."""

from typing import Any

from wsvm.base.archive import Arrays


def upgrade(header: dict[str, Any], arrays: Arrays) -> None:
    weighted = header["options"].get("class_weight") is not None or "weight" in header["encoding"]["left_out"]
    sizes = list(map(sum, header["report"]["confusion"]))
    header["report"] = header["report"] | {
        "intervals": {},
        "weighted": weighted,
        "validation": {"split": "rows", "column": None},
        "suspects": [],
        "positive": header["classes"][sizes[1] <= sizes[0]] if len(sizes) == 2 else None,
        "target": header["encoding"]["target"],
    }
    predictor = header["predictor"]
    header["encoding"], predictor["vocabularies"] = {"columns": header["encoding"], "items": []}, []
    predictor["novelty"] = predictor.pop("familiarity")
    coupling = predictor["coupling"]
    coupling["log_class_weights"] = coupling.pop("log_emphasis")
    coupling["inverse_temperature"] = coupling.pop("sharpness")
    for ladders in predictor["problems"]:
        for ladder in ladders:
            ladder.update(kind="distances", feature_map=ladder.pop("lens"))
    predictor["conformal"]["classes"] = header["background"] = header["held_out"] = header["summary"] = None
