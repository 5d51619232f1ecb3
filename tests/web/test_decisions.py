"""A threshold or costs: typed in one place, in force everywhere, and stored as a version."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    CUSTOMERS,
    OTHER_CUSTOMERS,
    button,
    choose_file,
    copy_of,
    download,
    open_model,
    open_tab,
    outcomes,
    region,
    ring,
    rows_of,
    shown_model,
    train,
)

pytestmark = pytest.mark.slow


def ask(server, path, content, **fields):
    return server.client.post(path, files={"file": content}, data=fields).raise_for_status().json()


def test_an_unsaved_threshold_applies_everywhere_and_is_saved_as_a_version(page, server, churn_model):
    model = copy_of(server, churn_model, name="decided")
    open_model(page, server, model)
    page.get_by_label("Threshold", exact=True).fill("0.15")
    page.reload()
    open_tab(page, "Predict")
    choose_file(page, OTHER_CUSTOMERS)
    page.get_by_label("Order", exact=True).select_option("Least sure first")
    page.get_by_label("Reasons a row").select_option("1")
    chances = np.array(ask(server, "/predict", OTHER_CUSTOMERS, model=model["id"])["probabilities"])[:, 1]
    nearest = np.argsort(np.abs(chances - 0.15), kind="stable")
    ids = [rows_of(OTHER_CUSTOMERS)[row]["customer_id"] for row in nearest]
    listed = region(page, "Predictions").locator("tbody tr")
    expect(listed.locator(".brief-reasons")).to_have_count(20)
    expect(listed.locator("td:first-child")).to_have_text(ids[:20])
    expect(page.get_by_role("columnheader", name="Chance of yes")).to_be_visible()
    saved = rows_of(download(page, "Download CSV")[1])
    assert [row["customer_id"] for row in saved] == ids
    assert [row["prediction"] == "yes" for row in saved] == (chances[nearest] >= 0.15).tolist()
    assert {row["reasons_for"] for row in saved} == {"yes"}

    flagged = next(at for at, row in enumerate(saved) if row["prediction"] == "yes")
    button(page, "Why?").nth(flagged).click()
    shown = page.get_by_role("status", name="Prediction")
    expect(shown).to_contain_text(f"by a threshold of 0.15yes{float(saved[flagged]['p_yes']):.1%} likely")
    expect(shown).to_contain_text("Why yes has")

    open_tab(page, "Evaluate")
    choose_file(page, OTHER_CUSTOMERS)
    for threshold in (0.15, 0.3):
        page.get_by_label("Threshold", exact=True).first.fill(str(threshold))
        error = ask(server, f"/models/{model['id']}/evaluate", OTHER_CUSTOMERS, threshold=threshold)[
            "metrics"
        ]["error"]
        expect(page.get_by_role("group", name="Wrong answers").locator(".figure")).to_have_text(
            f"{error:.1%}"
        )

    open_tab(page, "Release")
    unsaved = page.get_by_text("You chose a threshold of 0.3, which is not saved")
    expect(unsaved).to_contain_text("An alias to this version decides by the likeliest class")
    page.get_by_role("link", name="Train again on a new file").click()
    expect(unsaved).to_contain_text("The new model will decide by the likeliest class")
    page.get_by_role("link", name="Save it under Decide").click()
    button(page, "Save as a new version").click()
    expect(page).not_to_have_url(re.compile(model["id"]))
    assert [shown_model(page, server)[key] for key in ("version", "decision")] == [2, {"threshold": 0.3}]
    expect(page.get_by_role("status", name="Decision")).to_have_text(
        "This version decides by a threshold of 0.3."
    )
    open_tab(page, "Predict")
    expect(page.get_by_label("Order", exact=True)).to_have_value("doubt")
    expect(listed.locator(".brief-reasons")).to_have_count(20)


def test_typed_numbers_are_taken_as_typed_or_refused(page, server, churn_model):
    open_model(page, server, churn_model)
    threshold, in_force = (
        page.get_by_label("Threshold", exact=True),
        page.get_by_role("status", name="Decision"),
    )
    threshold.fill("0.004")
    expect(in_force).to_contain_text("a threshold of 0.004")
    threshold.fill("20")
    expect(page.get_by_role("alert")).to_contain_text("for 20%, type 0.2")
    expect(in_force).to_contain_text("a threshold of 0.004")
    threshold.select_text()
    threshold.press_sequentially("15")
    expect(in_force).to_contain_text("a threshold of 0.004")

    cost, leavers = page.get_by_label("Cost of taking yes for no"), CUSTOMERS.count(b",yes\n")
    cost.fill("12345.67")
    assert outcomes(page, "Total cost")[1] == pytest.approx(12345.67 * leavers, abs=0.005)
    cost.fill("1e99")
    expect(page.get_by_role("row", name="Total cost")).to_contain_text("about ")
    cost.fill("")
    assert outcomes(page, "Total cost")[1] == leavers
    expect(in_force).to_have_text("This version decides by the likeliest class.")


def test_a_weighted_model_counts_rows(page, server):
    model = train(server, CUSTOMERS, class_weight="balanced", effort="fast")
    open_model(page, server, model)
    (_, alarms), (missed, found) = server.client.get(f"/models/{model['id']}/report").json()["confusion"]
    assert outcomes(page, "Found") == [found, 0, found + missed]
    assert outcomes(page, "False alarms")[0] == alarms
    expect(region(page, "Decide")).to_contain_text("Each row counts once here")


def test_costs_of_many_classes_survive_a_reload_and_reach_the_form(page, server):
    model = train(server, ring([f"kind {k:02}" for k in range(14)], rows_a_class=8), effort="fast")
    open_model(page, server, model)
    page.get_by_label("If truly").select_option("kind 07")
    page.get_by_label("Predicted as").select_option("kind 07")
    button(page, "Give it a cost").click()
    page.keyboard.type("-1e12")
    page.reload()
    expect(page.get_by_label("Cost of taking kind 07 for kind 07")).to_have_value("-1000000000000")
    open_tab(page, "Predict")
    shown = page.get_by_role("status", name="Prediction")
    expect(shown.locator(".likeliest .name")).to_have_text("kind 07")
    page.get_by_label("Decide by").select_option("The likeliest class")
    expect(shown).to_contain_text("Likeliest class")
    expect(shown.get_by_role("term")).to_have_count(10)
    expect(shown.locator(".likeliest .name")).to_have_text(shown.get_by_role("term").first.inner_text())
