"""The training options: one definition for the estimator, the JSON body, the form and the flags."""

import json
from collections.abc import Mapping
from os import PathLike
from typing import Annotated, Any, Literal, Self, TypeAlias, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from wsvm.errors import InputError

Label: TypeAlias = str | int | float | bool
Scheme = Literal["baseline", "ova", "pairwise", "adaptive"]
KernelName = Literal["rbf", "laplacian", "linear", "trees", "network", "forest"]
Effort = Literal["fast", "balanced", "best"]
Rule = Literal["argmax", "vote"]

DEFAULT_ENCODERS = {"text": "intfloat/e5-small-v2", "image": "facebook/dinov2-small"}

GridValue = Annotated[float, Field(ge=1e-100, le=1e100)]
Grid = Annotated[tuple[GridValue, ...], Field(min_length=1)]
ClassWeight = Annotated[float, Field(ge=0, le=1e100)]

# What each effort may try. The planner decides which of them a table gets.
_KERNELS_BY_EFFORT: dict[Effort, tuple[KernelName, ...]] = {
    "fast": ("linear", "trees", "network", "forest"),
    "balanced": get_args(KernelName),
    "best": get_args(KernelName),
}
_GRIDS = ("lambdas", "sigmas")


class Options(BaseModel):
    """How to train. Text is read in any letter case, so form fields and flags need no conversion."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    effort: Effort = Field(
        "balanced", description="fast tries few kernels and saves time; best tries all, for a lower loss."
    )
    scheme: Literal["auto", Scheme] = Field(
        "auto", description="Which two-class problems to fit. auto is pairwise, or adaptive for many classes."
    )
    baseline: Literal["b1", "b2"] = Field(
        "b1", description="How the baseline class is chosen: b1 takes the largest, b2 the most central."
    )
    recipe: Literal["refined", "paper"] = Field(
        "refined", description="paper is the published procedure, exactly; refined is more accurate."
    )
    kernel: Literal["auto", KernelName] = Field(
        "auto", description="auto is rbf under the paper recipe, and a search under the refined one."
    )
    lambdas: Grid | None = Field(None, description="Penalties to search, in place of the recipe's own.")
    sigmas: Grid | None = Field(None, description="Kernel widths to search, in place of the recipe's own.")
    n_weights: Annotated[int, Field(ge=2, le=1000)] | None = Field(
        None, description="The paper's M: how finely the ladder of weights divides the probabilities."
    )
    standardize: bool | None = Field(
        None, description="Whether to z-score the columns. By default only the refined recipe does."
    )
    penalty: Literal["l2", "l1", "elasticnet"] = Field(
        "l2", description="l1 and elasticnet select features, with the linear kernel."
    )
    max_features: Annotated[int, Field(ge=1, le=2**31)] | Literal["auto"] | None = Field(
        None, description="Keep this many features, ranked by between/within sum of squares, or auto."
    )
    class_weight: Literal["balanced"] | dict[str, ClassWeight] | None = Field(
        None, description="balanced, or a weight for each label. It moves the probabilities too."
    )
    positive: str | None = Field(
        None,
        description="Of two classes, the one that thresholds and reasons are about. By default the rarer.",
    )
    encoder: Annotated[tuple[str, ...], Field(max_length=2)] | None = Field(
        None,
        description="A pretrained model for text or pictures: a Hugging Face name, a folder, or auto. By"
        " default only pictures get one.",
    )
    solver: Literal["auto", "cvxpy"] = Field(
        "auto", description="cvxpy solves every problem with cvxpy and ECOS, which is far slower."
    )
    random_state: Annotated[int, Field(ge=0, lt=2**32)] = Field(
        0, description="The same data, options and seed give the same model."
    )

    @field_validator("*", mode="before")
    @classmethod
    def _read_leniently(cls, value: Any, info: ValidationInfo) -> Any:
        name = str(info.field_name)
        if hasattr(value, "tolist"):
            value = value.tolist()
        if name == "positive":
            # A label may be true, "none" or in capitals.
            return label_text(value) or None if isinstance(value, str | int | float) else value
        if name == "encoder":
            return _encoder_names(value)
        if isinstance(value, str):
            value = _from_text(name, value.strip())
        if value is None:
            return cls.model_fields[name].default
        if isinstance(value, bool) and name != "standardize":
            raise ValueError("true and false are not values of this option")
        if isinstance(value, Mapping):
            return {label_text(label): weight for label, weight in value.items()}
        return [value] if name in _GRIDS and isinstance(value, int | float) else value

    @model_validator(mode="after")
    def _refuse_contradictions(self) -> Self:
        if self.penalty != "l2" and self.kernel not in ("auto", "linear"):
            raise ValueError(f"penalty={self.penalty} needs the linear kernel, not kernel={self.kernel}")
        if self.sigmas and not self.has_widths:
            cause = f"penalty={self.penalty}" if self.kernel == "auto" else f"kernel={self.kernel}"
            raise ValueError(
                f"sigmas are kernel widths, and the {self.kernels[0]} kernel of {cause} has none"
            )
        if self.recipe == "paper" and self.kernel not in ("auto", "rbf", "laplacian", "linear"):
            raise ValueError(f"kernel={self.kernel} is not in the paper; use it with recipe=refined")
        if self.recipe == "paper" and self.effort != "balanced":
            raise ValueError(f"effort={self.effort} is not in the paper; use it with recipe=refined")
        if self.recipe == "paper" and self.scheme == "adaptive":
            raise ValueError("scheme=adaptive is not in the paper; use it with recipe=refined")
        if self.recipe == "paper" and self.penalty != "l2":
            raise ValueError(f"penalty={self.penalty} is not in the paper; use it with recipe=refined")
        return self

    @property
    def kernels(self) -> tuple[KernelName, ...]:
        """The kernels that these options allow."""
        if self.kernel != "auto":
            return (self.kernel,)
        if self.penalty != "l2":
            return ("linear",)
        if self.recipe == "paper":
            return ("rbf",)
        return ("rbf", "laplacian") if self.sigmas else _KERNELS_BY_EFFORT[self.effort]

    @property
    def follows_effort(self) -> bool:
        """Whether `effort` chooses the kernels, and no other option does."""
        return self.kernels == _KERNELS_BY_EFFORT[self.effort]

    @property
    def has_widths(self) -> bool:
        """Whether any of those kernels has a σ."""
        return not {"rbf", "laplacian"}.isdisjoint(self.kernels)

    @property
    def standardizes(self) -> bool:
        return self.recipe == "refined" if self.standardize is None else self.standardize


def parse_options(values: Mapping[str, Any]) -> Options:
    """Validate `values`, raising an InputError that names each option at fault."""
    try:
        return Options.model_validate(dict(values))
    except ValidationError as error:
        raise InputError(_explain(error)) from None


def label_text(label: object) -> str:
    """A label as a JSON object's key spells it."""
    label = label.item() if hasattr(label, "item") else label
    return str(label).lower() if isinstance(label, bool) else str(label)


