"""What any release has stored, this one reads."""

import gzip
import json

import numpy as np
import pytest

from tests.service.formats.make import FOLDER, answers, database_folder, model_folder
from tests.service.harness import Service
from wsvm import model_file


def read_expected(folder):
    expected = json.loads((folder / "expected.json").read_text())
    return expected["records"], expected["answers"]


def test_todays_formats_have_their_samples():
    missing = [folder.name for folder in (model_folder(), database_folder()) if not folder.is_dir()]
    assert not missing, "run python -m tests.service.formats.make"


@pytest.mark.parametrize(
    "path", sorted(FOLDER.glob("model-*/*.wsvm")), ids=lambda path: f"{path.parent.name}-{path.stem}"
)
def test_a_model_file_gives_the_answers_that_it_gave(path):
    records, expected = read_expected(path.parent)
    found, expected = answers(model_file.loads(path.read_bytes()), records), expected[path.stem]
    np.testing.assert_allclose(found.pop("probabilities"), expected.pop("probabilities"), atol=1e-5)
    assert found == expected


@pytest.mark.parametrize("folder", sorted(FOLDER.glob("database-*")), ids=lambda folder: folder.name)
def test_a_database_serves_its_model_and_finishes_its_queued_job(folder, tmp_path):
    records, expected = read_expected(folder)
    (tmp_path / "wsvm.db").write_bytes(gzip.decompress((folder / "wsvm.db.gz").read_bytes()))
    with Service(tmp_path) as service:
        client = service.serve().client
        answer = client.post("/predict", json={"model": "birds:1", "records": records}).json()
        np.testing.assert_allclose(answer["probabilities"], expected["birds:1"]["probabilities"], atol=1e-5)
        assert answer["predictions"] == expected["birds:1"]["predictions"]
        assert client.get("/models/birds:1/report").json()["classes"] == answer["classes"]
        assert client.get("/models/birds:2?wait=240").json()["status"] == "ready"
