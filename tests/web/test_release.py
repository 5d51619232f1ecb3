import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    HOSTILE,
    button,
    choose_file,
    copy_of,
    open_model,
    region,
    ring,
    shown_model,
    sideways_overflow,
    train,
)

pytestmark = pytest.mark.slow


def test_a_version_that_differs_is_promoted_and_rolled_back_after_a_question(page, server):
    train(server, ring(["a", "b"]), name="churn")
    server.client.put("/models/churn/aliases/production", json={"version": 1})
    second = train(server, ring(["a", "c"]), name="churn")

    def live_version():
        return server.client.get("/models/churn@production").json()["version"]

    open_model(page, server, second, "/release")
    expect(page.get_by_role("group", name="Warnings")).to_contain_text("added 'c'; removed 'b'")
    button(page, "Point it to version 2").click()
    expect(page.get_by_role("dialog")).to_contain_text("added 'c'; removed 'b'")
    button(page, "Not now").click()
    assert live_version() == 1
    button(page, "Point it to version 2").click()
    button(page, "Point it there").click()
    expect(page.locator(".badge.alias")).to_have_text("@production")
    assert live_version() == 2
    page.set_viewport_size({"width": 360, "height": 800})
    expect(button(page, "Go back to version 1")).to_be_attached()
    box = button(page, "Go back to version 1").bounding_box()
    assert box["x"] + box["width"] < 360
    button(page, "Go back to version 1").click()
    button(page, "Point it there").click()
    expect(region(page, "History").get_by_role("row")).to_have_count(4)
    assert live_version() == 1
    expect(page.get_by_role("button", name="Go back")).to_have_count(0)

    button(page, "Remove").click()
    button(page.get_by_role("dialog"), "Remove").click()
    expect(page.get_by_role("group", name="Aliases in use")).to_have_count(0)


def test_a_page_that_missed_a_move_changes_nothing_and_catches_up(page, server, flower_model):
    content = server.client.get(f"/models/{flower_model['id']}/export").content
    for _ in range(3):
        newest = server.client.post("/models/import?name=shared", content=content).json()

    def colleague_points_to(version):
        server.client.put("/models/shared/aliases/live", json={"version": version}).raise_for_status()

    def aliases():
        return server.client.get("/models/shared/aliases").json()["aliases"]

    open_model(page, server, newest, "/release")
    page.get_by_label("Alias", exact=True).fill("live")
    colleague_points_to(1)
    button(page, "Point it to version 3").click()
    expect(page.get_by_role("alert")).to_contain_text("now points to version 1")
    expect(page.get_by_role("group", name="Aliases in use")).to_contain_text("Version 1")
    assert aliases() == {"live": 1}

    colleague_points_to(2)
    colleague_points_to(1)
    button(page, "Remove").click()
    button(page.get_by_role("dialog"), "Remove").click()
    expect(page.get_by_role("alert")).to_contain_text("at revision 3")
    expect(region(page, "History").get_by_role("row")).to_have_count(4)
    assert aliases() == {"live": 1}

    button(page, "Point it to version 3").click()
    expect(page.locator(".badge.alias")).to_have_text("@live")
    assert aliases() == {"live": 3}


def test_notes_are_given_at_training(page, server):
    page.goto(server.url)
    choose_file(page, ring(["a", "b"]), "rings.csv")
    page.get_by_text("Notes", exact=True).click()
    page.get_by_label("tags", exact=True).fill("one, two")
    button(page, "Train model").click()
    model = shown_model(page, server)
    assert (model["tags"], model["data"]["name"]) == (["one", "two"], "rings.csv")


def test_notes_are_saved_and_stay_text(page, server, flower_model):
    open_model(page, server, flower_model, "/release")
    expect(region(page, "Notes")).to_contain_text(flower_model["data"]["sha256"])
    page.get_by_label("Description").fill(HOSTILE)
    page.get_by_label("Tags").fill(f"Oslo, Norway\n{HOSTILE}")
    button(page, "Save notes").click()
    expect(page.locator(".description")).to_have_text(HOSTILE)
    expect(page.locator(".badges .badge")).to_have_text(["Oslo, Norway", HOSTILE])
    page.set_viewport_size({"width": 360, "height": 800})
    assert sideways_overflow(page) == 0


def test_saving_notes_leaves_a_colleagues_alone_or_asks(page, server, flower_model):
    model = copy_of(server, flower_model, name="noted")
    path = f"/models/{model['id']}"
    open_model(page, server, model, "/release")
    page.get_by_label("Tags").fill("x" * 101)
    button(page, "Save notes").click()
    expect(page.get_by_role("alert")).to_have_text("Tags, item 1: should have at most 100 characters")
    page.get_by_label("Tags").fill("mine")
    server.client.patch(path, json={"description": "theirs"})
    button(page, "Save notes").click()
    expect(page.locator("main > .description")).to_have_text("theirs")

    page.get_by_label("Description").fill("my own")
    server.client.patch(path, json={"description": "theirs again"})
    button(page, "Point it to version 1").click()
    expect(page.locator(".badge.alias")).to_be_visible()
    button(page, "Save notes").click()
    expect(page.get_by_role("dialog")).to_contain_text("theirs again")
    button(page, "Replace it with mine").click()
    expect(page.locator("main > .description")).to_have_text("my own")
    assert server.client.get(path).json()["tags"] == ["mine"]


def test_deleting_says_which_aliases_need_the_version(page, server, flower_model):
    versions = [copy_of(server, flower_model, name="needed") for _ in range(3)]
    for version in (1, 2, 3):
        server.client.put("/models/needed/aliases/live", json={"version": version})
    dialog = page.get_by_role("dialog")
    page.goto(f"{server.url}/#/models")
    button(page, "Delete needed:3").click()
    expect(dialog).to_contain_text("It answers for needed@live")
    expect(button(dialog, "Delete")).to_have_count(0)
    button(dialog, "Close").click()

    button(page, "Delete needed:2").click()
    expect(dialog).to_contain_text("needed@live would go back to")
    server.client.put("/models/needed/aliases/late", json={"version": 2})
    button(dialog, "Delete").click()
    expect(dialog.get_by_role("alert")).to_contain_text("late")
    server.client.delete("/models/needed/aliases/late")
    button(dialog, "Delete").click()
    expect(dialog).to_have_count(0)
    open_model(page, server, versions[2], "/release")
    expect(button(page, "Go back to version 1")).to_be_visible()


def test_a_model_with_no_name_gets_one(page, server, flower_model):
    open_model(page, server, copy_of(server, flower_model), "/release")
    page.get_by_label("Model name").fill("named at last")
    button(page, "Name it").click()
    expect(page.get_by_role("heading", level=1)).to_have_text("named at last:1")
    expect(button(page, "Point it to version 1")).to_be_visible()
