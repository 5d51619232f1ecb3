import pytest
from playwright.sync_api import expect

from tests.contents import reviews, saved, shape_files, shapes, zipped
from tests.web.steps import HOSTILE, as_csv, button, choose_file, region, shown_model, sideways_overflow

pytestmark = pytest.mark.slow


def test_the_page_selects_free_text_lists_its_words_and_predicts_a_typed_one(page, server):
    texts, tones = reviews(400)
    page.goto(server.url)
    choose_file(page, as_csv(["review", "shop", "tone"], zip(texts, "abcde" * 80, tones, strict=True)))
    expect(page.get_by_role("row").filter(has_text="review").get_by_role("combobox")).to_have_value("text")
    button(page, "Train model").click()
    expect(region(page, "Telling words")).to_contain_text("delicious")
    page.get_by_role("link", name="Predict").click()
    page.get_by_role("textbox", name="review").fill(f"wonderful and tasty {HOSTILE}")
    page.get_by_role("textbox", name="review").blur()
    expect(page.get_by_role("status", name="Prediction")).to_contain_text("wonderful and tasty")


def test_a_zip_trains_and_its_pictures_come_back_least_sure_first(page, server):
    page.goto(server.url)
    choose_file(page, zipped(shape_files()), "shapes.zip")
    expect(button(page, "Train model")).to_be_visible()
    button(page, "Train model").click()
    model = shown_model(page, server)
    asked = zipped(
        {f"{HOSTILE[9:]} {at}.tif": saved(each, "TIFF") for at, each in enumerate(shapes(8, 1)[0])}
    )
    found = server.client.post("/predict", files={"file": asked}, data={"model": model["id"]}).json()
    by_doubt = sorted(zip(map(max, found["probabilities"]), found["carried"]["image"], strict=True))

    page.get_by_role("link", name="Predict").click()
    expect(page.get_by_text("A picture, or a zip")).to_be_visible()
    choose_file(page, asked, "new.zip")
    pictures = page.get_by_role("list", name="Predictions").get_by_role("img", name=".tif")
    expect(pictures).to_have_count(8)
    shown = pictures.evaluate_all("all => all.map(each => [each.alt, each.naturalWidth])")
    assert shown == [[name, 28] for _, name in by_doubt]
    page.set_viewport_size({"width": 375, "height": 800})
    assert sideways_overflow(page) == 0
