"""Every control that takes a choice keeps it: while the others change, on another tab, and after a reload."""

import json

import pytest
from playwright.sync_api import expect

from tests.web.steps import CUSTOMERS, OTHER_CUSTOMERS, button, choose_file, copy_of, download, open_tab

pytestmark = pytest.mark.slow

# Notes the fields of each request that has some. Playwright cannot see those of an upload.
NOTE_REQUESTS = """() => {
    const real = fetch;
    window.sent = [];
    window.fetch = (path, options) => {
        const body = options?.body ?? "{}";
        const texts = body instanceof FormData && [...body].filter(([name]) => name !== "file");
        sent.push([path, texts ? Object.fromEntries(texts) : JSON.parse(body)]);
        return real(path, options);
    };
}"""
READING = {
    "format": "csv",
    "separator": ",",
    "decimal": ".",
    "encoding": "utf-8",
    "header": "true",
    "date_order": "day-first",
}
CONTROLS = "main :is(select, textarea, input:not([type=file], [type=range], [type=checkbox]))"


def control(page, label):
    return page.get_by_label(label, exact=True).and_(page.locator(CONTROLS)).first


def unfold(page):
    page.evaluate("document.querySelectorAll('details').forEach(each => each.open = true)")


def settle(page):
    expect(page.locator("main[aria-busy], main [aria-busy], .loading")).to_have_count(0)


def keeps(page, choices, leave, come_back, content=None):
    """Makes the `choices`, by their controls' labels, and checks that all of them last."""

    def check():
        for label, value in choices.items():
            expect(control(page, label)).to_have_value(value)
        settle(page)

    if content:
        choose_file(page, content)
    for label, value in choices.items():
        expect(control(page, label)).to_be_attached()
        unfold(page)
        if control(page, label).evaluate("each => each.tagName") == "SELECT":
            control(page, label).select_option(value=value)
        else:
            control(page, label).fill(value)
            control(page, label).blur()
        settle(page)
    check()
    open_tab(page, leave)
    open_tab(page, come_back)
    check()
    page.reload()
    expect(page.get_by_role("heading", level=1)).to_be_visible()
    page.evaluate(NOTE_REQUESTS)
    if content:
        expect(page.get_by_text("again to carry on where you were")).to_be_visible()
        choose_file(page, content)
    check()


def last_sent(page, ending, having=None):
    found = "([end, key]) => sent.findLast(([path, all]) => path.endsWith(end) && (!key || key in all))"
    return page.wait_for_function(found, arg=[ending, having]).json_value()[1]


def labels_on_the_page(page):
    read = "all => all.map(each => each.labels[0]?.textContent ?? each.ariaLabel)"
    return set(page.locator(CONTROLS).evaluate_all(read))


def test_the_choices_of_training(page, server):
    page.goto(server.url)
    options = {
        "effort": "fast",
        "random_state": "7",
        "description": "A note",
        "tags": "one",
        "data_name": "all",
    }
    columns = {"Target column": "contract", "Use of region": "ignore", "Use of customer_id": "group"}
    keeps(page, columns | options | {"Model name": "kept"} | READING, "Models", "Train", CUSTOMERS)
    button(page, "Train model").click()
    columns = {"target": "contract", "ignore": '["region"]', "group": "customer_id"}
    assert last_sent(page, "models") == columns | options | {"name": "kept"} | READING
    server.client.post("/models/kept/cancel")


