"""The examples of the OpenAPI page. The first of each trains or uses the model `example`."""

from typing import Any

Examples = dict[str, dict[str, Any]]

MODEL, NAMED_COLUMNS = "example", "fruit"

_X = [
    [1.0, 1.2], [1.4, 0.8], [0.7, 0.9], [1.2, 1.6], [1.8, 1.3],
    [4.0, 1.1], [3.6, 0.7], [4.4, 1.5], [3.2, 1.4], [4.1, 0.6],
    [2.5, 4.0], [2.1, 3.5], [2.9, 4.4], [2.6, 3.1], [2.2, 4.2],
]  # fmt: skip
_Y = [label for label in ("left", "right", "top") for _ in range(5)]
_FRUIT = [
    {"grams": grams, "colour": colour, "fruit": fruit}
    for fruit, colours, weights in (
        ("apple", ("red", "green"), (150, 172, 138, 185, 160)),
        ("lemon", ("yellow", "green"), (96, 110, 84, 121, None)),
        ("plum", ("purple", "red"), (55, 68, 47, 74, 61)),
    )
    for grams, colour in zip(weights, colours * 3, strict=False)
]

TRAINING: Examples = {
    "X and y": {"name": MODEL, "X": _X, "y": _Y},
    "records": {"name": NAMED_COLUMNS, "target": "fruit", "records": _FRUIT},
    "the paper's baseline scheme": {
        "name": "paper",
        "recipe": "paper",
        "scheme": "baseline",
        "baseline": "b2",
        "X": _X,
        "y": _Y,
    },
}
PREDICTION: Examples = {
    "X": {"model": MODEL, "X": [[1.1, 1.0], [3.0, 2.5]]},
    "records": {"model": NAMED_COLUMNS, "records": [{"grams": 165, "colour": "green"}]},
    "kept under ids": {
        "model": NAMED_COLUMNS,
        "id": "crate",
        "records": [{"crate": "A7", "grams": 165, "colour": "green"}],
    },
    "pairs and sets": {"model": MODEL, "X": [[3.0, 2.5]], "rule": "vote", "pairwise": True, "coverage": 0.9},
}
EVALUATION: Examples = {"X and y": {"X": [[1.1, 1.0], [3.9, 1.2], [2.4, 3.3]], "y": ["left", "right", "top"]}}
ADJUSTMENT: Examples = {
    "costs": {"costs": {"top": {"left": 5, "right": 5}}},
    "class shares": {"shares": {"left": 0.6, "right": 0.2, "top": 0.2}},
}
COMPARISON: Examples = {"X and y": {"against": f"{MODEL}:1", **EVALUATION["X and y"]}}
OUTCOMES: Examples = {"records": {"records": [{"id": "A7", "target": "apple"}]}}
DRIFT: Examples = {"X": {"X": [[x + 5, y] for x, y in _X]}}
ALIAS: Examples = {"the first version": {"version": 1}}
NOTES: Examples = {"both": {"description": "Three clusters in a plane.", "tags": ["example"]}}
INFERENCE: Examples = {
    "one matrix": {
        "inputs": [{"name": "X", "shape": [2, 2], "datatype": "FP64", "data": [1.1, 1.0, 3.0, 2.5]}]
    }
}
