"""Training on new rows with the choices that made an earlier model."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from wsvm.errors import InputError
from wsvm.model import TrainedModel
from wsvm.model.decisions import stored_form
from wsvm.options import (
    ONE_COLUMN,
    ColumnOptions,
    Options,
    Outline,
    ReadOptions,
    column_options_of,
    differences,
    label_text,
    parse_options,
)
from wsvm.tables import (
    CONTRADICTIONS,
    Dataset,
    Label,
    Quantity,
    Table,
    find_class,
    find_columns,
    listed,
    named_column,
)

# These say what the cells mean. The other options of reading describe one file, and the next may differ.
_LASTING_READING = ("decimal", "date_order")
# Without these columns, the model would be of another kind.
_NEEDED = (*ONE_COLUMN, "text", "image", "monotone", "by")
# These give no column a use, so no other option displaces them.
_DECLARED = ("monotone", "order", "by")
_STANDS_FOR = {"sample_weight": "weight", "groups": "group", "times": "time"}


@dataclass(frozen=True)
class Like:
    """An earlier model's choices, under those that are given again. Each `given` holds only the latter."""

    model: TrainedModel

    def options(self, given: Mapping[str, Any], classes: Sequence[Label]) -> Options:
        """For a table of these classes. With none, it checks the options before the table is read."""
        # By default the rarer class is the positive one, which a few more rows could change.
        code = self._positive_among(classes)
        pinned = {"positive": None if code is None else label_text(classes[code])}
        # A form drops an empty field, so a blank stands for it.
        cleared = {"positive": None} if given.get("positive") == " " else {}
        return parse_options({**self.model.options.model_dump(), **pinned, **given, **cleared})

    def reading(self, given: Mapping[str, Any]) -> ReadOptions:
        lasting = {name: value for name, value in self._chosen("reading").items() if name in _LASTING_READING}
        return ReadOptions.parse({**lasting, **given})

    def columns(self, table: Table, given: Mapping[str, Any], *, has_labels: bool) -> ColumnOptions:
        """`has_labels` says whether the labels come beside the table, as y."""
        stated = ColumnOptions.parse(given).model_dump(include=set(given))
        declared = {
            option: stated.pop(option) if option in stated else self._declared(table, option)
            for option in _DECLARED
        }
        named = {option: find_columns(table, _as_list(value), option) for option, value in stated.items()}
        inherited = {
            option: self._found(table, option, _as_list(value), _displaced(option, named))
            for option, value in self._column_options().items()
            if option not in (*stated, *_DECLARED) and not (option == "target" and has_labels)
        }
        # Beside y, the old label column would give the labels away.
        target = named_column(table, self._target)
        if has_labels and target is not None and target not in _displaced("ignore", named):
            inherited["ignore"] = [*stated.pop("ignore", inherited.get("ignore", ())), table.name(target)]
        single = {option: inherited[option][0] for option in ONE_COLUMN if inherited.get(option)}
        several = {option: names for option, names in inherited.items() if option not in ONE_COLUMN}
        # An ordered categorical gives its order again.
        labels = find_columns(table, _as_list((single | stated).get("target")), "target")
        if "order" not in given and any(table.ordered.get(column) for column in labels):
            declared["order"] = ()
        return ColumnOptions.parse(single | several | stated | declared)

    def dataset(
        self, dataset: Dataset, options: Options, *, has_decision: bool, has_directions: bool
    ) -> Dataset:
        """With the old decision unless it `has_decision` of its own, and with warnings of what differs."""
        old, encoding = self.model, dataset.encoding
        if encoding.target is None and self._target is not None:
            dataset = _remembering_target(dataset, self._target)
        if not has_decision:
            dataset = self._with_old_decision(dataset, options)
        if not has_directions and self._has_turned(dataset, options):
            raise InputError(
                f"monotone: the earlier model's directions are for {old.report['positive']!r}, which is not"
                " the positive class here; give monotone with the directions for the new one"
            )
        offered = [
            old.encoding.input_names[at]
            for at in range(len(old.encoding.kinds))
            if at not in old.encoding.left_out
        ]
        before = Outline(offered, (), old.classes, None, None, None)
        now = Outline(encoding.features, (), dataset.classes, None, None, None)
        notices = [*differences(before, now, "the earlier model"), *self._not_repeated(dataset)]
        return replace(dataset, warnings=(*dataset.warnings, *notices))

    @property
    def _target(self) -> str | None:
        return self.model.encoding.target or self._chosen("columns").get("target")

    def _positive_among(self, classes: Sequence[Label]) -> int | None:
        """The index of the earlier model's positive class, if it is one of two."""
        if (positive := self.model.report["positive"]) is not None and len(classes) == 2:
            with suppress(InputError):
                return find_class(positive, classes, "positive")
        return None

    def _has_turned(self, dataset: Dataset, options: Options) -> bool:
        """Whether the old directions would now bind the other class."""
        if not dataset.monotone:
            return False
        before = self._positive_among(dataset.classes)
        return options.positive is None or find_class(options.positive, dataset.classes, "positive") != before

    def _with_old_decision(self, dataset: Dataset, options: Options) -> Dataset:
        decision, classes = self.model.stored_decision or {}, dataset.classes
        advice = "give a threshold or costs again, or first clear the decision: adjust with rule=argmax"
        try:
            dataset = with_decision(dataset, decision.get("threshold"), decision.get("costs"))
        except InputError as error:
            raise InputError(
                f"the earlier model's decision does not fit these classes ({error}); {advice}"
            ) from None
        if "threshold" in decision and (
            options.positive is None
            or find_class(options.positive, classes, "positive") != self._positive_among(classes)
        ):
            raise InputError(
                f"the earlier model's threshold is on the probability of {self.model.report['positive']!r},"
                f" which is not set as the positive class here; {advice}"
            )
        return dataset

    def _chosen(self, kind: str) -> Any:
        return dict(self.model.report.get("choices", {})).get(kind, {})

    def _column_options(self) -> dict[str, Any]:
        options, encoding = column_options_of(self.model.report), self.model.encoding
        if "choices" not in self.model.report:
            # The report of a wide table lists only the columns in use.
            options["ignore"] = [
                encoding.input_names[at] for at, why in encoding.left_out.items() if why == "ignored"
            ]
            # Booleans and bands take any word for a gap without being told to.
            options["numeric"] = [
                encoding.input_names[at]
                for at, each in encoding.readers.items()
                if isinstance(each, Quantity) and each.lenient and each.kind == "number" and not each.banded
            ]
            options |= {role: encoding.left_out_as(role) for role in ("weight", "group")}
        return options

    def _declared(self, table: Table, option: str) -> Any:
        chosen = self._chosen("columns").get(option)
        if not chosen or option == "order":
            return chosen
        names = self._found(table, option, list(chosen), set())
        return dict(zip(names, chosen.values(), strict=True)) if option == "monotone" else names

    def _found(self, table: Table, option: str, names: list[str], displaced: set[int]) -> list[str]:
        """The table's own spellings of the columns that had this use."""
        if table.names is None:
            known = set(table.all_names())
            columns = [table.all_names().index(name) if name in known else None for name in names]
        else:
            columns = [named_column(table, name) for name in names]
        if None in columns and option in _NEEDED:
            raise InputError(
                f"the earlier model had {names[columns.index(None)]!r} as its {option}, and this table has no"
                f" such column; add it, or give {option} again"
            )
        return [table.name(column) for column in columns if column is not None and column not in displaced]

    def _not_repeated(self, dataset: Dataset) -> Iterator[str]:
        assert dataset.choices is not None
        report, columns = self.model.report, dataset.choices["columns"]
        arrays = self._chosen("arrays") if "choices" in report else self._arrays_shown()
        lacking = [name for name in arrays if name not in dataset.choices["arrays"]]
        if lacking := [name for name in lacking if _STANDS_FOR.get(name) not in columns]:
            yield f"The earlier model was also given {', '.join(lacking)}, and this one is not."
        if reading := [name for name in self._chosen("reading") if name not in dataset.choices["reading"]]:
            yield f"The earlier model's file was read with {listed(reading)} set, and this one was not."
        if report.get("adjusted_shares"):
            yield "The earlier model was adjusted to other class shares. This one follows those of its rows."
        if "recalibration" in report:
            yield "The earlier model was recalibrated. This one's probabilities follow its training rows."
        if "choices" not in report:
            yield (
                "The earlier model does not record its choices. Its options and its columns' uses were"
                " recovered, but not keep, nor the options for reading its file."
            )

    def _arrays_shown(self) -> list[str]:
        report, validation = self.model.report, self.model.report["validation"]
        shown = {
            "sample_weight": self.model.was_weighted and self.model.options.class_weight is None,
            "groups": validation["split"] == "groups",
            "times": validation["split"] == "time",
            "X_tune": report["source"] == "tuning rows" and self.model.options.recipe != "paper",
        }
        return [name for name, is_shown in shown.items() if is_shown]


