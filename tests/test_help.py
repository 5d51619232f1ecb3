"""`help()` describes every parameter of the public interface, and its examples run as they stand."""

import ast
import doctest
import inspect

import pytest
from matplotlib import pyplot
from numpydoc.docscrape import NumpyDocString

import wsvm

MODULES = [wsvm, wsvm.datasets, wsvm.plot]


def public_callables():
    """The exported functions and classes, and those classes' own methods. Errors take no parameters."""
    for module in MODULES:
        for item in (getattr(module, name) for name in module.__all__):
            if inspect.isfunction(item):
                yield item
            elif inspect.isclass(item) and not issubclass(item, Exception):
                yield item
                own = [base for base in item.__mro__ if base.__module__.startswith("wsvm")]
                members = (each for base in own for name, each in vars(base).items() if name[0] != "_")
                yield from filter(inspect.isfunction, (getattr(each, "__func__", each) for each in members))


def name_of(item):
    return getattr(item, "__qualname__", item.__name__)


def sections(item):
    return NumpyDocString(inspect.getdoc(item) or "")


CALLABLES = list(public_callables())
WITH_EXAMPLES = [item for item in MODULES + CALLABLES if ">>>" in (item.__doc__ or "")]


@pytest.mark.parametrize("item", CALLABLES, ids=name_of)
def test_every_parameter_is_described_in_order_with_its_default(item):
    parameters = {
        name: each for name, each in inspect.signature(item).parameters.items() if name not in ("self", "cls")
    }
    documented = sections(item)["Parameters"]
    assert sections(item)["Summary"]
    assert [entry.name.lstrip("*") for entry in documented] == list(parameters)
    for name, kind, description in documented:
        values, _, default = kind.partition(", default=")
        assert values, name
        assert description, name
        stated = ast.literal_eval(default) if default else inspect.Parameter.empty
        assert stated == parameters[name.lstrip("*")].default, name


@pytest.mark.parametrize("function", list(filter(inspect.isfunction, CALLABLES)), ids=name_of)
def test_what_is_returned_is_described(function):
    returns_something = inspect.signature(function).return_annotation not in (None, "None")
    assert bool(sections(function)["Returns"]) == returns_something


def test_the_fitted_attributes_are_described():
    X, y, _ = wsvm.datasets.make_example(3, n=100)
    model = wsvm.WSVMClassifier().fit({"a": X[:, 0], "b": X[:, 1]}, y)
    # model_ holds an internal class, so it is no part of the interface.
    fitted = {name for name in vars(model) if name.endswith("_")} - {"model_"}
    fitted |= {"feature_importances_", "held_out_proba_"}
    assert {entry.name for entry in sections(wsvm.WSVMClassifier)["Attributes"]} == fitted


@pytest.mark.parametrize("item", WITH_EXAMPLES, ids=name_of)
def test_the_examples_run(item, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("agg")
    examples = doctest.DocTestParser().get_doctest(inspect.getdoc(item), {}, name_of(item), None, 0)
    failures = []
    doctest.DocTestRunner(verbose=False).run(examples, out=failures.append)
    pyplot.close("all")
    assert not failures, "".join(failures)
