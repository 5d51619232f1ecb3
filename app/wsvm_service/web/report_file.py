"""A report as one HTML file, which carries the page's own drawing code and needs no server."""

from __future__ import annotations

import json
import re
from base64 import b64encode
from hashlib import sha256
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

from wsvm.options import column_options_of
from wsvm.report import axis_columns, probability_grid
from wsvm_service.web.assets import LOCKED_DOWN, STATIC_DIR

if TYPE_CHECKING:
    from collections.abc import Mapping

    from wsvm.model import TrainedModel

_MAP_STEPS = 64
_MOST_MAPPED_CLASSES = 50
_STYLES = (
    "base.css",
    "charts.css",
    "bars.css",
    "confusion.css",
    "controls.css",
    "report.css",
    "decisions.css",
)
_IMPORT = re.compile(r'^import \{[\w\s,]+\} from "([^"]+)";\n', re.MULTILINE)
_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{style}</style>
</head>
<body>
<main>
<h1>{title}</h1>
<noscript>Error {error:.1%}, log loss {log_loss:.3f}. The rest of the report needs JavaScript.</noscript>
</main>
<script id="data" type="application/json">{data}</script>
<script type="module">{script}</script>
</body>
</html>
"""


def render_report(
    report: Mapping[str, Any],
    title: str,
    model: TrainedModel | None = None,
    source: Mapping[str, Any] | None = None,
) -> str:
    """A training or evaluation report. With its `model`, it has a map, and held-out rows to try costs on.

    `source` holds the `name` and `sha256` of the file that the report is about.
    """
    style = "".join((STATIC_DIR / "css" / name).read_text("utf-8") for name in _STYLES)
    script = _joined_modules(STATIC_DIR / "js" / "report" / "standalone.js", set())
    # An evaluation's rows are not the held-out ones.
    held_out = model.held_out if model is not None and "problems" in report else None
    grid = None if model is None else _map_grid(model)
    parts = {"report": report, "grid": grid, "held_out": held_out and held_out.to_json(), "data": source}
    if model is not None:
        # An evaluation is about a model too, and a reviewer needs to know which.
        parts["model"] = {
            "classes": model.classes,
            "options": model.options.model_dump(mode="json", exclude_defaults=True),
            "column_options": column_options_of(model.report),
            "reading": model.report["choices"]["reading"] if "choices" in model.report else {},
            "n_rows": model.n_rows,
        }
    data = json.dumps(parts)
    return _PAGE.format(
        policy=f"{LOCKED_DOWN}; script-src {_digest(script)}; style-src {_digest(style)}",
        title=escape(title),
        style=style,
        script=script,
        # Without a "<", no text in the data can end its element.
        data=data.replace("<", r"\u003c"),
        **report["metrics"],
    )


def _joined_modules(path: Path, seen: set[Path]) -> str:
    """A module after all that it imports. They come to share one scope, so their names must differ."""
    if path in seen:
        return ""
    seen.add(path)
    source = path.read_text("utf-8")
    imported = [_joined_modules((path.parent / name).resolve(), seen) for name in _IMPORT.findall(source)]
    return "".join(imported) + _IMPORT.sub("", source)


def _digest(text: str) -> str:
    return f"'sha256-{b64encode(sha256(text.encode()).digest()).decode()}'"


def _map_grid(model: TrainedModel) -> dict[str, Any] | None:
    if len(axis_columns(model)) < 2 or len(model.classes) > _MOST_MAPPED_CLASSES:
        return None
    grid = probability_grid(model, None, _MAP_STEPS)
    x, y = (
        {"title": name, "min": along[0], "max": along[-1], "categories": categories}
        for name, along, categories in zip(grid.names, (grid.x, grid.y), grid.categories, strict=True)
    )
    return {
        "x": x,
        "y": y,
        "is_slice": len(model.features) > 2,
        "width": len(grid.x),
        "height": len(grid.y),
        # The floor keeps a rounded probability from reading as a certainty.
        "probabilities": grid.prediction.probabilities.round(4).clip(1e-4, 1 - 1e-4).tolist(),
        "unfamiliar": grid.prediction.unfamiliar.tolist(),
    }
