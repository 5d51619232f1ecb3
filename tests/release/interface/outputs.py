"""Facts about what a command or a route has written."""

import csv


def json_keys(value, path=""):
    """Each key's path, such as problems[].settings[].kernel."""
    if isinstance(value, list):
        for item in value:
            yield from json_keys(item, f"{path}[]")
    elif isinstance(value, dict):
        for key, item in value.items():
            yield f"has {path}.{key}"
            yield from json_keys(item, f"{path}.{key}")


def csv_columns(text):
    header = next(csv.reader(text.splitlines()))
    return [f"has {name} at {position}" for position, name in enumerate(header)]
