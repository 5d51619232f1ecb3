import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    as_csv,
    button,
    choose_file,
    copy_of,
    download,
    flowers,
    open_model,
    region,
    ring,
    shown_model,
    train,
)

pytestmark = pytest.mark.slow


def test_models_are_compared_on_the_same_rows(page, server, flower_model):
    worse = train(server, flowers(), name="blind", target="species", ignore="length", scheme="ova")
    page.goto(f"{server.url}/#/models")
    page.get_by_label("Compare flowers:1").check()
    expect(button(page, "Compare")).to_be_disabled()
    page.get_by_label("Compare blind:1").check()
    button(page, "Compare").click()
    rows = page.get_by_role("group", name="Comparison").get_by_role("row")
    losses = [f"{model['metrics']['log_loss']:.3f}" for model in (flower_model, worse)]
    expect(rows.filter(has_text="Log loss").get_by_role("cell")).to_contain_text(["Log loss", *losses])
    expect(rows.filter(has_text="Target").get_by_role("cell")).to_have_text(["Target", "species", "species"])
    expect(rows.filter(has_text="Leave out").get_by_role("cell")).to_have_text(["Leave out", "–", "length"])
    expect(rows.filter(has=page.locator("code")).get_by_role("cell")).to_have_text(["scheme", "auto", "ova"])
    expect(page.locator(".badge")).to_have_count(0)

    paired = region(page, "blind:1 against flowers:1")
    choose_file(page, flowers())
    expect(paired.get_by_role("status")).to_contain_text("but was trained on some of these rows")
    header, *lines = flowers(300).splitlines(keepends=True)
    fresh = header + b"".join(lines[90:]).replace(b",202", b"1,202")
    choose_file(page, fresh)
    expect(paired.get_by_role("status")).to_have_text(
        "flowers:1 has the lower log loss, beyond chance. better"
    )
    found = server.client.post("/models/flowers:1/compare", files={"file": fresh}, data={"against": "blind"})
    difference = found.json()["metrics"]["log_loss"]["difference"]
    expect(paired.get_by_role("row", name="Log loss")).to_contain_text(f"{difference:+.3f}")


def test_a_model_with_a_leak_is_not_called_better(page, server, flower_model):
    def table(rows):
        lines = [[row * 0.37 % 5, "ab"[row % 2], "xy"[row % 2]] for row in rows]
        return as_csv(["size", "refund", "class"], lines)

    leaky = train(server, table(range(200)), name="leak", effort="fast")
    honest = train(server, table(range(200)), name="honest", effort="fast", ignore="refund")
    page.goto(f"{server.url}/#/compare/{honest['id']},{flower_model['id']},{leaky['id']}")
    expect(page.get_by_role("row", name="Suspect columns")).to_contain_text("refund")
    choose_file(page, table(np.arange(200, 400)))
    expect(region(page, "leak:1 against honest:1").get_by_role("status")).to_contain_text(
        "give the label away"
    )
    expect(region(page, "flowers:1 against honest:1").get_by_role("alert")).to_be_visible()
    expect(page.locator(".badge")).to_have_count(0)


@pytest.mark.parametrize(
    ("options", "notice"),
    [
        ({"target": "site"}, "for different targets"),
        ({"class_weight": '{"aster": 9}', "ignore": "length"}, "with different weights"),
        ({"time": "length"}, "different ways of holding rows out"),
    ],
)
def test_reports_that_cannot_be_compared_say_so(page, server, flower_model, options, notice):
    other = train(server, flowers(), name="rival", **({"target": "species", "effort": "fast"} | options))
    page.goto(f"{server.url}/#/compare/{flower_model['id']},{'f' * 32},{other['id']}")
    expect(page.locator(".notice")).to_contain_text(["1 model of this link is deleted", notice])


def test_a_name_with_an_accent_opens_its_model(page, server, flower_model):
    copy_of(server, flower_model, name="crédit à vie")
    page.goto(f"{server.url}/#/models/crédit à vie:1/predict")
    expect(page.get_by_role("heading", level=1)).to_have_text("crédit à vie:1")
    expect(region(page, "Try one row")).to_be_visible()


def test_the_report_downloads_as_one_file(page, server, flower_model):
    open_model(page, server, flower_model)
    expected = server.client.get(f"/models/{flower_model['id']}/report?format=html").content
    assert download(page, "Download report") == ("flowers-1-report.html", expected)


def test_deleting_asks_first(page, server):
    model = train(server, ring(["a", "b"]), name="doomed")
    page.goto(f"{server.url}/#/models")
    button(page, "Delete doomed:1").click()
    expect(button(page, "Not now")).to_be_focused()
    page.keyboard.press("Escape")
    expect(page.get_by_role("dialog")).to_have_count(0)
    page.get_by_role("link", name="doomed:1").click()
    button(page, "Delete").click()
    expect(page.get_by_role("dialog")).to_be_visible()
    page.go_back()
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert server.client.get("/models/doomed").status_code == 200

    button(page, "Delete doomed:1").click()
    button(page.get_by_role("dialog"), "Delete").click()
    expect(page.get_by_role("link", name="doomed:1")).to_have_count(0)
    assert server.client.get("/models/doomed").status_code == 404
    page.goto(f"{server.url}/#/models/{model['id']}")
    expect(page.get_by_role("heading", name="No such model")).to_be_visible()


def test_a_model_file_goes_out_and_comes_back(page, server, flower_model):
    open_model(page, server, flower_model)
    exported = server.client.get(f"/models/{flower_model['id']}/export?format=onnx").content
    assert download(page, "Download ONNX") == ("flowers-1.onnx", exported)
    filename, content = download(page, "Download model")
    assert filename == "flowers-1.wsvm"
    page.get_by_role("link", name="Models").click()
    choose_file(page, content[:-9], filename, opener="Import a model file")
    expect(page.get_by_role("alert")).to_contain_text("damaged")
    choose_file(page, content, filename, opener="Import a model file")
    imported = shown_model(page, server)
    assert (imported["name"], imported["metrics"]) == ("flowers-1", flower_model["metrics"])

    page.get_by_role("link", name="Models").click()
    choose_file(page, content, filename, opener="Import a model file")
    page.get_by_role("dialog").get_by_label("Model name").fill("a copy")
    button(page, "Import").click()
    assert shown_model(page, server)["name"] == "a copy"


def test_a_long_list_comes_in_pages(page, server, flower_model):
    train(server, ring(["a", "b"]))
    ids = [model["id"] for model in server.client.get("/models?limit=2").json()["items"]]
    page.route(
        re.compile("limit=50"), lambda route: route.continue_(url=route.request.url.replace("=50", "=1", 1))
    )
    page.goto(f"{server.url}/#/models")
    links = page.get_by_role("group", name="Models").get_by_role("link")
    expect(links).to_have_text([f"Model {ids[0][:8]}"])
    button(page, "Show more").click()
    expect(links.last).to_have_attribute("href", f"#/models/{ids[1]}")
    expect(links.last).to_be_focused()
