"""What was chosen for a model besides its training options: its columns' uses, and its decision."""

from collections.abc import Mapping
from typing import Any

from typing_extensions import TypedDict

from wsvm.options.tables import ColumnOptions

ONE_COLUMN = ("target", "weight", "group", "time")
"""The column options that name one column. The others name several."""


class _Unstated(str):
    """A default that reads as its text, but can be told from a caller's own choice of the same."""


DEFAULT_RULE: str = _Unstated("argmax")


class Decision(TypedDict, total=False):
    """One of the two. `costs` is {true class: {predicted class: cost}}."""

    threshold: float
    costs: dict[str, dict[str, float]]


class Choices(TypedDict):
    """`columns` and `reading` hold the options that were given, with columns by name.

    `arrays` names what came beside the table, such as sample_weight.
    """

    columns: dict[str, Any]
    reading: dict[str, Any]
    arrays: list[str]


def is_stated(rule: object) -> bool:
    """Whether the caller chose this rule, which then overrules a stored decision."""
    return rule is not None and not isinstance(rule, _Unstated)


def column_options_of(report: Mapping[str, Any]) -> dict[str, Any]:
    """All of a model's column options. Those of an earlier release's are what its report shows of them."""
    chosen = report["choices"]["columns"] if "choices" in report else _shown_by(report)
    return ColumnOptions().model_dump(mode="json") | chosen


def _shown_by(report: Mapping[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {"target": report.get("target")}
    if (validation := report.get("validation")) and validation["split"] == "time":
        found["time"] = validation["column"]
    for column in report["columns"]:
        if column["reason"] in ("weight", "group"):
            found[column["reason"]] = column["name"]
        elif option := _use_shown_by(column):
            found.setdefault(option, []).append(column["name"])
    return found


def _use_shown_by(column: Mapping[str, Any]) -> str | None:
    if not column["used"]:
        return "ignore" if column["reason"] == "ignored" else None
    if column["kind"] in ("text", "image"):
        return str(column["kind"])
    names = column["categories"] if column["kind"] == "category" else ()
    are_numbers = names and all(name.lstrip("-").replace(".", "", 1).isdecimal() for name in names)
    return "categorical" if are_numbers else None
