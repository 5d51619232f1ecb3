"""Names and aliases while someone else changes what they mean."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import pytest

from tests.service.workloads import dataset, undisturbed
from wsvm.model import model_from_bytes
from wsvm_service.api.cache import ModelCache
from wsvm_service.settings import Settings
from wsvm_service.store import AliasMoved, Expectation, UnknownModel, read_resolved


def versions(store, count):
    content = undisturbed(dataset())
    return [store.import_model(model_from_bytes(content), content, name="m").id for _ in range(count)]


def loaded_id(store, reference):
    return asyncio.run(ModelCache(store, Settings(), lambda count: None).get(reference)).id


def read_id(store, reference):
    return read_resolved(reference, store.resolve, lambda model_id: store.model_bytes(model_id) and model_id)


@pytest.mark.parametrize("find", [loaded_id, read_id])
def test_a_name_outlives_versions_that_are_deleted_as_they_are_read(store, find):
    oldest, *doomed = versions(store, 4)
    model_bytes = store.model_bytes

    def delete_and_read(model_id):
        if model_id in doomed:
            store.delete(model_id)
        return model_bytes(model_id)

    # The leases are not waited for, so they still hold the deleted ids.
    with (
        patch.object(store, "model_bytes", delete_and_read),
        patch("wsvm_service.store.catalog.outwait_leases"),
    ):
        with pytest.raises(UnknownModel, match="m:2"):
            find(store, "m:2")
        assert find(store, "m") == oldest


def test_of_moves_that_expect_the_same_only_one_is_made(store):
    versions(store, 4)
    with ThreadPoolExecutor(4) as pool:
        calls = [
            pool.submit(store.set_alias, "m", "live", at, Expectation(revision=0)) for at in (1, 2, 3, 4)
        ]
    assert [isinstance(call.exception(), AliasMoved) for call in calls].count(True) == 3
    assert store.aliases("m").revisions == {"live": 1}
