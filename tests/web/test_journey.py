"""From a file to a model, a report and predictions, in the browser alone."""

import csv
import io

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.web.steps import button, choose_file, download, flowers, region, shown_model
from wsvm.datasets import make_example
from wsvm_service.web import STATIC_DIR


@pytest.fixture(params=["flowers", pytest.param("penguins", marks=pytest.mark.slow)])
def field_study(request):
    if request.param == "flowers":
        return "field study.csv", flowers()
    return "penguins.csv", (request.getfixturevalue("data_dir") / "wild" / "penguins.csv").read_bytes()


def test_a_file_becomes_a_model_a_report_and_predictions(page, server, field_study):
    filename, content = field_study
    truth = [row["species"] for row in csv.DictReader(io.StringIO(content.decode()))]
    page.goto(server.url)
    choose_file(page, content, filename)
    expect(region(page, "How the columns were read")).to_contain_text(f"{len(truth)} rows")
    page.get_by_label("Target column").select_option("species")
    expect(region(page, "What to predict").get_by_role("term")).to_have_text(sorted(set(truth)))
    button(page, "Train model").click()

    model = shown_model(page, server)
    assert model["name"] == filename.removesuffix(".csv").replace(" ", "-")
    assert model["metrics"]["error"] < 0.1
    report = server.client.get(f"/models/{model['id']}/report").json()
    log_loss = page.get_by_role("group", name="Log loss")
    expect(log_loss).to_contain_text(f"Model{report['metrics']['log_loss']:.3f}")
    expect(log_loss).to_contain_text(f"Guessing{report['reference']['log_loss']:.3f}")
    counts = page.locator(".confusion").locator(".right, .wrong, .none")
    expect(counts).to_have_text([str(rows) for row in report["confusion"] for rows in row])
    expect(region(page, "Reliability").locator(".dot")).to_have_count(len(report["calibration"]))

    page.get_by_role("link", name="Predict").click()
    expect(region(page, "Try one row")).to_be_visible()
    choose_file(page, content, filename)
    expect(region(page, "Predictions")).to_contain_text(f"1 to 20 of {len(truth)}")
    expect(page.locator(".stacked")).to_have_count(20)
    saved_as, saved = download(page, "Download CSV")
    assert saved_as == f"{model['name']}-{model['version']}-predictions.csv"
    predicted = [row["prediction"] for row in csv.DictReader(io.StringIO(saved.decode("utf-8-sig")))]
    assert np.mean(np.array(predicted) == truth) > 0.9


@pytest.mark.slow
def test_the_sample_trains_by_keyboard_alone_and_has_a_map(page, server):
    def tab_to(control):
        expect(control).to_be_visible()
        for _ in range(20):
            page.keyboard.press("Tab")
            if control.evaluate("control => control === document.activeElement"):
                return
        pytest.fail(f"Tab does not reach {control}")

    page.goto(server.url)
    for name in ("Use the sample", "Train model"):
        tab_to(button(page, name))
        page.keyboard.press("Enter")
    model = shown_model(page, server)
    assert (model["classes"], model["n_rows"]) == (list("ABCDE"), 1000)

    chart = region(page, "Probability map")
    tab_to(chart.get_by_role("application"))
    for key in ["ArrowLeft"] * 25 + ["ArrowUp"] * 5:
        page.keyboard.press(key)
    x1, x2 = (float(text.split("=")[1]) for text in chart.locator(".position > span").all_inner_texts())
    assert x1 < -3 < 0 < x2 < 2
    answer = server.client.post("/predict", json={"model": model["id"], "X": [[x1, x2]]}).json()
    shown = [float(text.strip("<>%")) / 100 for text in chart.locator(".value").all_inner_texts()]
    np.testing.assert_allclose(shown, answer["probabilities"][0], atol=0.003)

    # Each bit of the drawn boundary lies where the two likeliest classes tie.
    columns = server.client.get(f"/models/{model['id']}/report").json()["columns"]
    low, high = (np.array([column[end] for column in columns]) for end in ("min", "max"))
    path = chart.locator("path.boundary").get_attribute("d")
    drawn = np.array(path.replace("M", " ").replace("L", " ").split(), float).reshape(-1, 2) / 1000
    X = low + (high - low) * (np.abs(drawn - [0, 1]) * 1.08 - 0.04)
    answer = server.client.post("/predict", json={"model": model["id"], "X": X.tolist()}).json()
    second, first = np.sort(answer["probabilities"])[:, -2:].T
    assert len(X) > 100
    assert np.quantile(first - second, 0.9) < 0.05


def test_the_sample_is_the_simulators():
    X, y, _ = make_example(3, n=1000, random_state=1)
    rows = [f"{a:.3f},{b:.3f},{'ABCDE'[label - 1]}" for (a, b), label in zip(X, y, strict=True)]
    assert (STATIC_DIR / "sample.csv").read_text().splitlines() == ["x1,x2,class", *rows]
