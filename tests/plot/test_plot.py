import re
import sys

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from matplotlib.contour import ContourSet
from matplotlib.figure import Figure

from wsvm import InputError, WSVMClassifier, plot
from wsvm.datasets import make_example
from wsvm.plot.style import PALETTE
from wsvm_service.web import STATIC_DIR

# matplotlib would take the first for a broken formula, and hide the second from a legend.
LABELS = np.array([r"$\oops$", "_b", "c", "d", "e" * 200])
POINTS, CODES, _ = make_example(3, n=200)
X, Y = pd.DataFrame(POINTS * [1, 100], columns=["$a^$", "b"]), LABELS[CODES - 1]


@pytest.fixture(scope="module")
def classifier():
    return WSVMClassifier().fit(X, Y)


@pytest.fixture
def ax():
    figure = Figure()
    yield figure.subplots()
    figure.draw_without_rendering()


def texts(artists):
    return [artist.get_text() for artist in artists]


def test_reliability_has_a_dot_for_each_bin(classifier, ax):
    assert plot.reliability(classifier, ax=ax) is ax
    bins = [[each["confidence"], each["accuracy"]] for each in classifier.report_["calibration"]]
    np.testing.assert_array_equal(ax.collections[0].get_offsets(), bins)


def test_confusion_takes_a_report_with_true_classes_in_rows(ax):
    plot.confusion({"classes": [False, True], "confusion": [[5, 1], [0, 0]]}, ax=ax)
    assert {text.get_position(): text.get_text() for text in ax.texts}[1, 0] == "1"
    assert texts(ax.get_yticklabels()) == ["false", "true"]


def test_confusion_of_many_classes_names_only_some(ax):
    plot.confusion({"classes": list(range(300)), "confusion": np.eye(300, dtype=int).tolist()}, ax=ax)
    assert not ax.texts
    assert 20 <= len(ax.get_xticklabels()) <= 40


def test_selected_features_come_steadiest_first(ax):
    features = [{"name": name, "stability": share} for name, share in [("a", 0.25), ("b", 1.0), ("c", 0.5)]]
    plot.selected_features({"selected_features": features}, top=2, ax=ax)
    assert texts(ax.get_yticklabels()) == ["b", "c"]
    assert [bar.get_width() for bar in ax.patches] == [1.0, 0.5]


def test_bars_stack_each_rows_probabilities(classifier, ax):
    plot.probability_bars(classifier, X[:12], ax=ax)
    heights = [layer.get_data().values - layer.get_data().baseline for layer in ax.patches]
    np.testing.assert_allclose(np.transpose(heights), classifier.predict_proba(X[:12]), atol=1e-12)
    assert texts(ax.get_legend().get_texts()) == [r"\$\oops\$", "_b", "c", "d", "e" * 27 + "…"]


def test_bars_mark_the_wrong_predictions(classifier, ax):
    plot.probability_bars(classifier, X, Y, ax=ax)
    assert len(ax.collections[-1].get_offsets()) == (classifier.predict(X) != Y).sum() > 0


def test_the_map_has_the_predicted_colours_and_boundaries_where_classes_tie(classifier, ax):
    plot.probability_map(classifier, X, Y, features=["b", "$a^$"], ax=ax)
    np.testing.assert_array_equal(ax.collections[-1].get_offsets(), X[["b", "$a^$"]])

    def probabilities(points):
        return classifier.predict_proba(pd.DataFrame(np.fliplr(points), columns=X.columns))

    _, right, bottom, _ = ax.images[0].get_extent()
    winner = probabilities([[right, bottom]]).argmax()
    assert tuple(ax.images[0].get_array()[0, -1, :3]) == to_rgb(PALETTE[winner])
    lines = [each.get_paths()[0].vertices for each in ax.collections if isinstance(each, ContourSet)]
    second, first = np.sort(probabilities(np.vstack(lines)))[:, -2:].T
    assert np.quantile(first - second, 0.9) < 0.02


def test_the_map_holds_other_columns_at_typical_values(ax):
    wider = X.assign(site=np.where(CODES % 2, "bog", "heath"))[["site", *X.columns]]
    model = WSVMClassifier(scheme="baseline").fit(wider, Y)
    plot.probability_map(model, wider, features=list(X.columns), ax=ax)
    assert "typical" in ax.get_title()
    np.testing.assert_array_equal(ax.collections[-1].get_offsets(), X)


def test_a_figure_is_made_when_no_axes_are_given(classifier):
    pyplot.switch_backend("agg")
    figure = plot.confusion(classifier).figure
    assert pyplot.gcf() is figure
    pyplot.close(figure)


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda _: plot.reliability(WSVMClassifier()), "needs a fitted WSVMClassifier"),
        (lambda fitted: plot.probability_map(fitted.report_), "needs a fitted WSVMClassifier"),
        (lambda fitted: plot.probability_map(fitted, features=["b", "z"]), "two different numeric"),
        (lambda fitted: plot.probability_bars(fitted, X, Y[:5]), "y has 5 labels, but X has 200"),
        (lambda fitted: plot.selected_features(fitted), "no selected features"),
    ],
)
def test_what_cannot_be_drawn_says_why_and_leaves_no_figure(classifier, draw, message):
    with pytest.raises(InputError, match=message):
        draw(classifier)
    assert not pyplot.get_fignums()


def test_without_matplotlib_the_extra_is_named(classifier, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=re.escape('pip install ".[plot]"')):
        plot.probability_map(classifier)


def test_classes_have_the_same_colours_as_on_the_page():
    assert tuple(re.findall(r"#\w{6}", (STATIC_DIR / "js/charts/palette.js").read_text())) == PALETTE


@pytest.mark.parametrize(
    ("draw", "metric"), [(plot.roc, "auc"), (plot.precision_recall, "average_precision")]
)
def test_the_area_under_a_curve_is_its_metric(churn, ax, draw, metric):
    x, y = draw(churn, ax=ax).lines[0].get_data()
    assert np.diff(x, prepend=0) @ y == pytest.approx(churn.report_["metrics"][metric], abs=0.01)


def test_each_of_many_classes_has_a_gain_curve_above_chance(classifier, ax):
    *curves, _ = plot.gain(classifier, ax=ax).lines
    assert len(curves) == len(classifier.classes_)
    assert all(np.interp(0.5, *curve.get_data()) > 0.7 for curve in curves)


def test_importance_and_dependence_are_the_reports(churn, ax):
    bars = plot.importance(churn, top=3, ax=ax).patches
    assert [bar.get_width() for bar in bars] == sorted(churn.feature_importances_)[:-4:-1]
    curves = {each["column"]: each["probabilities"][0] for each in churn.report_["dependence"]}
    ax.clear()
    assert [bar.get_height() for bar in plot.dependence(churn, "contract", ax=ax).patches] == curves[
        "contract"
    ]
    assert list(plot.dependence(churn, "months", ax=ax).lines[0].get_ydata()) == curves["months"]
    with pytest.raises(InputError, match="only the leading"):
        plot.dependence(churn, "customer_id")


def test_a_rare_classes_map_spans_its_probabilities_and_names_categories(churn, ax):
    image = plot.probability_map(churn, ax=ax).images[0]
    assert image.get_clim() == (image.get_array().min(), image.get_array().max())
    assert {label.get_text() for label in ax.get_xticklabels()} == {"monthly", "one year", "two years"}
    assert plot.reliability(churn, ax=ax).get_xlabel() == "Probability of yes"
