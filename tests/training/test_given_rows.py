import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn import config_context
from sklearn.datasets import load_breast_cancer
from sklearn.metrics import log_loss

import wsvm


def test_rows_keep_their_numbers_whatever_was_dropped_merged_or_reordered(tmp_path):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(300, 2))
    X[:, 0] += 4 * np.sign(X[:, 0])
    X = np.vstack([X, X[100:140]])
    y, weights = np.where(X[:, 0] > 0, "yes", "no").astype(object), np.ones(340)
    truth, wrong = y.copy(), [17, 120, 250, 320]
    y[wrong] = np.where(y[wrong] == "yes", "no", "yes")
    y[[0, 5, 6]], weights[[3, 200]] = None, 0
    model = wsvm.WSVMClassifier(kernel="linear").fit(X, y, weights)
    held_out, scored = model.held_out_proba_, np.setdiff1d(np.arange(340), [0, 3, 5, 6, 200])
    assert np.flatnonzero(~np.isnan(held_out[:, 0])).tolist() == scored.tolist()
    np.testing.assert_array_equal(model.classes_[held_out[scored].argmax(1)], truth[scored])
    np.testing.assert_array_equal(held_out[100:140], held_out[300:])
    assert log_loss(list(y[scored]), held_out[scored]) == pytest.approx(model.report_["metrics"]["log_loss"])
    doubtful = model.report_["doubtful_labels"]
    assert sorted(each["row"] - 1 for each in doubtful) == wrong
    for each in doubtful:
        row = each["row"] - 1
        assert (each["label"], each["likeliest"], each["probability"]) == (
            y[row],
            truth[row],
            held_out[row].min(),
        )

    np.testing.assert_array_equal(pickle.loads(pickle.dumps(model)).held_out_proba_, held_out)
    model.save(tmp_path / "model.wsvm")
    assert not hasattr(wsvm.load(tmp_path / "model.wsvm"), "held_out_proba_")


def test_the_earliest_rows_are_never_scored_in_time():
    X, y, _ = wsvm.datasets.make_example(3, n=200)
    is_scored = ~np.isnan(
        wsvm.WSVMClassifier(kernel="linear").fit(X, y, times=-np.arange(200)).held_out_proba_[:, 0]
    )
    assert is_scored[:100].all()
    assert not is_scored[-10:].any()


def test_most_flipped_labels_are_doubtful():
    X, y = load_breast_cancer(return_X_y=True)
    wrong = np.random.default_rng(0).choice(len(y), 11, replace=False)
    y[wrong] = 1 - y[wrong]
    rows = [
        each["row"] - 1 for each in wsvm.WSVMClassifier(effort="fast").fit(X, y).report_["doubtful_labels"]
    ]
    assert np.isin(wrong, rows).mean() >= 0.75


def test_a_notebook_shows_the_figures_and_users_text_stays_text():
    hostile, X = "<img src=x onerror=alert(1)>", np.random.default_rng(0).normal(size=60)
    model = wsvm.WSVMClassifier(kernel="linear")
    assert "Log loss" not in model._repr_html_()
    model.fit(pd.DataFrame({hostile: X, f"{hostile} too": 1}), np.where(X > 1, hostile, "plain"))
    for html in (model._repr_html_(), model._repr_mimebundle_()["text/html"]):
        diagram, _, summary = html.partition("wsvm-summary")
        assert "sk-" in diagram
        assert f"{model.report_['metrics']['log_loss']:.3f}" in summary
        assert (summary.count("&lt;img") >= 3, "<img" in summary) == (True, False)
    with config_context(display="text"):
        assert not hasattr(model, "_repr_html_")
        assert list(model._repr_mimebundle_()) == ["text/plain"]
