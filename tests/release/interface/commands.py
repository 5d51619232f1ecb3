"""The commands and flags that --help lists, and what the commands write."""

import json
import re
import subprocess

from tests.release.birds import birds_csv
from tests.release.interface.outputs import csv_columns, json_keys
from tests.service.harness import WSVM


def describe(folder):
    def run(*arguments):
        ran = subprocess.run([*WSVM, *arguments], cwd=folder, capture_output=True, encoding="utf-8")
        assert ran.returncode == 0, f"wsvm {' '.join(arguments)}: {ran.stderr}"
        return ran.stdout

    overview = run("--help")
    found = {"wsvm": list(_usage(overview))}
    for command, _ in _entries(overview, "Commands"):
        found[f"wsvm {command}"] = list(_usage(run(command, "--help")))

    (folder / "birds.csv").write_text(birds_csv(), "utf-8")
    report = run("train", "birds.csv", "-o", "birds.wsvm", "--json")
    evaluation = run("evaluate", "birds.wsvm", "birds.csv", "--json")
    return found | {
        "the JSON of train": list(json_keys(json.loads(report))),
        "the JSON of evaluate": list(json_keys(json.loads(evaluation))),
        "the CSV of predict": csv_columns(run("predict", "birds.wsvm", "birds.csv", "--coverage", "0.9")),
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