def _encoder_names(value: Any) -> Any:
    """Letter case matters in these. There may be one for text and one for pictures."""
    given = value if isinstance(value, list | tuple) else [] if value is None else [value]
    if not all(isinstance(each, str | PathLike) for each in given):
        raise ValueError("should be the name of a Hugging Face model, a folder, or auto")
    names = [
        name.strip() for each in given for name in (each.split(",") if isinstance(each, str) else [str(each)])
    ]
    return [name for name in names if name.lower() not in ("", "none", "null")] or None


def _from_text(name: str, text: str) -> Any:
    if text.lower() in ("", "none", "null"):
        return None
    if name in _GRIDS:
        return text.strip("[]()").replace(",", " ").split()
    if name == "class_weight" and text.startswith("{"):
        try:
            return json.loads(text)
        except (ValueError, RecursionError):
            raise ValueError('a mapping is written as JSON, such as {"yes": 5, "no": 1}') from None
    return text.lower()


def _explain(error: ValidationError) -> str:
    reasons: dict[str, dict[str, None]] = {}
    for fault in error.errors():
        reason = fault["msg"].removeprefix("Value error, ").removeprefix("Input ")
        if fault["type"] == "extra_forbidden":
            reason = f"unknown option; the options are {', '.join(Options.model_fields)}"
        reasons.setdefault(str(fault["loc"][0]) if fault["loc"] else "options", {})[reason] = None
    return "; ".join(f"{name}: {', or '.join(found)}" for name, found in list(reasons.items())[:5])
