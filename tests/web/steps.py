"""Tables for the tests, and the things that a user does on the page."""

import csv
import io
from pathlib import Path

import numpy as np
from playwright.sync_api import expect

from tests.service.harness import PATIENCE

HOSTILE = '</script><img src=x onerror="document.title=1">'
_LINES = (Path(__file__).parents[2] / "examples/customers.csv").read_bytes().splitlines(keepends=True)
CUSTOMERS, OTHER_CUSTOMERS = b"".join(_LINES[:601]), b"".join([_LINES[0], *_LINES[601:901]])


def as_csv(header, rows):
    text = io.StringIO()
    csv.writer(text).writerows([header, *rows])
    return text.getvalue().encode()


def flowers(n=90):
    """Like a field study: the class comes first, one column is text, and some cells are missing."""
    rng = np.random.default_rng(0)
    rows = []
    for row in range(n):
        kind = row % 3
        length, width = rng.normal([10 + 4 * kind, 5 + 2 * (kind == 1)], 0.9).round(1)
        site = rng.choice(["bog", "heath"])
        rows.append(
            [("aster", "briar", "clover")[kind], site, length, "NA" if row == 7 else width, 2020 + row % 2]
        )
    return as_csv(["species", "site", "length", "width", "year"], rows)


def ring(labels, columns=("across", "up", "class"), rows_a_class=12):
    """Classes around a circle, each overlapping its neighbours a little."""
    codes = np.repeat(np.arange(len(labels)), rows_a_class)
    angles = 2 * np.pi * codes / len(labels)
    noise = np.random.default_rng(0).normal(size=(len(codes), 2))
    points = 0.7 * len(labels) * np.column_stack([np.cos(angles), np.sin(angles)]) + noise
    return as_csv(
        columns, [[*point, labels[code]] for point, code in zip(points.round(3), codes, strict=True)]
    )


def train(server, content, **fields):
    answer = server.client.post("/models", params={"wait": PATIENCE}, files={"file": content}, data=fields)
    assert answer.json().get("status") == "ready", answer.text
    return answer.json()


def copy_of(server, model, **fields):
    content = server.client.get(f"/models/{model['id']}/export").content
    return server.client.post("/models/import", params=fields, content=content).json()


def rows_of(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def outcomes(page, title):
    cells = region(page, "Decide").get_by_role("row").filter(has_text=title).get_by_role("cell")
    return [float(text.replace(",", "")) for text in cells.all_inner_texts()[1:]]


def open_tab(page, name):
    link = page.get_by_role("navigation").get_by_role("link", name=name, exact=True)
    link.click()
    expect(link).to_have_attribute("aria-current", "page")
    expect(page.locator("main")).not_to_have_attribute("aria-busy", "true")


def button(page, name):
    return page.get_by_role("button", name=name, exact=True)


def region(page, name):
    return page.get_by_role("region", name=name, exact=True)


def choose_file(page, content, name="table.csv", opener="Choose a file"):
    with page.expect_file_chooser() as chooser:
        button(page, opener).click()
    chooser.value.set_files({"name": name, "mimeType": "application/octet-stream", "buffer": content})


def download(page, name):
    with page.expect_download() as started:
        button(page, name).click()
    return started.value.suggested_filename, started.value.path().read_bytes()


def open_model(page, server, model, tab=""):
    page.goto(f"{server.url}/#/models/{model['id']}{tab}")
    expect(page.get_by_role("navigation", name="Model")).to_be_visible()


def shown_model(page, server):
    """The model whose report the page goes on to show."""
    expect(region(page, "Reliability")).to_be_visible()
    return server.client.get(page.url.partition("#")[2]).json()


def sideways_overflow(page):
    return page.evaluate("document.documentElement.scrollWidth - document.documentElement.clientWidth")
