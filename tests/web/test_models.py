import re

import pytest
from playwright.sync_api import expect

from tests.web.steps import button, choose_file, download, flowers, open_model, ring, shown_model, train

pytestmark = pytest.mark.slow


def test_models_are_compared(page, server, flower_model):
    worse = train(server, flowers(), name="blind", target="species", ignore="length", scheme="ova")
    other = train(server, ring(["a", "b"]), name="other")
    page.goto(f"{server.url}/#/models")
    page.get_by_label("Compare flowers:1").check()
    expect(button(page, "Compare")).to_be_disabled()
    page.get_by_label("Compare blind:1").check()
    button(page, "Compare").click()
    losses = [f"{model['metrics']['log_loss']:.3f}" for model in (flower_model, worse)]
    cells = (
        page.get_by_role("group", name="Comparison").get_by_role("row", name="Log loss").get_by_role("cell")
    )
    expect(cells).to_contain_text(["Log loss", f"{losses[0]} best", losses[1]])
    expect(cells.locator(".badge")).to_have_count(1)
    expect(page.locator("tr", has=page.locator("code")).get_by_role("cell")).to_have_text(
        ["scheme", "auto", "ova"]
    )

    page.goto(f"{server.url}/#/compare/{flower_model['id']},{other['id']}")
    expect(page.get_by_text("judged on different rows or classes")).to_be_visible()
    expect(page.locator(".badge")).to_have_count(0)


@pytest.mark.parametrize(
    ("options", "notice"),
    [
        ({"random_state": 1}, None),
        ({"class_weight": '{"aster": 9}', "ignore": "length"}, "with different weights"),
        ({"time": "length"}, "different ways of holding rows out"),
    ],
)
def test_no_model_is_best_within_the_intervals_or_by_another_measure(
    page, server, flower_model, options, notice
):
    other = train(server, flowers(), name="rival", target="species", **options)
    page.goto(f"{server.url}/#/compare/{flower_model['id']},{other['id']}")
    expect(page.get_by_role("group", name="Comparison")).to_contain_text(" to ")
    expect(page.locator(".notice")).to_contain_text([notice] if notice else [])
    expect(page.locator(".badge")).to_have_count(0)


def test_deleting_asks_first(page, server):
    model = train(server, ring(["a", "b"]), name="doomed")
    page.goto(f"{server.url}/#/models")
    button(page, "Delete doomed:1").click()
    expect(button(page, "Not now")).to_be_focused()
    page.keyboard.press("Escape")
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
    filename, content = download(page, "Download model")
    assert filename == "flowers-1.wsvm"
    page.get_by_role("link", name="Models").click()
    choose_file(page, content[:-9], filename, opener="Import a model file")
    expect(page.get_by_role("alert")).to_contain_text("damaged")
    choose_file(page, content, filename, opener="Import a model file")
    imported = shown_model(page, server)
    assert imported["id"] != flower_model["id"]
    assert imported["metrics"] == flower_model["metrics"]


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
