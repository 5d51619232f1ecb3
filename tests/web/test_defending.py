import re

import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    CUSTOMERS,
    button,
    choose_file,
    download,
    flowers,
    open_model,
    open_tab,
    region,
    shown_model,
    train,
)

pytestmark = pytest.mark.slow


def train_fast(page):
    page.get_by_text("Training options", exact=True).click()
    page.get_by_label("effort").select_option("fast")
    button(page, "Train model").click()


def test_directions_and_segments_last_and_reach_both_reports(page, server, tmp_path):
    page.goto(server.url)
    choose_file(page, CUSTOMERS, "bound.csv")
    page.get_by_label("Direction of late_payments").select_option("Only raises")
    page.get_by_label("Segments by region").check()
    page.get_by_label("Use of region").select_option("Leave out")
    page.reload()
    choose_file(page, CUSTOMERS, "bound.csv")
    train_fast(page)
    model = shown_model(page, server)
    assert (model["column_options"]["monotone"], model["column_options"]["by"]) == (
        {"late_payments": 1},
        ["region"],
    )
    expect(page.get_by_text("It never falls with late_payments")).to_be_visible()

    page.get_by_label("Threshold", exact=True).fill("0.2")
    expect(region(page, "Segments")).to_contain_text("decided by a threshold of 0.2")
    shown = region(page, "Segments").get_by_role("row").nth(1).get_by_role("cell").all_inner_texts()
    saved = server.client.post("/models/bound/adjust", json={"threshold": 0.2}).json()
    report = server.client.get(f"/models/{saved['id']}/report").json()
    east = report["segments"]["region"][0]
    assert (shown[0], shown[4], shown[6]) == (
        "east",
        f"{east['flagged']:.1%}",
        f"{east['false_negative_rate']:.1%}",
    )
    page.get_by_text("Doubtful labels").click()
    first = page.get_by_role("group", name="Doubtful labels").get_by_role("cell").first
    expect(first).to_have_text(str(report["doubtful_labels"][0]["row"]))

    (tmp_path / "report.html").write_bytes(download(page, "Download report")[1])
    page.goto((tmp_path / "report.html").as_uri())
    for text in ("bound.csv", model["data"]["sha256"], "late_payments never lowers", "region", "fast"):
        expect(region(page, "Data and choices")).to_contain_text(text)
    expect(region(page, "Segments")).to_be_visible()


def test_the_page_follows_an_order_of_the_classes(page, server):
    page.goto(server.url)
    choose_file(page, flowers(), "graded.csv")
    page.get_by_label("Target column").select_option("species")
    page.get_by_label("The classes have an order").check()
    for _ in range(2):
        button(page, "Move clover up").click()
    train_fast(page)
    assert shown_model(page, server)["column_options"]["order"] == ["clover", "aster", "briar"]
    expect(region(page, "Confusion").get_by_role("rowheader")).to_have_text(["clover", "aster", "briar"])
    open_tab(page, "Predict")
    page.get_by_label("length", exact=True).fill("19")
    button(page, "Predict").click()
    answer = page.get_by_role("status", name="Prediction")
    expect(answer.locator(".likeliest")).to_contain_text(re.compile(r"clover[>\d.]{4,}%"))
    expect(answer).to_contain_text("At least: aster")


@pytest.mark.parametrize("width", [1200, 1000, 390])
def test_a_column_s_name_and_choices_have_room(page, server, width):
    page.set_viewport_size({"width": width, "height": 900})
    page.goto(server.url)
    choose_file(page, CUSTOMERS)
    for label in ("Use of late_payments", "Direction of late_payments"):
        assert page.get_by_label(label).bounding_box()["width"] > 110
    name = page.get_by_role("group", name="Columns", exact=True).get_by_title("late_payments")
    assert name.evaluate("name => name.scrollWidth <= name.clientWidth")


def test_groups_of_reasons_take_names_with_commas_and_forget_an_old_refusal(page, server):
    content = flowers().replace(b"length", b'"length, cm"', 1)
    open_model(page, server, train(server, content, target="species", effort="fast"), "/predict")
    choose_file(page, content)
    page.get_by_label("Reasons a row").select_option("1")
    listed, groups = region(page, "Predictions"), page.get_by_label("Groups of reasons")
    expect(listed).to_contain_text("length, cm")

    def write(text):
        groups.fill(text)
        groups.blur()

    write("size: ,")
    expect(listed.get_by_role("alert")).to_contain_text("Write each group")
    held = []
    page.route("**/predict", lambda route: held.append(route), times=1)
    with page.expect_request("**/predict"):
        write("size: height")
    with page.expect_request("**/predict"):
        write("size: length, cm, width\nsize: year")
    expect(listed.locator(".brief-reasons").first).to_contain_text("size")
    with page.expect_request_finished():
        held[0].continue_()
    assert b",size," in download(page, "Download CSV")[1]
    assert listed.locator(".brief-reasons").count() > 0
    expect(listed.get_by_role("alert")).to_have_count(0)

    write("width: width, year, site, length, cm")
    expect(listed.locator(".brief-reasons").first).to_have_text(re.compile(r"\d width\s*$"))
