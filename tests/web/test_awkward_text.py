"""Markup and very long words in a table stay text, and fit a phone's screen."""

import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    HOSTILE,
    as_csv,
    button,
    choose_file,
    download,
    region,
    ring,
    shown_model,
    sideways_overflow,
)

pytestmark = pytest.mark.slow

LONG = "Llanfairpwllgwyngyll" * 8
LABELS = [HOSTILE, "=1+1", LONG]


def awkward_table():
    rows = [line.split(",") for line in ring([0, 1, 2]).decode().split()[1:]]
    rows = [[x, y, LABELS[at % 2], 1, LABELS[int(code)]] for at, (x, y, code) in enumerate(rows)]
    return as_csv([HOSTILE, LONG, "__proto__", f"<b>{LONG}", "<i>class"], rows)


def test_every_view_keeps_text_as_text_on_a_narrow_screen(page, server):
    def check_view():
        expect(page.locator("main").locator("img, script, b, i")).to_have_count(0)
        assert sideways_overflow(page) == 0

    page.set_viewport_size({"width": 340, "height": 700})
    page.goto(server.url)
    expect(button(page, "Use the sample")).to_be_visible()
    check_view()
    choose_file(page, awkward_table(), f"<b>{LONG}.csv")
    expect(region(page, "What to predict").get_by_role("term")).to_have_text(sorted(LABELS))
    for summary in ("First rows", "Training options", "Reading options"):
        page.get_by_text(summary, exact=True).click()
    check_view()
    page.get_by_label("Model name").fill(LONG[:100])
    button(page, "Train model").click()

    model = shown_model(page, server)
    expect(region(page, "Probability map").locator(".x-title")).to_have_text(HOSTILE)
    expect(page.get_by_role("group", name="Warnings")).to_contain_text("<b>Llanfair")
    for summary in ("How the columns were read", "What training chose"):
        page.get_by_text(summary).click()
    check_view()

    page.get_by_role("link", name="Predict").click()
    expect(page.get_by_role("status", name="Prediction").get_by_role("term")).to_have_text(sorted(LABELS))
    choose_file(page, awkward_table(), "<b>.csv")
    saved = download(page, "Download CSV")[1]
    assert b"'=1+1" in saved
    check_view()

    page.get_by_role("link", name="Models").click()
    expect(page.get_by_role("link", name=LONG[:100])).to_be_visible()
    check_view()
    page.goto(f"{server.url}/#/compare/{model['id']},{model['id']}")
    expect(page.get_by_role("group", name="Comparison")).to_be_visible()
    check_view()


def test_the_browser_itself_refuses_to_parse_text_as_markup(browser, server):
    with browser.new_context() as context:
        page = context.new_page()
        policy = page.goto(server.url).headers["content-security-policy"]
        outcome = page.evaluate(
            "() => { try { document.body.innerHTML = '<b>' } catch (e) { return e.name } }"
        )
    assert outcome == "TypeError"
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
