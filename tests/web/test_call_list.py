"""docs/tutorial/call-list.md, step by step, and the same decisions with more classes."""

from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    button,
    choose_file,
    download,
    flowers,
    open_model,
    outcomes,
    region,
    rows_of,
    shown_model,
    sideways_overflow,
)
from wsvm.datasets import make_churn

EXAMPLES = Path(__file__).parents[2] / "examples"
PAST, TODAY = ((EXAMPLES / name).read_bytes() for name in ("customers.csv", "customers-today.csv"))


@pytest.mark.slow
def test_the_tutorial_leads_from_an_upload_to_a_call_list(page, server):
    page.goto(server.url)
    choose_file(page, PAST, "customers.csv")
    columns = region(page, "How the columns were read")
    expect(columns).to_contain_text("set it to “Always use”")
    for width in (375, 1300):
        page.set_viewport_size({"width": width, "height": 900})
        picker, around = page.get_by_label("Use of contract").bounding_box(), columns.bounding_box()
        assert picker["x"] + picker["width"] < around["x"] + around["width"] <= width
    button(page, "Train model").click()

    model = shown_model(page, server)
    report = server.client.get(f"/models/{model['id']}/report").json()
    curve = report["curves"][1]
    hits, alarms = np.array([curve["true_positives"], curve["false_positives"]])
    expect(page.locator(".target")).to_contain_text("Predicts churned, because it is the last column")
    found = np.interp(400, hits + alarms, hits) / hits[-1]
    expect(page.locator(".verdict")).to_contain_text(f"The top tenth holds {found:.0%} of the “yes” rows")
    expect(region(page, "Reliability").locator(".x-title")).to_have_text("Probability of yes")
    leading = [each["column"] for each in report["importance"]]
    expect(page.locator(".importance dt").first).to_have_text(leading[0])
    chart = region(page, "Probability map")
    expect(chart.locator(".scale")).to_contain_text("Probability of yes")
    assert set(chart.locator(".x-title, .y-title").all_inner_texts()) == set(leading[:2])
    expect(
        chart.locator(".ticks").first.or_(chart.locator(".ticks").last).filter(has_text="monthly")
    ).to_be_visible()

    page.get_by_label("Cost of taking yes for no").fill("100")
    page.get_by_label("Cost of taking no for yes").fill("25")
    expect(page.get_by_label("Threshold", exact=True)).to_have_value("0.2")
    at = curve["thresholds"].index(0.2)
    assert outcomes(page, "Found") == [hits[at], 0, hits[-1]]
    costs = [100 * (hits[-1] - hits[at]) + 25 * alarms[at], 100 * hits[-1], 25 * alarms[-1]]
    assert outcomes(page, "Total cost") == costs
    page.get_by_label("Move the threshold").press("ArrowLeft")
    assert outcomes(page, "False alarms")[0] == alarms[at + 1]
    page.get_by_label("Move the threshold").press("ArrowRight")

    page.get_by_role("link", name="Predict").click()
    expect(page.get_by_label("Columns to carry")).to_have_value("customer_id")
    expect(page.get_by_label("Threshold")).to_have_value("0.2")
    choose_file(page, TODAY, "customers-today.csv")
    page.get_by_label("Order", exact=True).select_option("Likeliest yes first")
    page.get_by_label("Keep the first").fill("8")
    page.keyboard.press("Tab")
    page.get_by_label("Reasons a row").select_option("3")
    listed = region(page, "Predictions").locator("tbody tr")
    expect(listed.locator(".brief-reasons li")).to_have_count(24)
    saved = rows_of(download(page, "Download CSV")[1])
    answer = server.client.post("/predict", files={"file": TODAY}, data={"model": model["id"]}).json()
    best = [rows_of(TODAY)[row] for row in np.argsort(answer["probabilities"], axis=0)[:8, 0]]
    assert [row["customer_id"] for row in saved] == [row["customer_id"] for row in best]
    expect(listed.locator("td:first-child")).to_have_text([row["customer_id"] for row in best])
    expect(listed.first.locator("li").first).to_contain_text(
        f"+{100 * float(saved[0]['effect_1']):.1f} {saved[0]['reason_1']}"
    )

    button(page, "Why?").first.click()
    reasons = page.get_by_role("group", name="Reasons")
    expect(reasons).to_contain_text(f"Why yes has {float(saved[0]['p_yes']):.1%}")
    page.get_by_label("contract").select_option("two years")
    question = {"model": model["id"], "records": [best[0] | {"contract": "two years"}]}
    moved = server.client.post("/predict", json=question).json()["probabilities"][0][1]
    assert moved < float(saved[0]["p_yes"]) - 0.01
    expect(reasons).to_contain_text(f"Why yes has {moved:.1%}")
    page.set_viewport_size({"width": 375, "height": 900})
    assert sideways_overflow(page) == 0

    choose_file(page, TODAY.replace(b"customer_id", b"number"))
    expect(region(page, "Predictions").get_by_role("columnheader").first).to_have_text("Row")


@pytest.mark.slow
def test_costs_of_three_classes_are_tried_on_held_out_rows_and_then_used(page, server, flower_model):
    open_model(page, server, flower_model)
    page.get_by_label("Cost of taking aster for briar").fill("1000")
    page.get_by_label("Cost of taking aster for clover").fill("1000")
    held = server.client.get(f"/models/{flower_model['id']}/held-out").json()
    matrix, p = np.array([[0, 1000, 1000], [1, 0, 1], [1, 1, 0]]), np.array(held["probabilities"])
    policies = (p @ matrix).argmin(1), p.argmax(1), 0
    assert outcomes(page, "Total cost") == [matrix[held["true_classes"], own].sum() for own in policies]

    page.get_by_role("link", name="Predict").click()
    expect(page.get_by_label("Decide by")).to_be_visible()
    choose_file(page, flowers())
    saved = rows_of(download(page, "Download CSV")[1])
    p = np.array([[row[f"p_{label}"] for label in flower_model["classes"]] for row in saved], float)
    assert [row["prediction"] for row in saved] == [
        flower_model["classes"][at] for at in (p @ matrix).argmin(1)
    ]
    assert ((p @ matrix).argmin(1) != p.argmax(1)).any()


@pytest.mark.parametrize(("content", "n", "seed"), [(PAST, 4000, 0), (TODAY, 800, 1)], ids=["past", "today"])
def test_the_examples_are_the_simulators(content, n, seed):
    X, y, _ = make_churn(n, seed)
    rows = rows_of(content)
    for name, values in (X if seed else X | {"churned": y}).items():
        assert [row[name] for row in rows] == ["" if value is None else str(value) for value in values]
