"""The protocol's JSON objects."""

from typing import Annotated, Any, Literal, NotRequired, cast, get_args

from pydantic import BaseModel, ConfigDict, Field
from typing_extensions import TypedDict

from wsvm.errors import InputError
from wsvm.model import PredictOptions
from wsvm.options import DEFAULT_RULE, Rule
from wsvm_service.api.intake.fields import Costs

Datatype = Literal[
    "BOOL",
    "UINT8", "UINT16", "UINT32", "UINT64",
    "INT8", "INT16", "INT32", "INT64",
    "FP16", "FP32", "FP64",
    "BYTES",
]  # fmt: skip
OutputName = Literal[
    "predict_proba",
    "predict",
    "predict_set",
    "reason_columns",
    "reason_values",
    "reason_effects",
    "carried",
    "at_least",
    "top_classes",
    "top_probabilities",
]
# The parameter that each further output needs.
_NEEDS = (
    {"predict_set": "coverage", "carried": "carry", "at_least": "at_least"}
    | dict.fromkeys(("top_classes", "top_probabilities"), "top_classes")
    | dict.fromkeys(("reason_columns", "reason_values", "reason_effects"), "reasons")
)
Size = Annotated[int, Field(ge=0, strict=True)]


# Clients of Triton and MLServer send these unasked, and no answer depends on them.
_HARMLESS = frozenset({"content_type", "headers", "priority", "timeout"})


class Parameters(BaseModel):
    """The protocol lets a client send any parameter, so an unknown one gets a warning, not a refusal."""

    model_config = ConfigDict(extra="allow")


class InputParameters(Parameters):
    binary_data_size: Size | None = None


class Input(BaseModel):
    name: str
    shape: Annotated[list[Size], Field(min_length=1, max_length=2)]
    datatype: Datatype
    parameters: InputParameters | None = None
    data: list[Any] | None = None


class OutputParameters(Parameters):
    binary_data: bool | None = None


class RequestedOutput(BaseModel):
    name: OutputName
    parameters: OutputParameters | None = None


class RequestParameters(Parameters):
    binary_data_output: bool = False
    rule: Rule = Field(
        default_factory=lambda: cast(Rule, DEFAULT_RULE),
        json_schema_extra={"default": "argmax"},
        description="If it is given, it overrules a stored decision.",
    )
    threshold: float | None = None
    costs: Costs | None = None
    coverage: float | None = None
    per_class: bool = False
    reasons: int | None = None
    reasons_for: str | int | float | bool | None = None
    reason_groups: dict[str, list[str]] | str | None = None
    at_least: bool | None = None
    top_classes: int | None = None
    carry: list[int | str] | int | str | None = None
    monitor: bool = True
    id: int | str | None = None
    at: int | str | None = None


class InferenceRequest(BaseModel):
    """One tensor of rows by columns, or one tensor for each column, under the column's name."""

    id: str | None = None
    parameters: RequestParameters | None = None
    inputs: Annotated[list[Input], Field(min_length=1, fail_fast=True)]
    outputs: Annotated[list[RequestedOutput], Field(max_length=len(get_args(OutputName)))] | None = None

    def options(self) -> PredictOptions:
        given = (
            {name: value for name, value in vars(self.parameters).items() if name in PredictOptions._fields}
            if self.parameters
            else {}
        )
        for output in self.outputs or ():
            if output.name in _NEEDS and not given.get(_NEEDS[output.name]):
                raise InputError(f"the output {output.name} needs the parameter {_NEEDS[output.name]}")
        return PredictOptions(**given)

    def omitted(self) -> set[str]:
        """The outputs that it leaves out, by naming others."""
        return {*get_args(OutputName)} - {output.name for output in self.outputs} if self.outputs else set()

    def warnings(self) -> list[str]:
        groups = [
            self.parameters,
            *(part.parameters for parts in (self.inputs, self.outputs or ()) for part in parts),
        ]
        unknown = {name for group in groups if group for name in group.model_extra or ()} - _HARMLESS
        if not unknown:
            return []
        names = ", ".join(repr(name[:50]) for name in sorted(unknown)[:10])
        return [f"These parameters are unknown, and had no effect: {names}. /docs lists the known ones."]


class TensorMetadata(TypedDict):
    name: str
    datatype: Datatype
    shape: list[int]


class Output(TensorMetadata):
    parameters: NotRequired[dict[str, int]]
    data: NotRequired[list[Any]]


class InferenceResponse(TypedDict):
    """`parameters.warnings` is there if the rows or the parameters gave cause for any."""

    model_name: str
    model_version: NotRequired[str]
    id: str
    parameters: NotRequired[dict[str, str]]
    outputs: list[Output]


class ModelMetadata(TypedDict):
    """`parameters.classes` is a JSON list of the labels, in the order of predict_proba's columns."""

    name: str
    versions: list[str]
    platform: str
    inputs: list[TensorMetadata]
    outputs: list[TensorMetadata]
    parameters: dict[str, str]


class ServerMetadata(TypedDict):
    name: str
    version: str
    extensions: list[str]


class Liveness(TypedDict):
    live: bool


class Readiness(Liveness):
    ready: bool


class ModelReadiness(TypedDict):
    name: str
    ready: bool
