"""An estimator that any release saved with joblib.dump is still the same estimator."""

import joblib
import pytest

import wsvm
from tests.release.answers import SAMPLES, answers, assert_kept, read_expected, sample_name


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("path", sorted(SAMPLES.rglob("*.joblib")), ids=sample_name)
def test_a_pickled_estimator_gives_its_answers_and_can_be_saved_again(path, tmp_path):
    expected = read_expected(path)
    records, recorded = expected["records"], expected["answers"][path.name.partition(".")[0]]
    estimator = joblib.load(path)
    assert isinstance(estimator, wsvm.WSVMClassifier)
    assert_kept(recorded, answers(estimator, records))

    joblib.dump(estimator, tmp_path / "again.joblib")
    assert_kept(recorded, answers(joblib.load(tmp_path / "again.joblib"), records))
    estimator.save(tmp_path / "again.wsvm")
    assert_kept(recorded["probabilities"], wsvm.load(tmp_path / "again.wsvm").predict_proba(records))
