import re

import pytest
from playwright.sync_api import expect

from tests.service.harness import Service
from tests.web.steps import button, choose_file, download, flowers, region

pytestmark = pytest.mark.slow

KEY, PREDICT_KEY = "a-key-that-may-do-everything", "a-key-that-may-only-predict"


@pytest.fixture(scope="module")
def locked(tmp_path_factory):
    keys = {"WSVM_API_KEYS": KEY, "WSVM_PREDICT_KEYS": PREDICT_KEY}
    with Service(tmp_path_factory.mktemp("locked"), env=keys) as service:
        yield service.serve(worker=False)


def enter_key(page, key):
    expect(page.get_by_label("API key")).to_be_focused()
    page.keyboard.type(key)
    page.keyboard.press("Enter")


def test_the_page_asks_until_it_has_a_key_that_will_do(page, locked):
    page.goto(locked.url)
    button(page, "Not now").click()
    button(page, "Try again").click()
    enter_key(page, "wrong")
    expect(page.get_by_role("dialog")).to_contain_text("not accepted")
    enter_key(page, PREDICT_KEY)
    expect(page.get_by_role("dialog")).to_contain_text("only predict")
    enter_key(page, KEY)
    expect(button(page, "Use the sample")).to_be_visible()

    page.reload()
    expect(button(page, "Use the sample")).to_be_visible()
    assert KEY not in page.url + page.content() + str(page.context.storage_state())
    button(page, "Forget key").click()
    expect(page.get_by_label("API key")).to_be_visible()


def test_uploads_downloads_and_live_updates_carry_the_key(page, locked, server, flower_model):
    page.goto(f"{locked.url}/#/models")
    enter_key(page, KEY)
    expect(page.get_by_text("No models yet")).to_be_visible()
    model_file = server.client.get(f"/models/{flower_model['id']}/export").content
    choose_file(page, model_file, opener="Import a model file")
    page.get_by_role("link", name="Predict").click()
    expect(region(page, "Try one row")).to_be_visible()
    choose_file(page, flowers())
    assert len(download(page, "Download CSV")[1].splitlines()) == 91

    page.get_by_role("link", name="Train", exact=True).click()
    button(page, "Use the sample").click()
    button(page, "Train model").click()
    expect(region(page, "Training")).to_contain_text("Waiting for a worker")
    expect(page.get_by_role("group", name="Warnings")).to_contain_text("worker")

    page.get_by_role("link", name="Models").click()
    expect(page.get_by_role("row", name="sample:1")).to_contain_text("queued")
    locked.client.post("/models/sample/cancel", headers={"Authorization": f"Bearer {KEY}"})
    expect(page.get_by_role("row", name="sample:1")).to_contain_text("cancelled")


def test_a_server_of_files_offers_only_what_it_can_do(page, server, churn_model, tmp_path):
    (tmp_path / "leavers.wsvm").write_bytes(server.client.get(f"/models/{churn_model['id']}/export").content)
    with Service(tmp_path, env={"WSVM_API_KEYS": KEY}) as service:
        page.goto(service.serve("--model", str(tmp_path / "leavers.wsvm")).url)
        enter_key(page, KEY)
        expect(page.get_by_role("heading", name="Models")).to_be_visible()
        expect(page.get_by_role("button")).to_have_text(["Forget key"])
        page.get_by_role("link", name="leavers").click()
        page.get_by_label("Threshold", exact=True).fill("0.2")
        expect(page.get_by_role("button")).to_have_text(
            ["Forget key", "Download report", "Download model", "Download ONNX", "Discard"]
        )
        expect(page.get_by_role("link", name=re.compile("Train|Release"))).to_have_count(0)
        page.goto("about:blank")
