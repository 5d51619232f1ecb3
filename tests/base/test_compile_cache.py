"""The cache of compiled code never serves stale or damaged code."""

import runpy
import sys
from importlib import invalidate_caches

import pytest
from numba import config

from wsvm.base.native import NotCompiled, cache, without_compiling

CALLEE = """
import numpy as np
from wsvm.base.native import compiled
FACTOR, OFFSETS = 2, np.array([0, 10])

@compiled
def scaled(x):
    return FACTOR * x + OFFSETS[1] + 100
"""
CALLER = """
from wsvm.base.native import compiled
from callee import scaled

@compiled
def answer(x):
    return scaled(x)
"""


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Loads the two modules anew, as a new process would. Only the callee's file is ever written again."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "caller.py").write_text(CALLER)

    def load(callee=CALLEE):
        (tmp_path / "callee.py").write_text(callee)
        invalidate_caches()
        sys.modules.pop("callee", None)
        return runpy.run_path(str(tmp_path / "caller.py"), run_name=__name__)["answer"]

    yield load
    sys.modules.pop("callee", None)


def is_cached(function):
    try:
        with without_compiling():
            return function(1) is not None
    except NotCompiled:
        return False


def was_loaded(function):
    return sum(function.stats.cache_hits.values()) == 1


def test_unchanged_code_is_loaded_even_from_a_file_that_was_written_again(start):
    first = start()
    assert (is_cached(first), first(1), was_loaded(first)) == (False, 112, False)
    second = start("# A new comment.\n" + CALLEE)
    assert (is_cached(second), second(1), was_loaded(second)) == (True, 112, True)


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [("+ 100", "- 100", -88), ("+ 100", "+ 200", 212), ("= 2,", "= 3,", 113), ("[0, 10]", "[0, 20]", 122)],
    ids=["code", "literal", "constant", "array"],
)
def test_a_change_in_a_called_function_is_compiled_and_the_old_code_goes(start, tmp_path, old, new, expected):
    assert start()(1) == 112
    assert start(CALLEE.replace(old, new))(1) == expected
    assert len(list(tmp_path.rglob("*.nbc"))) == 2


def test_a_change_in_the_vector_type_is_compiled(start, monkeypatch):
    start()(1)
    monkeypatch.setattr(cache, "_FOUNDATION", cache._FOUNDATION + b"changed")
    assert not is_cached(start())


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:500] + bytes(500) + data[1000:],
    ],
    ids=["empty", "cut short", "a page of zeros"],
)
def test_a_damaged_entry_is_compiled_again_and_mended(start, tmp_path, damage):
    start()(1)
    for path in tmp_path.rglob("*.nbc"):
        path.write_bytes(damage(path.read_bytes()))
    second, third = start(), start()
    assert (second(1), was_loaded(second)) == (112, False)
    assert (third(1), was_loaded(third)) == (112, True)


def test_a_cache_that_cannot_be_written_only_costs_time(start, monkeypatch):
    def full_disk(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(cache._Entries, "_open_for_write", full_disk)
    assert start()(1) == 112
