"""An estimator that any release saved with joblib.dump is still the same estimator."""

import joblib
import pytest

import wsvm
from tests.release.answers import SAMPLES, answers, as_parameter, assert_kept, read_recorded


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("path", [as_parameter(path) for path in sorted(SAMPLES.rglob("*.joblib"))])
def test_a_pickled_estimator_gives_its_answers_and_can_be_saved_again(path, tmp_path):
    records, recorded = read_recorded(path)
    estimator = joblib.load(path)
    assert isinstance(estimator, wsvm.WSVMClassifier)
    assert_kept(recorded, answers(estimator, records, recorded))

    joblib.dump(estimator, tmp_path / "again.joblib")
    assert_kept(recorded, answers(joblib.load(tmp_path / "again.joblib"), records, recorded))
    estimator.save(tmp_path / "again.wsvm")
    found = answers(wsvm.load(tmp_path / "again.wsvm"), records, ["probabilities"])
    assert_kept(recorded["probabilities"], found["probabilities"])
