"""With many classes, a row's work goes to its plausible ones."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from scipy.special import log_softmax

import wsvm
from wsvm.model import model_from_bytes, model_to_bytes
from wsvm.model.classifiers.protocol import log_answers
from wsvm.model.compiled import COMPILED
from wsvm.model.coupling import adaptive
from wsvm.model.coupling.parameters import Coupling
from wsvm.model.ladders.kernel import KernelLadder
from wsvm.model.mixing import Mixer
from wsvm.model.route import NUMPY
from wsvm.model.shortlist import Shortlist
from wsvm.training import assembly

each_route = pytest.mark.parametrize("route", [NUMPY, COMPILED], ids=["numpy", "compiled"])


def blobs(seed):
    y = np.arange(480) % 12
    centres = np.random.default_rng(9).normal(0, 1.5, (12, 8))
    return np.random.default_rng(seed).normal(centres[y]), y


@pytest.fixture(scope="module")
def trained():
    """The model, and what training knew of its folds."""
    with (
        patch.object(assembly, "importance", wraps=assembly.importance) as importance,
        patch.object(assembly, "training_report", wraps=assembly.training_report) as report,
    ):
        model = wsvm.WSVMClassifier().fit(*blobs(0)).model_
    assert model.predictor.shortlist is not None
    return model, *importance.call_args.args[:2], report.call_args.args[3]


def test_it_lists_the_likeliest_and_every_plausible_class():
    answers = log_answers(np.array([[0.9, 0.08, 0.015, 0.005], [0.3, 0.05, 0.3, 0.35]]))
    is_open = Shortlist(2, 0.1).open_problems([answers], np.array([[0, 1], [0, 2], [2, 3]]))
    assert is_open.tolist() == [[True, False, False], [False, True, True]]


@each_route
def test_a_fold_answers_as_the_report_says_it_did(trained, route):
    _, training, folds, held_out = trained
    for fold in folds:
        answers = Mixer(fold.predictor, fold.encoding, training.rows.values[fold.rows], route).whole()
        places = np.searchsorted(training.validation_rows, fold.rows)
        np.testing.assert_allclose(answers, held_out[places], atol=1e-4)


def test_most_svms_never_see_a_row_and_the_loss_hardly_changes(trained):
    model, (X, y) = trained[0], blobs(1)

    def loss_and_rows_read(predictor):
        with patch.object(
            KernelLadder, "margins", autospec=True, side_effect=KernelLadder.margins
        ) as margins:
            p = predictor.answer(X, model.encoding, NUMPY, "argmax", pairwise=False).probabilities
        return -np.log(p[np.arange(len(y)), y]).mean(), sum(len(call.args[1]) for call in margins.mock_calls)

    loss, n_read = loss_and_rows_read(model.predictor)
    loss_of_all, n_all = loss_and_rows_read(replace(model.predictor, shortlist=None))
    assert 0 < n_read < n_all / 3
    assert loss < 1.05 * loss_of_all


def test_a_file_whose_shortlist_has_no_classifier_to_ask_is_refused(trained):
    model = trained[0]
    assert model_from_bytes(model_to_bytes(model)).predictor.shortlist == model.predictor.shortlist
    plain = wsvm.WSVMClassifier(kernel="linear").fit(*blobs(0)).model_
    damaged = replace(plain, predictor=replace(plain.predictor, shortlist=model.predictor.shortlist))
    with pytest.raises(wsvm.ModelFileError, match="shortlist"):
        model_from_bytes(model_to_bytes(damaged))


def test_a_classifier_without_a_name_is_refused():
    model = wsvm.WSVMClassifier(kernel="network").fit(*blobs(0)).model_
    predictor = replace(
        model.predictor,
        classifiers=(model.predictor.classifiers[0].named(""),),
        problems=tuple((replace(ladder, classifier=""),) for ladder in model.predictor.ladders),
    )
    with pytest.raises(wsvm.ModelFileError, match="classifiers"):
        model_from_bytes(model_to_bytes(replace(model, predictor=predictor)))


@each_route
def test_coupling_the_likeliest_classes_gives_them_their_pairs_odds_and_leaves_the_rest(route):
    fallback = np.log([[0.05, 0.3, 0.1, 0.3, 0.25]])
    truth = log_softmax([0, 2.0, 0, 1.0, 0.5])
    pairs = np.array([[1, 3], [1, 4], [4, 3], [0, 1]])
    decisions = np.repeat((truth[pairs[:, 0]] - truth[pairs[:, 1]])[None, :, None], 2, axis=2)
    coupling = Coupling("refined", pairs, np.zeros(5), np.zeros(5), 0, n_coupled=3)
    (p,) = np.exp(adaptive.with_fallback(coupling, decisions, fallback, route.couple_pairs))
    assert p[[0, 2]] == pytest.approx([0.05, 0.1])
    assert p[[1, 3, 4]] == pytest.approx(0.85 * np.exp(log_softmax(truth[[1, 3, 4]])))
