import numpy as np
import pytest
from playwright.sync_api import expect

from tests.web.steps import HOSTILE, region, sideways_overflow
from wsvm import WSVMClassifier
from wsvm.datasets import make_churn, make_example
from wsvm_service.web import render_report


@pytest.fixture
def show(page, tmp_path):
    requests = []

    def note(request):
        requests.append(request.url)

    def opened(html):
        path = tmp_path / "report.html"
        path.write_text(html, "utf-8")
        requests.clear()
        page.goto(path.as_uri())
        expect(region(page, "Reliability")).to_be_visible()
        assert requests == [path.as_uri()]

    page.on("request", note)
    yield opened
    page.remove_listener("request", note)


def evaluation(confusion, **metrics):
    return {
        "source": "labelled data",
        "n_rows": int(confusion.sum()),
        "classes": [f"kind {index}" for index in range(len(confusion))],
        "metrics": {"log_loss": 0.2, "brier": 0.1, "error": 0.05, "calibration_error": 0.01} | metrics,
        "reference": {"log_loss": 1.0, "brier": 0.6, "error": 0.6},
        "calibration": [{"confidence": 0.9, "accuracy": 0.95, "rows": int(confusion.sum())}],
        "confusion": confusion.tolist(),
        "warnings": [],
    }


def test_a_training_report_has_its_map_and_keeps_text_as_text(page, show):
    X, y, _ = make_example(3, n=150)
    labels = np.array([HOSTILE, "<!--<script>", "{title}", "é\u2028&amp;", "e"])
    classifier = WSVMClassifier().fit(X, labels[y - 1])
    show(render_report(classifier.report_, f"</title>{HOSTILE}", classifier.model_))
    assert page.title() == f"</title>{HOSTILE}"
    assert page.locator(".confusion tbody th").all_text_contents() == sorted(labels)
    expect(page.locator("img")).to_have_count(0)
    expect(region(page, "Probability map").locator("path.boundary")).to_be_visible()
    expect(page.get_by_text("What training chose")).to_be_visible()


@pytest.mark.slow
def test_a_threshold_moves_without_a_server_and_a_single_class_has_no_curve(page, show, churn):
    show(render_report(churn.report_, "Churn", churn.model_))
    page.get_by_label("Cost of taking yes for no").fill("9")
    curve = churn.report_["curves"][1]
    found = curve["true_positives"][curve["thresholds"].index(0.1)]
    expect(page.get_by_role("row", name="Found").get_by_role("cell").nth(1)).to_have_text(f"{found:.0f}")
    expect(region(page, "Probability map").get_by_text("two years", exact=True)).to_be_visible()

    figures = churn.evaluate(make_churn(20)[0], ["no"] * 20)
    show(render_report(figures, "Stayers"))
    expect(page.locator("path.curve")).to_have_count(0)


def test_an_evaluation_shows_its_further_figures(page, show):
    show(render_report(evaluation(np.diag([10, 10]), l1=0.125, vote_error=0.25), "Test rows"))
    expect(page.locator(".verdict")).to_contain_text("Right on 95.0% of 20 rows")
    expect(page.locator(".verdict")).to_contain_text("would be right on 40.0%")
    expect(page.locator(".footnote")).to_contain_text(
        "by vote: 25.0%. L1 distance to the true probabilities: 0.125"
    )
    expect(page.get_by_text("no better than guessing")).to_have_count(0)
    expect(region(page, "Probability map")).to_have_count(0)


def test_a_model_that_learned_nothing_is_called_that(page, show):
    show(render_report(evaluation(np.full((2, 2), 5), log_loss=1.01), "Noise"))
    expect(page.get_by_text("no better than guessing")).to_be_visible()


@pytest.mark.slow
def test_dozens_of_classes_fit_the_page(page, show):
    show(render_report(evaluation(np.diag([1000] * 40)), "Forty"))
    expect(page.locator(".confusion .right")).to_have_count(40)
    assert sideways_overflow(page) == 0


@pytest.mark.slow
def test_a_thousand_classes_give_the_commonest_mix_ups(page, show):
    confusion = np.diag([9] * 1000)
    confusion[5, 700], confusion[999, 0] = 1, 3
    show(render_report(evaluation(confusion), "Many"))
    cells = ["kind 999", "kind 0", "3", "25%", "kind 5", "kind 700", "1", "10%"]
    expect(region(page, "Confusion").get_by_role("cell")).to_have_text(cells)
