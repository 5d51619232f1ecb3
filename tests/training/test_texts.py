"""Learning from the words of a text column, alone and beside a table."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.model_selection import cross_val_score

import wsvm
from tests.contents import BLAME, PRAISE, reviews
from wsvm import WSVMClassifier


def orders(n, seed):
    """A word and a number each move the log-odds, so the true probabilities are known."""
    rng, (texts, tones) = np.random.default_rng(seed), reviews(n, seed)
    frame = pd.DataFrame({"review": texts, "price": rng.normal(size=n), "shop": rng.choice(list("abc"), n)})
    truth = expit(np.where(np.array(tones) == "good", 1.5, -1.5) + 1.5 * frame["price"].to_numpy())
    return frame, (rng.random(n) < truth).astype(int), truth


@pytest.fixture(scope="module")
def mixed():
    return WSVMClassifier().fit(*orders(3000, 0)[:2], text="review")


def test_words_and_a_number_add_up_to_the_true_probabilities(mixed):
    X, _, truth = orders(1000, 1)
    # With either alone, the best possible is off by 0.2.
    assert np.abs(mixed.predict_proba(X)[:, 1] - truth).mean() < 0.08


def test_a_text_is_one_column_in_reasons_importance_and_drift(mixed):
    X = orders(1000, 1)[0]
    explained = mixed.explain(X[:6])
    assert explained.base + explained.values.sum(1) == pytest.approx(mixed.predict_proba(X[:6]), abs=1e-6)
    assert np.sign(explained.values[:, 0, 1]).tolist() == [-1, 1] * 3
    review, price, shop = mixed.feature_importances_
    assert min(review, price) > 0.1 > 0.02 > shop
    for asked, drifted in ((X, set()), (X.assign(review=X["review"].str[:9]), {"review"})):
        assert {each["column"] for each in mixed.drift(asked)["columns"] if each["drifted"]} == drifted


def test_the_report_lists_the_words_that_matter_and_no_others():
    words = WSVMClassifier().fit(*reviews(300)).report_["words"]
    assert {each["class"]: set(each["words"]) for each in words} == {"bad": set(BLAME), "good": set(PRAISE)}


def test_a_saved_model_answers_the_same_in_any_batch(mixed, tmp_path):
    X = orders(20, 2)[0]
    X.loc[:2, "review"] = [None, "", "never seen"]
    mixed.save(tmp_path / "m.wsvm")
    for again in (wsvm.load(tmp_path / "m.wsvm"), pickle.loads(pickle.dumps(mixed))):
        alone = np.vstack([again.predict_proba(X[row : row + 1]) for row in range(20)])
        assert alone == pytest.approx(mixed.predict_proba(X), abs=1e-6)


def test_free_text_is_used_unasked_only_when_there_is_nothing_else():
    X, y, _ = orders(200, 0)
    with pytest.warns(wsvm.WSVMWarning, match="name it in text"):
        model = WSVMClassifier().fit(X, y)
    assert len(model.predict(X.drop(columns="review"))) == 200
    texts, labels = reviews()
    alone = WSVMClassifier().fit(pd.DataFrame({"id": range(120), "review": texts}), labels)
    assert alone.predict(["it was delicious", "it was stale"]).tolist() == ["good", "bad"]


def test_noise_gets_the_class_shares():
    y = np.random.default_rng(0).random(400) < 0.25
    model = WSVMClassifier().fit(reviews(400)[0], y)
    assert np.abs(model.predict_proba(reviews(100, 1)[0])[:, 1] - y.mean()).mean() < 0.05


@pytest.mark.parametrize("scheme", ["pairwise", "ova", "baseline"])
def test_two_columns_in_a_script_without_spaces(scheme):
    rng, y = np.random.default_rng(0), np.arange(240) % 3

    def saying(word):
        return "".join([*rng.choice(list("的一是在不了有和人这中大为上个"), 10), word, "吧"])

    # The first column tells class 0 from the rest, and the second class 1.
    X = {
        "title": [saying("好吃" if k == 0 else "") for k in y],
        "body": [saying("好吃" if k == 1 else "") for k in y],
    }
    X = pd.DataFrame(X)
    assert WSVMClassifier(scheme=scheme).fit(X[:180], y[:180]).score(X[180:], y[180:]) > 0.95


def test_a_list_of_texts_works_in_scikit_learn():
    assert cross_val_score(WSVMClassifier(), *reviews(), cv=2).min() > 0.9


@pytest.mark.slow
def test_many_rows_are_fitted_fold_by_fold():
    texts, labels = reviews(12_000)
    parts = []
    model = wsvm.training.train(
        wsvm.tables.dataset_from_arrays({"review": texts}, labels),
        wsvm.options.Options(),
        progress=lambda done, total: parts.append(total),
    )
    assert parts[-1] > 1
    assert model.metrics["log_loss"] < 0.02


@pytest.mark.parametrize(
    ("options", "keywords", "message"),
    [
        ({}, {"text": "reveiw"}, "text: .*'reveiw'"),
        ({}, {"text": "review", "group": "review"}, "text and group both name"),
        ({"recipe": "paper"}, {"text": "review"}, "recipe=paper has no kernel on words"),
        ({"encoder": "auto"}, {}, "no column is named in text or image"),
    ],
)
def test_mistakes_are_named(options, keywords, message):
    with pytest.raises(wsvm.InputError, match=message):
        WSVMClassifier(**options).fit(*orders(40, 0)[:2], **keywords)


def test_a_text_past_the_limit_is_refused_by_its_row(mixed):
    X = orders(4, 0)[0]
    X.loc[2, "review"] = "a" * 100_001
    with pytest.raises(wsvm.LimitError, match=r"row 3.*100,000 characters"):
        mixed.predict(X)


def test_a_kernel_that_was_asked_for_and_has_nothing_to_read_is_reported():
    with pytest.warns(wsvm.WSVMWarning, match="kernel=rbf finds no column"):
        WSVMClassifier(kernel="rbf").fit(*reviews(60))
