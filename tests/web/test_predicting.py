import numpy as np
import pytest
from playwright.sync_api import expect

from tests.web.steps import button, choose_file, download, flowers, open_model, region


def test_the_form_gives_the_apis_answer(page, server, flower_model):
    open_model(page, server, flower_model, "/predict")
    page.get_by_label("site").select_option("heath")
    page.get_by_label("year").fill("2020")
    page.get_by_label("width").fill("")
    page.get_by_label("length").fill("16.2")
    page.keyboard.press("Enter")
    record = {"site": "heath", "year": 2020, "width": None, "length": 16.2}
    answer = server.client.post("/predict", json={"model": flower_model["id"], "records": [record]}).json()
    shown = page.get_by_role("status", name="Prediction")
    likeliest = f"{answer['predictions'][0]}{max(answer['probabilities'][0]):.1%}"
    expect(shown.locator(".likeliest")).to_have_text(likeliest)

    page.get_by_label("length").fill("9000")
    page.keyboard.press("Enter")
    expect(shown).to_contain_text("far from")


@pytest.mark.slow
def test_a_files_rows_are_paged_sorted_and_saved(page, server, flower_model):
    request = {"files": {"file": flowers()}, "data": {"model": flower_model["id"], "coverage": "0.9"}}
    answer = server.client.post("/predict", **request).json()
    open_model(page, server, flower_model, "/predict")
    choose_file(page, flowers())
    page.get_by_label("Shortlist of classes").select_option("90%")
    rows = region(page, "Predictions").locator("tbody tr")
    expect(rows.locator("td:nth-child(5)")).to_have_text(
        [", ".join(each) or "–" for each in answer["sets"][:20]]
    )
    button(page, "Next").click()
    expect(rows.locator(".class-tag")).to_have_text(answer["predictions"][20:40])

    page.get_by_label("Order", exact=True).select_option("Least sure first")
    least_sure = np.max(answer["probabilities"], axis=1).argmin()
    expect(rows.first.locator("td").first).to_have_text(str(least_sure + 1))
    bar = rows.first.locator(".stacked")
    widths = {
        part.get_attribute("title").split()[0]: part.bounding_box()["width"]
        for part in bar.locator("span").all()
    }
    shares = [widths.get(label, 0) / bar.bounding_box()["width"] for label in answer["classes"]]
    np.testing.assert_allclose(shares, answer["probabilities"][least_sure], atol=0.005)

    request["data"]["least_sure"] = "true"
    as_table = server.client.post("/predict", headers={"Accept": "text/csv"}, **request)
    assert download(page, "Download CSV")[1] == as_table.content


@pytest.mark.slow
def test_a_missing_column_is_named(page, server, flower_model):
    open_model(page, server, flower_model, "/predict")
    choose_file(page, flowers().replace(b"length", b"height"))
    expect(page.get_by_role("alert")).to_contain_text("length")


@pytest.mark.slow
def test_dates_truths_and_boolean_labels_work_in_the_form(page, server):
    records = [
        {"day": f"2024-0{1 + row % 2 * 6}-{10 + row % 9}", "rain": row % 3 == 0, "warm": bool(row % 2)}
        for row in range(30)
    ]
    model = server.client.post("/models?wait=300", json={"records": records, "target": "warm"}).json()
    open_model(page, server, model, "/predict")
    shown = page.get_by_role("status", name="Prediction")
    expect(shown.get_by_role("term")).to_have_text(["false", "true"])
    page.get_by_label("rain").select_option("true")
    for day, warm in [("2024-01-12", "false"), ("2024-07-12", "true")]:
        page.get_by_label("day").fill(day)
        page.keyboard.press("Enter")
        expect(shown.locator(".likeliest .name")).to_have_text(warm)


@pytest.mark.slow
def test_labelled_rows_are_evaluated(page, server, flower_model):
    open_model(page, server, flower_model, "/evaluate")
    choose_file(page, flowers(30).replace(b"aster", b"clover"))
    expect(page.locator(".verdict")).to_contain_text("of 30 rows, with known labels")
    expect(page.get_by_title("clover taken for aster: 10 of 20")).to_be_visible()


@pytest.mark.slow
def test_the_map_of_a_wider_model_is_a_slice_with_a_choice_of_axes(page, server, flower_model):
    open_model(page, server, flower_model)
    chart = region(page, "Probability map")
    expect(chart.locator(".region-label")).to_have_count(3)
    chart.get_by_label("Across").select_option("width")
    expect(chart.locator(".x-title")).to_have_text("width")
    expect(chart.locator(".y-title")).to_have_text("length")


@pytest.mark.slow
def test_evaluating_takes_any_column_as_the_target_or_the_weight(page, server, flower_model):
    open_model(page, server, flower_model, "/evaluate")
    content = flowers(30).replace(b"\r\n", b",2\r\n").replace(b"year,2", b"year,count", 1)
    choose_file(page, content.replace(b"species", b"kind").replace(b",2\r\n", b",9\r\n", 1))
    expect(page.get_by_label("Target column").get_by_role("option", name="kind")).to_have_count(1)
    page.get_by_label("Target column").select_option("kind")
    page.get_by_label("Weight column").select_option("count")
    expect(page.locator(".verdict")).to_contain_text("of the weight of 30 rows")
