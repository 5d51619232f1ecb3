import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    OTHER_CUSTOMERS,
    as_csv,
    button,
    choose_file,
    copy_of,
    open_model,
    open_tab,
    region,
    rows_of,
    shown_model,
    sideways_overflow,
)

pytestmark = pytest.mark.slow


def test_answers_are_kept_once_and_their_outcomes_lead_to_a_mended_version(page, server, churn_model):
    model = copy_of(server, churn_model, name="followed")
    open_model(page, server, model, "/performance")
    expect(page.get_by_text("No answers are kept yet")).to_be_visible()
    open_tab(page, "Predict")
    choose_file(page, OTHER_CUSTOMERS)
    expect(page.get_by_label("Id column")).to_have_value("customer_id")
    for _ in range(2):
        button(page, "Keep the answers").click()
        expect(region(page, "Keep these answers")).to_contain_text("300 answers kept under customer_id")

    open_tab(page, "Performance")
    expect(page.get_by_text("No outcome is known yet")).to_be_visible()
    known = [
        [row["customer_id"], "yes" if at % 2 else "no"] for at, row in enumerate(rows_of(OTHER_CUSTOMERS))
    ]
    choose_file(page, as_csv(["customer_id", "churned"], [*known[:240], ["stranger", "no"]]))
    button(page, "Send the outcomes").click()
    expect(region(page, "Outcomes")).to_contain_text("240 outcomes matched a kept answer, and 1 did not")
    expect(page.locator(".verdict")).to_contain_text("it did worse than")
    cells = region(page, "By period").get_by_role("cell").all_inner_texts()
    assert (cells[1], cells[-3:]) == ("worse", ["50.0%", "300", "80%"])
    expect(region(page, "Reliability").get_by_role("img")).to_be_visible()
    page.set_viewport_size({"width": 375, "height": 700})
    assert sideways_overflow(page) == 0

    button(page, "Recalibrate").click()
    expect(region(page, "Recalibration")).to_contain_text("lower, beyond chance")
    mended = shown_model(page, server)
    assert mended["parent"] == model["id"]

    # A model that answered none of the ids does not hide the one that did.
    fields = {"model": mended["id"], "id": "customer_id"}
    server.client.post("/predict", files={"file": OTHER_CUSTOMERS}, data=fields)
    server.client.post("/models/followed/outcomes", files={"file": as_csv(["id", "churned"], known)})
    page.goto(f"{server.url}/#/compare/{model['id']},{churn_model['id']},{mended['id']}")
    button(page, "Compare on outcomes").click()
    expect(region(page, "followed:2 against followed:1")).to_contain_text("300 rows of the kept answers")
    expect(region(page, "leavers:1 against followed:1")).to_contain_text("no outcome belongs")
    assert sideways_overflow(page) == 0
