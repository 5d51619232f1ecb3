"""Tables with little to learn: cautious answers that still rank, and links that do not judge themselves."""

from unittest.mock import patch

import numpy as np
import pytest
from sklearn.metrics import log_loss, roc_auc_score

from tests.contents import reviews
from wsvm import WSVMClassifier, WSVMWarning, training
from wsvm.families import cost_search
from wsvm.options import Options
from wsvm.tables import ColumnOptions, dataset_from_arrays


def subjects(rng, count, visits, signal):
    y = np.arange(count) % 2
    centres = 1.5 * rng.normal(size=(count, 5)) + np.outer(y, [signal, 0, 0, 0, 0])
    X = np.repeat(centres, visits, 0) + 0.25 * rng.normal(size=(count * visits, 5))
    return X, np.repeat(y, visits), np.repeat(np.arange(count), visits)


def answers(signal):
    for rng in map(np.random.default_rng, range(12)):
        (X, y, groups), (new, truth, _) = subjects(rng, 60, 8, signal), subjects(rng, 3000, 1, signal)
        yield truth, WSVMClassifier(n_jobs=1).fit(X, y, groups=groups).predict_proba(new)[:, 1]


@pytest.mark.slow
def test_a_weak_signal_in_few_subjects_is_ranked_and_beats_guessing():
    found = list(answers(1.2))
    assert min(p.std() for _, p in found) > 1e-4
    # The true probabilities have an AUC of 0.71, and guessing a loss of 0.693.
    assert np.mean([roc_auc_score(*pair) for pair in found]) > 0.6
    assert np.mean([log_loss(*pair) for pair in found]) < 0.675


@pytest.mark.slow
def test_noise_in_few_subjects_stays_near_the_class_shares():
    assert np.mean([np.abs(p - 0.5).mean() for _, p in answers(0.0)]) < 0.03


@pytest.mark.slow
def test_noise_that_looks_like_a_signal_gets_a_warning():
    rng, patient = np.random.default_rng(0), np.repeat(np.arange(100), 6)
    X = rng.normal(size=(100, 3))[patient] + rng.normal(0, 0.05, (600, 3))
    with pytest.warns(WSVMWarning, match="luck could explain"):
        report = WSVMClassifier().fit(X, patient % 2, groups=patient).report_
    assert report["metrics"]["error"] < 0.45
    assert report["intervals"]["error"][1] >= 0.5 >= report["intervals"]["auc"][0]


@pytest.mark.parametrize("family", ["trees", "words"])
@pytest.mark.parametrize(("fold", "n_links", "share"), [(-1, 4, 3 / 4), (2, 2, 1 / 8)])
def test_the_links_that_score_rows_were_fitted_without_them(family, fold, n_links, share):
    (notes, y), size = reviews(400), np.random.default_rng(0).normal(size=400)
    dataset = dataset_from_arrays({"note": notes, "size": size}, y, columns=ColumnOptions(text=("note",)))
    prepared = training.prepare(dataset, Options())
    with patch.object(cost_search, "fit_link", wraps=cost_search.fit_link) as fit_link:
        ((fit,),) = training.fit_parts(prepared, [training.Part(0, 1, "first", (family,), fold)], 1)
    sizes = [len(call.args[0]) / len(prepared.rows.y) for call in fit_link.mock_calls[-n_links:]]
    assert sizes == pytest.approx([share] * n_links, abs=0.04)
    is_decided = fit.candidates[0].decisions[:, 0] != 0
    assert (is_decided == ((prepared.rows.fold[prepared.validation_rows] == fold) | (fold < 0))).all()
