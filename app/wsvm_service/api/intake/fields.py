"""The fields of each request. Tables are only checked to be lists here: wsvm.tables reads their cells."""

from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from functools import cache
from typing import Annotated, Any, Literal, TypeVar, cast

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    StringConstraints,
    ValidationError,
    WithJsonSchema,
)

from wsvm.errors import InputError
from wsvm.options import DEFAULT_RULE, Rule
from wsvm_service.api.problems import explain

Group = TypeVar("Group", bound=BaseModel)


def _list_of(items: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"type": "array", "items": items})


def lower_case(value: object) -> object:
    return value.strip().lower() if isinstance(value, str) else value


def _listed(value: object) -> object:
    """A form or a flag may repeat the field, or put commas between its items."""
    items = [value] if isinstance(value, str) else value
    if not isinstance(items, list):
        return value
    return [part for item in items for part in (item.split(",") if isinstance(item, str) else [item])]


def _between_commas(value: object) -> object:
    """Only one text is split. The items of a list are whole, so a tag may hold a comma."""
    return value.split(",") if isinstance(value, str) else value


_CELL = {"type": ["number", "string", "boolean", "null"]}
Cells = Annotated[list[Any], _list_of(_CELL)]
Numbers = Annotated[list[Any], _list_of({"type": "number"})]
Matrix = Annotated[list[Any], _list_of({"type": "array", "items": _CELL})]
Probabilities = Annotated[list[Any], _list_of({"type": "array", "items": {"type": "number"}})]
Records = Annotated[list[Any], _list_of({"type": "object", "additionalProperties": _CELL})]
Costs = Annotated[
    Any,
    WithJsonSchema(
        {
            "type": ["object", "string"],
            "additionalProperties": {"type": "object", "additionalProperties": {"type": "number"}},
        }
    ),
]
Tag = Annotated[str, StringConstraints(strip_whitespace=True, max_length=100)]
Tags = Annotated[list[Tag], Field(max_length=50), BeforeValidator(_between_commas)]


