"""Counts in the database: added up, kept through an outage, pruned, and removed with their model."""

import asyncio
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest
from prometheus_client.parser import text_string_to_metric_families

from tests.release.answers import SAMPLES
from wsvm.model import Legend, Tally, model_from_bytes
from wsvm.model.drift.scoring import Histograms
from wsvm.tables import table_from_records
from wsvm_service.api.cache import ServedModel
from wsvm_service.api.metrics import render
from wsvm_service.api.traffic.metrics import TrafficMetrics
from wsvm_service.api.traffic.saving import Saver
from wsvm_service.api.traffic.tallies import Tallies
from wsvm_service.settings import Settings
from wsvm_service.store import Store, schema
from wsvm_service.store.traffic import KEPT_HOURS, Counted, Traffic

CONTENT = (SAMPLES / "model-2" / "models" / "default.wsvm").read_bytes()


@pytest.fixture(scope="module")
def model():
    return model_from_bytes(CONTENT)


@pytest.fixture(scope="module")
def one_row(model):
    record = {each["name"]: each.get("typical") for each in model.report["columns"]}
    return model.predict(table_from_records([record]))


def stored(store, model, one_row):
    tally = Tally(model)
    tally.add(one_row)
    return Counted(store.import_model(model, CONTENT).id, None, None, tally.legend, tally.counts)


def rows_of(traffic, entry, hours=24):
    return entry.legend.drift(traffic.recent(entry.model_id, entry.legend, hours)[0])["n_rows"]


def test_writers_at_once_lose_nothing_and_a_deleted_model_leaves_nothing(store, model, one_row):
    traffic, entries = Traffic(store.database), [stored(store, model, one_row) for _ in range(2)]
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(traffic.add, [entries, entries[::-1]] * 6))
    assert [rows_of(traffic, entry) for entry in entries] == [12, 12]
    store.delete(entries[0].model_id)
    traffic.add(entries)
    assert [rows_of(traffic, entry) for entry in entries] == [0, 13]
    assert [total.model_id for total, _ in traffic.latest(5, 24)] == [entries[1].model_id]


def test_old_hours_leave_the_window_and_then_the_database_but_not_the_total(store, model, one_row):
    traffic, entry = Traffic(store.database), stored(store, model, one_row)
    for age in (KEPT_HOURS, 30, 0):
        traffic.add([entry])
        with store.database.write() as connection:
            connection.execute(schema.traffic_hours.update().values(hour=schema.traffic_hours.c.hour - age))
    assert [rows_of(traffic, entry, hours) for hours in (24, 48, 2 * KEPT_HOURS)] == [1, 2, 3]
    traffic.prune()
    assert rows_of(traffic, entry, 2 * KEPT_HOURS) == 2
    ((total, recent),) = traffic.latest(5, 24)
    assert (total.counts == 3 * recent).all()


def test_counts_outlast_an_outage_without_growing(tmp_path, model, one_row):
    settings = Settings(database_url=f"sqlite:///{tmp_path / 'wsvm.db'}", database_timeout_seconds=0.005)
    with closing(Store(settings)) as store:
        store.migrate()
        entry, tallies, traffic = stored(store, model, one_row), Tallies(), Traffic(store.database)
        served, saver = ServedModel(entry.model_id, None, None, model, 0), Saver(tallies, traffic)

        async def ask_and_save():
            tallies.of(served).add(one_row)
            await saver.catch_up()

        with store.database.write():
            for _ in range(3):
                asyncio.run(ask_and_save())
        (waiting,) = tallies.copy()
        assert waiting.counts.tolist() == (3 * entry.counts).tolist()
        asyncio.run(ask_and_save())
        assert (rows_of(traffic, entry), tallies.copy()) == (4, [])


def test_metrics_have_few_series_and_users_text_stays_a_label():
    awkward = 'a"} 1\nwsvm_up{b="\\'
    columns = (awkward, *(f"{'long' * 30}{at}" for at in range(3)), *map(str, range(200)))
    n = len(columns) + 1
    none = np.zeros(n, np.int64)
    histograms = Histograms(columns, np.arange(n + 1) * 2, np.ones(2 * n), np.ones(n), none, none)
    models = []
    for classes in ((awkward, 1, "1"), tuple(range(500))):
        legend = Legend(classes, histograms)
        counts = legend.no_counts() + 1
        models.append((Counted("id", "name", len(classes), legend, counts), counts))
    families = text_string_to_metric_families(render(TrafficMetrics(models)).decode())
    samples = {family.name: family.samples for family in families}
    found = [(each.labels["class"], each.value) for each in samples["wsvm_predictions"]]
    assert found == [(awkward, 1), ("1", 2), ("", 500)]
    shown = [each.labels["column"] for each in samples["wsvm_drift_score"] if each.labels["version"] == "3"]
    assert sorted(shown) == sorted([awkward, "long" * 25, *"012345"])
