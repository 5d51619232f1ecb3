import numpy as np
import pytest

import wsvm
from tests.export.running import started


def test_the_exported_file_answers_as_the_service_does(server, client, flowers, tmp_path):
    response = client.get(f"/models/{flowers['id']}/export?format=onnx")
    assert response.headers["content-disposition"] == 'attachment; filename="flowers-1.onnx"'
    with wsvm.Client(server.url) as own:
        own.export(flowers["id"], tmp_path / "m.onnx", format="onnx")
        with pytest.raises(wsvm.InputError, match="format"):
            own.export(flowers["id"], tmp_path / "m.pmml", format="pmml")
    assert (tmp_path / "m.onnx").read_bytes() == response.content
    question = {"model": flowers["id"], "X": [[2.0, 1.0]], "monitor": False}
    served = client.post("/predict", json=question).json()
    found, predictions = started(response.content).run(None, {"length": [[2.0]], "width": [[1.0]]})
    np.testing.assert_allclose(found, served["probabilities"], atol=1e-4)
    assert predictions.tolist() == served["predictions"]