class _Fields(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


class Rows(_Fields):
    X: Matrix | None = Field(None, description="The rows, each a list of cells. null is a missing value.")
    feature_names: list[str] | None = Field(None, description="The names of the columns of X.")
    records: Records | None = Field(None, description="In place of X: the rows, each an object.")


class TrueLabels(_Fields):
    y: Cells | None = Field(None, description="The label of each row, if no column holds it.")


class Labels(TrueLabels):
    true_probabilities: Probabilities | None = Field(
        None, description="For simulations: each row's true class probabilities, in the order of the classes."
    )


class TrainingExtras(_Fields):
    sample_weight: Numbers | None = Field(None, description="The weight of each row of X.")
    groups: Cells | None = Field(None, description="The subject of each row of X, if no column holds it.")
    times: Cells | None = Field(None, description="The time of each row of X, if no column holds it.")
    X_tune: Matrix | None = Field(None, description="Rows to tune on, in place of cross-validation.")
    y_tune: Cells | None = Field(None, description="The labels of X_tune.")
    true_probabilities_tune: Probabilities | None = Field(None, description="The same for X_tune.")


class Naming(_Fields):
    name: str | None = Field(None, description="A name that exists already gets its next version.")


class NewName(_Fields):
    name: str | None = Field(
        None, description="Make it the next version of this name, and not of its parent's."
    )


class LateName(_Fields):
    name: str | None = Field(None, description="Make a model that has no name the next version of this one.")


class Like(_Fields):
    like: str | None = Field(
        None,
        description="A model whose options, column choices, target, positive class, decision and name to"
        " repeat. Any that is given again wins.",
    )


class Against(_Fields):
    against: str = Field(description="The other model: an id, a name, name:version or name@alias.")


class Description(_Fields):
    description: Annotated[str, Field(max_length=10_000)] | None = Field(
        None, description="What the model is for, or what is new in this version."
    )
    tags: Tags | None = Field(
        None,
        description="Short texts to know it by, such as a team or a commit, as a list or between commas.",
    )


class DataName(_Fields):
    data_name: Annotated[str, Field(max_length=255)] | None = Field(
        None, description="The name to record for the data; by default, the file's."
    )


class AliasTarget(_Fields):
    version: int = Field(ge=1, lt=10**9, strict=True, description="A ready version of the name.")
    expected_version: Annotated[int, Field(ge=0, lt=10**9, strict=True)] | None = Field(
        None, description="Answer 409 unless the alias points to this version now. 0 expects no such alias."
    )
    expected_revision: Annotated[int, Field(ge=0, lt=10**9, strict=True)] | None = Field(
        None, description="Answer 409 unless this is still the alias's entry in `revisions`, or 0 for none."
    )
    dry_run: bool = Field(False, strict=True, description="Only give the warnings, and move nothing.")


class Target(_Fields):
    target: int | str | None = Field(
        None, description="The column with the labels, by name or position; by default, the one of training."
    )


class OutcomeColumns(_Fields):
    id: int | str | None = Field(None, description="The column of ids. By default the one called id.")
    target: int | str | None = Field(
        None, description="The column of true classes. By default that of training, or the one called target."
    )
    at: int | str | None = Field(
        None, description="The column of the outcomes' times. By default the one called at, or else now."
    )


class Days(_Fields):
    days: Annotated[float, Field(gt=0, le=100_000)] | None = Field(
        None, description="In place of a table: the kept answers of so many last days, and their outcomes."
    )


class Segments(_Fields):
    by: list[int | str] | int | str | None = Field(
        None, description="Columns to break the figures down by. By default those of training."
    )


class WeightColumn(_Fields):
    weight: int | str | None = Field(None, description="A column that holds each row's weight.")


class Weights(_Fields):
    sample_weight: Numbers | None = Field(None, description="The weight of each row, if no column holds it.")


class Decision(_Fields):
    threshold: Annotated[float, Field(ge=0, le=1)] | None = Field(
        None, description="Of two classes, predict the positive one from this probability up."
    )
    costs: Costs | None = Field(
        None,
        description="{true class: {predicted class: cost}}, or that as JSON text: predict the class of least"
        " expected cost. Left out, a right answer costs 0 and a wrong one 1.",
    )


class Adjustment(Decision):
    rule: Literal["argmax"] | None = Field(None, description="Clear the stored decision.")
    shares: dict[str, float] | str | None = Field(
        None, description="{class: share}: move the odds to a population with these shares."
    )


class Deciding(Decision):
    rule: Annotated[Rule, BeforeValidator(lower_case)] = Field(
        default_factory=lambda: cast(Rule, DEFAULT_RULE),
        json_schema_extra={"default": "argmax"},
        description="Predict the most probable class, or the one that wins the most pairs. If it is given, it"
        " overrules a stored decision, as a threshold or costs do.",
    )


class Question(Deciding):
    model: str = Field(description="An id, a name (its newest ready version), name:version or name@alias.")
    pairwise: bool = Field(False, description="Add the probability of each class against each other one.")
    coverage: Annotated[float, Field(gt=0, lt=1)] | None = Field(
        None, description="Add sets of classes that hold the true one at this rate, such as 0.9."
    )
    per_class: bool = Field(False, description="Hold that rate within each class.")
    reasons: Annotated[int, Field(ge=0)] | None = Field(
        None, description="Add so many of the columns that most move each row's probability."
    )
    reasons_for: str | bool | None = Field(
        None, description="With reasons: list only what raises this class."
    )
    reason_groups: dict[str, list[str]] | str | None = Field(
        None, description="With reasons: {name: [columns]}, or that as JSON text. Each counts as one reason."
    )
    at_least: bool | None = Field(
        None,
        description="For classes with an order: the probability of each class or a later one. By default"
        " JSON has it, and CSV does not.",
    )
    top_classes: Annotated[int, Field(ge=1)] | None = Field(
        None, description="In place of all probabilities: so many of each row's likeliest classes."
    )
    carry: list[int | str] | int | str | None = Field(None, description="Columns to copy into the answer.")
    rows: Annotated[list[int], BeforeValidator(_listed)] | None = Field(
        None, description="Answer only these rows, counted from 1."
    )
    rank_by: str | bool | None = Field(None, description="List the rows likeliest to be of this class first.")
    top: Annotated[int, Field(ge=1)] | None = Field(None, description="List only so many rows.")
    least_sure: bool = Field(False, description="List first the rows that are nearest to another class.")
    id: int | str | None = Field(
        None, description="A column of ids. The answers are kept under them, to be matched with outcomes."
    )
    at: int | str | None = Field(
        None, description="With id: a column that says when each row counts as predicted. By default, now."
    )
    monitor: bool = Field(True, description="Count these rows towards the model's drift and metrics.")
    thumbnails: Annotated[int, Field(ge=0, le=2_000)] | None = Field(
        None,
        description="Add small JPEGs, as data URLs, of so many pictures, the least sure ones.",
    )


def own_fields(group: type[BaseModel], fields: Mapping[str, Any]) -> dict[str, Any]:
    """Clients that write out every field send null for those they do not mean."""
    names = _names(group)
    return {name: value for name, value in fields.items() if name in names and value is not None}


def parse(group: type[Group], fields: Mapping[str, Any]) -> Group:
    try:
        return group.model_validate(own_fields(group, fields))
    except ValidationError as error:
        raise InputError(explain(error.errors(include_input=False))) from None


def refuse_unknown(fields: Mapping[str, Any], *groups: type[BaseModel]) -> None:
    refuse_other_names(fields, _names(*groups))


def refuse_other_names(names: Iterable[str], known: Collection[str]) -> None:
    """A misspelt option would otherwise be dropped in silence."""
    for name in names:
        if name not in known:
            spellings = {one.lower(): one for one in known}
            close = get_close_matches(name[:50].lower(), spellings, n=1, cutoff=0.75)
            advice = f"did you mean {spellings[close[0]]}?" if close else f"it takes {', '.join(known)}"
            raise InputError(f"{name[:50]}: unknown field or option for this request; {advice}")


@cache
def _names(*groups: type[BaseModel]) -> dict[str, None]:
    return dict.fromkeys(name for group in groups for name in group.model_fields)
