"""A family from outside the package takes part in all that the built-in ones do."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

import wsvm
from tests.families.toy_family import WaveLadder, Waves
from wsvm import training
from wsvm.families import FAMILIES, register_family
from wsvm.model import model_to_bytes
from wsvm.model.ladders import KINDS, Ladder, register_ladder
from wsvm.options import Options
from wsvm.tables import dataset_from_arrays
from wsvm.training.fits import combine


@pytest.fixture(autouse=True)
def _registered():
    with patch.dict(FAMILIES), patch.dict(KINDS):
        register_family(Waves())
        register_ladder(WaveLadder)
        yield


def striped(n_rows, n_classes=2):
    """Only the last column matters, in stripes too fine for the other families."""
    X = np.random.default_rng(0).normal(size=(n_rows, 3))
    wave = np.cos(20 * (X[:, 2] - X[:, 2].mean()) / X[:, 2].std())
    return X, np.argsort(np.argsort(wave)) * n_classes // n_rows


def test_it_trains_saves_loads_and_explains(tmp_path):
    X, y = striped(200)
    estimator = wsvm.WSVMClassifier().fit(X, y)
    assert [setting["kernel"] for setting in estimator.report_["problems"][0]["settings"]] == ["waves"]
    assert estimator.report_["metrics"]["error"] < 0.05
    assert estimator.report_["importance"][0]["column"] == "x3"

    estimator.save(tmp_path / "waves.wsvm")
    model = wsvm.Model.load(tmp_path / "waves.wsvm")
    assert model.features == ["x3"]
    assert (model.predict(X) == y).mean() > 0.95
    why = model.explain(X[:5])
    np.testing.assert_allclose(why.base + why.values[:, 2], estimator.predict_proba(X[:5]))

    del KINDS["waves"]
    with pytest.raises(wsvm.ModelFileError, match=r"the kind 'waves'.*register"):
        wsvm.Model.load(tmp_path / "waves.wsvm")
    with pytest.raises(TypeError, match=r"WaveLadder.*not registered"):
        estimator.save(tmp_path / "waves.wsvm")


def test_slips_in_a_plug_in_are_named():
    with pytest.raises(TypeError, match="instance"):
        register_family(Waves)
    with patch.object(Waves, "reads", {"number"}), pytest.raises(ValueError, match="numbers, texts"):
        register_family(Waves())
    with (
        patch.object(WaveLadder, "restricted", Ladder.restricted),
        pytest.raises(NotImplementedError, match="Wave"),
    ):
        wsvm.WSVMClassifier().fit(*striped(100))


def test_it_learns_once_for_all_problems_and_its_fits_can_travel():
    X, y = striped(200, n_classes=5)
    with patch.object(Waves, "learn_once", autospec=True, side_effect=Waves.learn_once) as learn_once:
        estimator = wsvm.WSVMClassifier(n_jobs=2).fit(X, y)
    assert learn_once.call_count == 1
    assert estimator.report_["metrics"]["error"] < 0.2

    prepared, fits = training.prepare(dataset_from_arrays(X, y), Options()), []
    while parts := training.plan_parts(prepared, fits):
        for group in training.fit_parts(prepared, parts, 1):
            fits += [training.BinaryFit.from_bytes(fit.to_bytes()) for fit in group]
    assert model_to_bytes(training.assemble(prepared, fits)) == model_to_bytes(estimator.model_)


def test_folds_that_were_fitted_apart_keep_all_the_columns_that_any_reads():
    prepared = training.prepare(dataset_from_arrays(*striped(100)), Options())
    ((fit,),) = training.fit_parts(prepared, [training.Part(0, 1, "first", ("waves",))], 1)
    other = replace(fit.candidates[0], columns=np.array([0, 2]), stability=np.ones(2))
    by_fold = [
        replace(fit, part=fit.part._replace(fold=fold), candidates=(candidate,))
        for fold, candidate in enumerate([*fit.candidates, other])
    ]
    (whole,) = combine(by_fold).candidates
    assert (whole.columns.tolist(), whole.stability.tolist()) == ([0, 2], [0.5, 1.0])
