import asyncio
from unittest.mock import patch

import numpy as np
import pytest

from wsvm.errors import InputError
from wsvm.model import Model, PredictOptions, model_from_bytes
from wsvm.tables import as_table
from wsvm_service.api.batching import Batcher


@pytest.fixture(scope="module")
def model(model_file):
    return model_from_bytes(model_file)


def at_once(model, requests):
    async def gather():
        batcher = Batcher()
        calls = (batcher.predict(model, table, wish) for table, wish in requests)
        return await asyncio.gather(*calls, return_exceptions=True)

    return asyncio.run(gather())


def test_requests_that_arrive_together_share_one_call(model):
    requests = [(as_table([[length, 0]]), PredictOptions()) for length in range(5)]
    with patch.object(Model, "predict", autospec=True, side_effect=Model.predict) as calls:
        at_once(model, requests)
    assert [call.args[1].n_rows for call in calls.call_args_list] == [5]


def test_each_gets_what_it_would_get_alone(model):
    tables = [
        as_table([[0, 0], [4, 0]]),
        as_table([[900, 900], [2, 4]]),
        as_table([[None, 4]]),
        as_table([["2,5", 1]]),
        as_table([[0, 4]], ["width", "length"]),
        as_table([[0, 4]], ["length", "width"]),
    ]
    requests = [
        (table, wish) for table in tables for wish in (PredictOptions(), PredictOptions("vote", True, 0.8))
    ]
    for (table, wish), found in zip(requests, at_once(model, requests), strict=True):
        for name, expected in vars(wish.predict(model, table)).items():
            if isinstance(expected, np.ndarray):
                np.testing.assert_allclose(getattr(found, name), expected, rtol=1e-12)
            elif name == "asked":
                for found_part, expected_part in zip(found.asked, expected, strict=True):
                    np.testing.assert_allclose(found_part, expected_part, 1e-12)
            else:
                assert getattr(found, name) == expected


def test_a_bad_request_fails_alone_and_with_its_own_row_number(model):
    first, bad, last = at_once(
        model, [(as_table([row]), PredictOptions()) for row in ([0, 0], [np.inf, 0], [4, 0])]
    )
    assert (first.predicted.tolist(), last.predicted.tolist()) == ([0], [1])
    assert isinstance(bad, InputError)
    assert "row 1," in str(bad)
