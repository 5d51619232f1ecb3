"""Flags made from the options' own definitions, so that the command line cannot drift from the API."""

import functools
import inspect
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

from wsvm.options import ColumnOptions, Options, ReadOptions, parse_options

_PARSERS: dict[object, Callable[[dict[str, Any]], BaseModel]] = {
    Options: parse_options,
    ColumnOptions: ColumnOptions.parse,
    ReadOptions: ReadOptions.parse,
}


def with_option_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Gives each parameter that is a group of options one flag for each of its fields.

    A parameter of the type Annotated[dict, Options] gets the flags that were given, unchecked.
    """
    parameters = inspect.signature(command).parameters.values()
    unchecked = {each.name for each in parameters if get_args(each.annotation)[-1:] == (Options,)}
    groups = {each.name: Options if each.name in unchecked else each.annotation for each in parameters}
    groups = {name: group for name, group in groups.items() if group in _PARSERS}

    @functools.wraps(command, assigned=("__name__", "__doc__", "__module__"))
    def with_flags(**values: Any) -> None:
        for name, group in groups.items():
            given = {field: values.pop(field) for field in group.model_fields}
            given = {field: value for field, value in given.items() if value is not None}
            values[name] = given if name in unchecked else _PARSERS[group](given)
        command(**values)

    own = [each for each in parameters if each.name not in groups]
    flags = [_flag(name, field) for group in groups.values() for name, field in group.model_fields.items()]
    with_flags.__signature__ = inspect.Signature([*own, *flags])  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in [*own, *flags]}
    return with_flags


def _flag(name: str, field: FieldInfo) -> inspect.Parameter:
    """Every value is taken as text, which the options know how to read."""
    repeats = get_origin(field.annotation) is tuple
    default = "" if field.default in (None, ()) else f" Default: {field.default}."
    option = typer.Option(
        f"--{name.replace('_', '-')}",
        help=f"{field.description}{' May be repeated.' * repeats}{default}",
        metavar="|".join(dict.fromkeys(_forms(field.annotation))),
        show_default=False,
    )
    annotation = Annotated[list[str] | None, option] if repeats else Annotated[str | None, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)


def _forms(annotation: Any) -> Iterator[str]:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if origin is Literal:
        yield from map(str, arguments)
    elif origin is Annotated:
        yield from _forms(arguments[0])
    elif origin in (tuple, dict):
        yield "LIST" if origin is tuple else "JSON"
    elif arguments:
        for argument in arguments:
            yield from _forms(argument)
    elif annotation is not type(None):
        yield {bool: "true|false", int: "N"}.get(annotation, "TEXT")
