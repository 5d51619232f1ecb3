import asyncio
import threading
from unittest.mock import patch

from tests.service.workloads import dataset, undisturbed
from wsvm.model import model_from_bytes
from wsvm_service.api.cache import ModelCache
from wsvm_service.settings import Settings
from wsvm_service.store import DatabaseDown


def test_an_alias_that_is_resolved_during_a_check_outlasts_an_outage(store):
    content = undisturbed(dataset())
    record = store.import_model(model_from_bytes(content), content, name="kept")
    references_to, down = store.references_to, DatabaseDown("it is frozen", "no answer")
    has_read, may_answer = threading.Event(), threading.Event()

    def answer_late_and_then_fail(model_ids):
        if has_read.is_set():
            raise down
        found = references_to(model_ids)
        has_read.set()
        may_answer.wait()
        return found

    async def ask_around_the_check():
        cache = ModelCache(store, Settings(), lambda count: None)
        await cache.get("kept")
        checks = asyncio.create_task(cache.keep_up())
        try:
            await asyncio.to_thread(has_read.wait)
            store.set_alias("kept", "production", 1)
            await cache.get("kept@production")
        finally:
            may_answer.set()
        while not (cache.is_cut_off or checks.done()):
            await asyncio.sleep(0.05)
        with patch.object(store, "resolve", side_effect=down):
            return await cache.get("kept@production")

    with patch.object(store, "references_to", answer_late_and_then_fail):
        assert asyncio.run(ask_around_the_check()).id == record.id