def with_decision(dataset: Dataset, threshold: object, costs: object) -> Dataset:
    """The data set whose model will store this decision."""
    return replace(dataset, decision=stored_form(threshold, costs, dataset.classes))


def replaced_by(arrays: Mapping[str, Any]) -> dict[str, None]:
    """The column options that give way to these arrays, such as weight to sample_weight."""
    return {option: None for name, option in _STANDS_FOR.items() if arrays.get(name) is not None}


def _displaced(option: str, named: Mapping[str, list[int]]) -> set[int]:
    """The columns that lose this inherited use, as they are `named` for one that contradicts it.

    A target, weight, group or time is never lost so, and the contradiction is then refused.
    """
    if option in ONE_COLUMN:
        return set()
    rivals = {other for pair in CONTRADICTIONS if option in pair for other in pair if other != option}
    return {column for rival in rivals for column in named.get(rival, ())}


def _remembering_target(dataset: Dataset, target: str) -> Dataset:
    """Where the labels came as y, the next version still finds them in this column."""
    assert dataset.choices is not None
    columns, encoding = dict(dataset.choices["columns"]), dataset.encoding
    if target not in encoding.input_names:
        dataset = replace(dataset, encoding=replace(encoding, target=target))
    elif target in columns.get("ignore", ()):
        columns["ignore"] = [name for name in columns["ignore"] if name != target]
    else:
        return dataset
    return dataset.choosing(columns=columns | {"target": target})


def _as_list(value: Any) -> list[Any]:
    return [] if value is None else list(value) if isinstance(value, list | tuple) else [value]