def test_the_choices_of_a_model(page, server, churn_model):
    model = copy_of(server, churn_model, name="chosen")
    page.goto(f"{server.url}/#/models/{model['id']}")
    costs = {"Cost of taking yes for no": "9", "Cost of taking no for no": "0.5"}
    costs |= {"Cost of taking no for yes": "2", "Cost of taking yes for yes": "-1"}
    report = costs | {"Across": "1", "Up": "2"}
    keeps(page, report, "Drift", "Report")
    # So that a new control cannot be left out of this test.
    assert labels_on_the_page(page) == {*report, "Threshold"}

    open_tab(page, "Predict")
    listing = {"Order": "1", "Keep the first": "7", "Reasons a row": "2", "Which reasons": "0"}
    listing |= {"Groups of reasons": "money: monthly_bill, late_payments"}
    asking = {"Columns to carry": "region", "Shortlist of classes": "0.9", "That share holds": "true"}
    row = {"contract": "1", "Threshold": "0.25"}
    asking_to_keep = {"Id column": "region", "Time column": "age"}
    keeps(page, asking_to_keep | listing | asking | row | READING, "Report", "Predict", OTHER_CUSTOMERS)
    assert labels_on_the_page(page) == {
        *asking_to_keep,
        *listing,
        *asking,
        *row,
        *READING,
        "sheet",
        *model["features"],
    }
    download(page, "Download CSV")
    assert last_sent(page, "predict", "top") == READING | {
        "model": model["id"],
        "monitor": "false",
        "rank_by": "yes",
        "top": "7",
        "reasons": "2",
        "reasons_for": "no",
        "reason_groups": '{"money":["monthly_bill","late_payments"]}',
        "carry": "region",
        "coverage": "0.9",
        "per_class": "true",
        "threshold": "0.25",
    }
    page.evaluate("sent.length = 0")
    button(page, "Predict").click()
    question = last_sent(page, "predict", "records")
    chosen = control(page, "contract").locator("option:checked").inner_text()
    assert (question["threshold"], question["records"][0]["contract"]) == (0.25, chosen)

    open_tab(page, "Evaluate")
    judging = {
        "Target column": "churned",
        "Weight column": "monthly_bill",
        "Segments by": "region",
        "Cost of taking yes for no": "8",
    }
    keeps(page, judging | READING, "Release", "Evaluate", OTHER_CUSTOMERS)
    assert labels_on_the_page(page) == {*judging, *READING, "sheet", *costs, "Threshold"}
    sent = last_sent(page, "evaluate")
    assert json.loads(sent.pop("costs")) == {"yes": {"no": 8, "yes": -1}, "no": {"no": 0.5, "yes": 2}}
    assert sent == READING | {"target": "churned", "weight": "monthly_bill", "by": "region"}

    open_tab(page, "Drift")
    keeps(page, {"Period": "720"} | READING, "Release", "Drift", OTHER_CUSTOMERS)
    assert labels_on_the_page(page) == {"Period", "sheet", *READING}
    assert last_sent(page, "drift") == READING

    open_tab(page, "Performance")
    following = asking_to_keep | {"Target column": "churned", "Periods": "week", "Outcomes to use": "30"}
    keeps(page, following | READING, "Release", "Performance", OTHER_CUSTOMERS)
    assert labels_on_the_page(page) == {*following, "sheet", *READING}
    button(page, "Send the outcomes").click()
    assert last_sent(page, "outcomes") == READING | {"id": "region", "at": "age", "target": "churned"}
    button(page, "Recalibrate").click()
    assert last_sent(page, "recalibrate") == {"days": 30}

    open_tab(page, "Release")
    release = {"Alias": "staging", "Description": "Typed", "Tags": "one, two"}
    keeps(page, release, "Drift", "Release")
    assert labels_on_the_page(page) == set(release)
    button(page, "Point it to version 1").click()
    expect(page.locator(".badge.alias")).to_have_text("@staging")
    button(page, "Save notes").click()
    assert last_sent(page, model["id"], "tags") == {"description": "Typed", "tags": ["one, two"]}


def test_the_class_whose_curves_are_shown(page, server, flower_model):
    page.goto(f"{server.url}/#/models/{flower_model['id']}")
    keeps(page, {"Curves of": "2"}, "Release", "Report")


def test_ticks_in_the_list_last(page, server, flower_model, churn_model):
    page.goto(f"{server.url}/#/models")
    for name in ("flowers:1", "leavers:1"):
        page.get_by_label(f"Compare {name}").check()
    button(page, "Compare").click()
    expect(page.get_by_role("heading", name="Compare models")).to_be_visible()
    page.go_back()
    page.reload()
    button(page, "Compare").click()
    expect(page).to_have_url(f"{server.url}/#/compare/{flower_model['id']},{churn_model['id']}")
