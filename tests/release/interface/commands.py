"""The commands and flags that --help lists, and what the commands write."""

import io
import json
import os
import re
import sys
from contextlib import chdir, redirect_stdout
from importlib.metadata import entry_points
from unittest.mock import patch

import pyarrow.parquet

from tests.release.birds import birds, birds_csv
from tests.release.interface.outputs import csv_columns, json_keys
from tests.service.harness import Service

_COSTS = json.dumps({"auk": {"gull": 5}, "gull": {"auk": 1}})
_LISTING = ("--carry", "shore", "--reasons", "2", "--rank-by", "gull", "--top", "3")


def describe(folder):
    env = {name: value for name, value in os.environ.items() if not name.startswith("WSVM_")}
    with chdir(folder), patch.dict(os.environ, env | {"COLUMNS": "80"}, clear=True):
        overview = _run("--help")
        found = {"wsvm": list(_usage(overview))}
        for command, _ in _entries(overview, "Commands"):
            found[f"wsvm {command}"] = list(_usage(_run(command, "--help")))
        return found | _on_files(folder) | _on_a_database(folder)


def _run(*arguments):
    """What the installed command prints. It runs here, as a process of its own takes seconds to start."""
    [command] = entry_points(group="console_scripts", name="wsvm")
    output = io.TextIOWrapper(io.BytesIO(), "utf-8", write_through=True)
    with patch.object(sys, "argv", ["wsvm", *arguments]), redirect_stdout(output):
        try:
            command.load()()
        except SystemExit as ended:
            assert not ended.code, f"wsvm {' '.join(arguments)} ended with {ended.code}"  # noqa: PT017
    return output.buffer.getvalue().decode()


def _keys(*arguments):
    return list(json_keys(json.loads(_run(*arguments))))


def _on_files(folder):
    (folder / "birds.csv").write_text(birds_csv(), "utf-8")
    (folder / "two.csv").write_text(birds_csv(birds(36, 2)), "utf-8")
    three, two = ("birds.wsvm", "birds.csv"), ("two.wsvm", "two.csv")
    found = {
        "the JSON of train": _keys("train", "birds.csv", "-o", "birds.wsvm", "--json"),
        "the JSON of train on two classes": _keys("train", "two.csv", "-o", "two.wsvm", "--json"),
        "the JSON of evaluate": _keys("evaluate", *three, "--json"),
        "the JSON of evaluate with costs": _keys("evaluate", *two, "--costs", _COSTS, "--json"),
        "the JSON of drift": _keys("drift", *three, "--json"),
        "the CSV of predict": csv_columns(_run("predict", *three, "--coverage", "0.9")),
        "the CSV of a ranked predict": csv_columns(_run("predict", *two, "--threshold", "0.2", *_LISTING)),
    }
    _run("predict", *two, "--coverage", "0.9", "--per-class", *_LISTING, "-o", "out.parquet")
    names = pyarrow.parquet.read_schema(folder / "out.parquet").names
    return found | {"the Parquet of predict": [f"has {name} at {at}" for at, name in enumerate(names)]}


def _on_a_database(folder):
    with Service(folder) as service:
        file = {"file": (folder / "birds.wsvm").read_bytes()}
        client = service.serve(worker=False).client
        client.post("/models/import", files=file, data={"name": "birds"}).raise_for_status()
    return {
        "the JSON of alias": _keys("alias", "birds@production", "1"),
        "the JSON of describe": _keys(
            "describe", "birds@production", "--description", "Birds", "--tags", "a"
        ),
    }


def _usage(help_text):
    for position, (term, text) in enumerate(_entries(help_text, "Arguments")):
        name = term.split()[0].strip("[]")
        yield f"takes {name} at {position}"
        yield from _conditions(name, text)
    for term, text in _entries(help_text, "Options"):
        flags = re.findall(r"(?<!\S)-[\w-]+", term)
        value = term.rpartition(flags[-1])[2].strip()
        yield from (f"takes {flag} {'with a value' if value else 'alone'}" for flag in flags)
        if "|" in value:
            yield from (f"allows {flags[-1]} {choice}" for choice in value.split("|"))
        yield from _conditions(flags[-1], text)


def _conditions(name, text):
    if re.search(r"[\[ ]required\]", text):
        yield f"requires {name}"
    if default := re.search(r"\[default: (.*?)[;\]]|Default: (\S+)\.", text):
        yield f"defaults {name} to {default[1] or default[2]}"


def _entries(help_text, heading):
    """The terms under a heading, each with its explanation on one line."""
    section = help_text.partition(f"\n{heading}:\n")[2].partition("\n\n")[0]
    for entry in re.split(r"^  (?=\S)", section, flags=re.MULTILINE)[1:]:
        term, _, text = entry.replace("\n", "  ").partition("  ")
        yield term, " ".join(text.split())
