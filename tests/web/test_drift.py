import pytest
from playwright.sync_api import expect

from tests.web.steps import (
    HOSTILE,
    as_csv,
    choose_file,
    download,
    open_model,
    region,
    ring,
    sideways_overflow,
    train,
)

pytestmark = pytest.mark.slow


def test_a_predicted_file_counts_once_and_the_pages_own_questions_do_not(page, server):
    model = train(server, ring(["a", "b", "c"], (HOSTILE, "up", "class")), kernel="linear")
    moved = as_csv([HOSTILE, "up"], [[9, row % 5 - 2] for row in range(40)])
    with page.expect_response("**/predict"):
        open_model(page, server, model)
    page.get_by_role("link", name="Drift").click()
    expect(region(page, "Drift in use")).to_contain_text("It has not been asked to predict any rows")

    page.get_by_role("link", name="Predict").click()
    expect(page.get_by_role("status", name="Prediction")).to_contain_text("Likeliest class")
    # The server has counted the file, but its answer is still on the way when an option changes.
    page.evaluate("""() => {
        const real = fetch;
        window.fetch = async (...request) => {
            window.fetch = real;
            const response = await real(...request);
            await new Promise((resolve) => (window.letThrough = resolve));
            return response;
        };
    }""")
    choose_file(page, moved)
    page.wait_for_function("() => window.letThrough")
    page.get_by_label("Shortlist of classes").select_option("0.9")
    page.evaluate("() => window.letThrough()")
    expect(page.get_by_role("columnheader", name="Shortlist")).to_be_visible()
    download(page, "Download CSV")

    page.get_by_role("link", name="Drift").click()
    expect(region(page, "Drift in use")).to_contain_text("since")
    assert "40 rows since" in region(page, "Drift in use").inner_text()
    choose_file(page, moved)
    page.set_viewport_size({"width": 375, "height": 800})
    for name in ("Drift in use", "Drift of the file"):
        expect(region(page, name).get_by_role("row").filter(has_text=HOSTILE)).to_contain_text("drifted")
    assert sideways_overflow(page) == 0
