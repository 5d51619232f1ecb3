"""The library's public names and signatures."""

import dataclasses
import inspect
from importlib import import_module

from pydantic import BaseModel

from tests.release.birds import birds
from wsvm import ServiceError, WSVMClassifier

_WITH_ALL = ("wsvm", "wsvm.datasets", "wsvm.plot", "wsvm.tables", "wsvm.model", "wsvm.training")
_NAMED = {"wsvm.options": ("Options", "parse_options"), "wsvm_service.web": ("render_report",)}
# Callers only pass these from one function to the next, so their insides are free to change.
_OPAQUE = {"BinaryFit", "Encoding", "Study", "Table"}


def describe():
    found = {}
    for module, names in _public_names().items():
        found[module] = [f"has {name}" for name in names]
        for name in set(names) - _OPAQUE:
            found |= _describe(f"{module}.{name}", getattr(import_module(module), name))
    fitted = WSVMClassifier(kernel="linear").fit(*birds())
    found["a fitted WSVMClassifier"] = [f"has {name}" for name in _public(dir(fitted)) if name.endswith("_")]
    error = ServiceError("no answer", status=503, request_id="id")
    found["a ServiceError"] = [f"has {name}" for name in _public(vars(error))]
    return found


def _public_names():
    names = {module: import_module(module).__all__ for module in _WITH_ALL}
    return names | _NAMED | {"wsvm.errors": _public(dir(import_module("wsvm.errors")))}


def _describe(subject, value):
    # A typed dictionary only describes some JSON.
    if not inspect.isclass(value) or issubclass(value, dict):
        return {subject: list(_parameters(value))} if inspect.isfunction(value) else {}
    if issubclass(value, Exception):
        return {subject: [f"is a {base.__name__}" for base in value.__mro__[1:-2]]}
    # What a class inherits from another library changes with that library.
    own = [base for base in value.__mro__ if base.__module__.startswith("wsvm")]
    members = {name: getattr(value, name) for base in own for name in _public(vars(base))}
    methods = {name: each for name, each in members.items() if _is_own_function(each)}
    attributes = [name for name, each in members.items() if isinstance(each, property)]
    if dataclasses.is_dataclass(value):
        # These are results: callers read their fields, and never construct them.
        attributes += [field.name for field in dataclasses.fields(value)]
        facts = []
    else:
        facts = list(_parameters(value))
    if hasattr(value, "__enter__"):
        facts.append("is a context manager")
    found = {subject: facts + [f"has {name}" for name in attributes]}
    return found | {f"{subject}.{name}": list(_parameters(method)) for name, method in methods.items()}


def _parameters(function):
    for position, (name, each) in enumerate(inspect.signature(function).parameters.items()):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"takes any {each.kind.description}"
        elif name != "self":
            if each.kind != each.KEYWORD_ONLY:
                yield f"takes {name} at {position}"
            if each.kind != each.POSITIONAL_ONLY:
                yield f"takes {name} by name"
            yield from [f"requires {name}"] if each.default is each.empty else _defaults(name, each.default)


def _defaults(name, value):
    """A group of options gives a fact for each field, so that it can gain more."""
    if isinstance(value, BaseModel) or dataclasses.is_dataclass(value):
        fields = dict(value) if isinstance(value, BaseModel) else dataclasses.asdict(value)
        return [f"defaults {name}.{field} to {each!r}" for field, each in fields.items()]
    return [f"defaults {name} to {value!r}"]


def _is_own_function(value):
    return inspect.isroutine(value) and getattr(value, "__module__", "").startswith("wsvm")


def _public(names):
    return [name for name in names if not name.startswith("_")]
