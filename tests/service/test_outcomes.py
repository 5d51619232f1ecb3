"""Kept answers, outcomes and performance through a real server, on each kind of database."""

import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
import sqlalchemy as sa
from sklearn.metrics import log_loss, roc_auc_score

import wsvm
from tests.api.calls import answer, as_csv, import_model, refusal, sample
from tests.service.harness import Service
from tests.versions.test_recalibrating import population
from wsvm.model import model_to_bytes
from wsvm_service.store.answers import outcomes
from wsvm_service.store.answers.keeping import prune
from wsvm_service.store.answers.versions import versions_named
from wsvm_service.store.database import Database
from wsvm_service.store.schema import answers

pytestmark = pytest.mark.slow


def customers(n, seed=1, shift=0.0, **columns):
    X, y, _ = population(n, seed, shift)
    return X.assign(id=[f"{row:04}" for row in range(n)], target=y, **columns).to_dict("records")


def only(records, *names):
    return [{name: record[name] for name in names} for record in records]


@pytest.fixture(scope="module")
def model_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("model") / "risk.wsvm"
    wsvm.WSVMClassifier(kernel="linear").fit(*population(2000, 0)[:2]).save(path)
    return path.read_bytes()


@pytest.fixture(scope="module", params=["sqlite", "postgres"])
def site(request, tmp_path_factory):
    url = request.getfixturevalue("postgres").new_database() if request.param == "postgres" else None
    env = {"WSVM_DATABASE_TIMEOUT_SECONDS": "2"}
    with (
        Service(tmp_path_factory.mktemp("outcomes"), database_url=url, env=env) as service,
        closing(Database(service.database_url)) as database,
    ):
        yield service.serve(worker=False).wait_until_warm(), database


@pytest.fixture
def client(site):
    return site[0].client


@pytest.fixture
def database(site):
    return site[1]


@pytest.fixture
def remote(site):
    with wsvm.Client(site[0].url, retry_seconds=0) as remote:
        yield remote


@pytest.fixture
def name(client, model_file):
    return import_model(client, model_file, name=f"risk-{uuid.uuid4().hex[:8]}")["name"]


def counts(remote, model, **query):
    periods = remote.performance(model, **query)["periods"]
    return {each["start"][:10]: (each["n_predicted"], each["n_known"]) for each in periods}


def share_of_yes(remote, model):
    return [each["frequency"] for each in remote.performance(model)["periods"]]


def test_figures_are_those_of_the_answers_given_and_wait_for_no_outcome(remote, name):
    rows = customers(600, at="2026-03-15")
    remote.predict(name, only(rows, "a", "b", "id"))
    assert counts(remote, name) == {}
    costs = {"yes": {"no": 5}}
    remote.adjust(name, costs=costs)
    given = remote.predict(name, rows, id="id", at="at")
    probabilities = np.array(given["probabilities"])
    [period] = remote.performance(name)["periods"]
    assert (period["start"], period["metrics"], period["worse"]) == ("2026-03-01T00:00:00Z", None, False)
    assert period["expected"]["log_loss"] == pytest.approx(
        -np.sum(probabilities * np.log(probabilities)) / 600
    )

    sent = [*only(rows[:400], "id", "target"), {"id": "nobody", "target": "no"}]
    for _ in range(2):
        found = remote.add_outcomes(name, sent)
        assert (found["matched"], found["unmatched"]) == (400, 1)
    [period] = remote.performance(name)["periods"]
    y = [row["target"] for row in rows[:400]]
    assert (period["n_predicted"], period["n_known"], period["worse"]) == (600, 400, False)
    assert period["metrics"]["log_loss"] == pytest.approx(log_loss(y, probabilities[:400]))
    assert period["metrics"]["auc"] == pytest.approx(roc_auc_score(y, probabilities[:400, 1]))
    evaluated = remote.evaluate(name, rows[:400], target="target")["metrics"]
    assert period["metrics"] == pytest.approx({key: evaluated[key] for key in period["metrics"]}, abs=1e-6)
    assert "cost" in period["metrics"]


def test_periods_are_in_utc_and_weeks_begin_on_monday(remote, name):
    times = ["2026-01-31T23:30:00-01:00", "2026-01-31 23:59:59Z", "2026-02-02T00:00:00Z", 1769990400]
    remote.predict(
        name, [row | {"at": at} for row, at in zip(customers(4), times, strict=True)], id="id", at="at"
    )
    assert counts(remote, name) == {"2026-01-01": (1, 0), "2026-02-01": (3, 0)}
    assert counts(remote, name, period="week") == {"2026-01-26": (2, 0), "2026-02-02": (2, 0)}
    assert list(counts(remote, name, period="day")) == ["2026-01-31", "2026-02-01", "2026-02-02"]
    remote.predict(name, customers(1), id="id")
    assert list(counts(remote, name, period="day", days=1).values()) == [(1, 0)]


def test_a_time_in_the_future_gets_a_warning(remote, name):
    assert (
        "in the future"
        in remote.predict(name, customers(1, at="2162-01-01"), id="id", at="at")["warnings"][0]
    )


def test_ids_are_text(client, remote, name):
    ids = ["007", 7, "a/b ü?", "..", "NA", 2**60 + 1]
    remote.predict(name, [{"a": 0, "b": 0, "key": each} for each in ids], id="key")
    content = f"id,target\n007,no\n7,yes\n07,no\nNA,no\n{2**60 + 1},no\n{2**60},no\n".encode()
    found = answer(client.post(f"/models/{name}/outcomes", files={"file": content}))
    assert (found["matched"], found["unmatched"]) == (4, 2)
    assert remote.add_outcomes(name, [{"id": 7.0, "target": "yes"}])["matched"] == 1
    for each in (7.0, *ids[2:]):
        remote.forget(name, each)
    assert share_of_yes(remote, name) == [0]
    assert "no answer" in refusal(client.delete(f"/models/{name}/outcomes/7"), 404)
    assert "no answer" in refusal(client.delete(f"/models/{name}/outcomes/%00"), 404)


def test_each_month_has_its_own_outcome_and_a_later_one_corrects_it(remote, name):
    def score(at):
        remote.predict(name, [{"a": 0, "b": 0, "id": "c", "at": at}], id="id", at="at")

    def tell(*outcomes):
        return remote.add_outcomes(name, [{"id": "c", "at": at, "target": label} for at, label in outcomes])

    score("2026-01-01")
    score("2026-02-01")
    both = ("2026-02-20", "yes"), ("2026-01-20", "no")
    tell(*both)
    assert share_of_yes(remote, name) == [0, 1]
    tell(("2026-01-25", "yes"))
    assert "changed nothing" in tell(*both)["warnings"][0]
    assert share_of_yes(remote, name) == [1, 1]
    early = tell(("2025-12-31", "no"))
    assert early["unmatched"] == 1
    assert "dated before" in early["warnings"][0]
    score("2026-02-10")
    tell(*both)
    assert counts(remote, name)["2026-02-01"] == (2, 1)


def test_an_alias_follows_its_versions_and_a_retired_one_keeps_its_outcomes(remote, name):
    remote.set_alias(name, "live", 1)
    remote.adjust(name, threshold=0.2)
    january, february = customers(50, at="2026-01-01"), customers(40, at="2026-02-01")
    remote.predict(f"{name}@live", january, id="id", at="at")
    remote.predict(f"{name}:2", january[:30], id="id", at="at")
    remote.set_alias(name, "live", 2)
    remote.predict(f"{name}@live", february, id="id", at="at")
    for rows, at, label in ((february, "2026-02-28", "yes"), (january, "2026-01-31", "no")) * 2:
        remote.add_outcomes(name, [{"id": row["id"], "at": at, "target": label} for row in rows])
    assert counts(remote, f"{name}@live") == {"2026-01-01": (50, 50), "2026-02-01": (40, 40)}
    assert counts(remote, f"{name}:2") == {"2026-01-01": (30, 30), "2026-02-01": (40, 40)}
    assert share_of_yes(remote, f"{name}@live") == [0, 1]
    assert [each["versions"] for each in remote.performance(f"{name}@live")["periods"]] == [[1], [2]]
    remote.delete(f"{name}:1")
    assert counts(remote, f"{name}@live") == {"2026-02-01": (40, 40)}


def test_a_correction_to_a_class_that_a_version_lacks_takes_its_outcome_away(client, remote, name):
    X = population(60, 0)[0]
    wider = wsvm.WSVMClassifier(kernel="linear", effort="fast").fit(X, ["yes", "no", "maybe"] * 20)
    remote.predict(name, customers(1, at="2026-01-01"), id="id", at="at")
    import_model(client, model_to_bytes(wider.model_), name=name)

    def tell(at, label):
        return remote.add_outcomes(name, [{"id": "0000", "at": at, "target": label}])["warnings"]

    tell("2026-01-10", "yes")
    assert "does not have" in tell("2026-01-11", "maybe")[0]
    assert "changed nothing" in tell("2026-01-10", "yes")[0]
    assert counts(remote, f"{name}:1") == {"2026-01-01": (1, 0)}


def test_long_histories_are_read_in_parts_and_each_id_whole(database, remote, name, monkeypatch):
    ids = ["b", "A", "a", "c"]
    days = [(each, day) for each, n_days in zip(ids, (7, 2, 2, 1), strict=True) for day in range(n_days)]
    rows = [{"a": 0, "b": 0, "id": each, "at": f"2026-01-0{day + 1}"} for each, day in days]
    remote.predict(name, rows, id="id", at="at")
    monkeypatch.setattr(outcomes, "_ROWS_A_QUERY", 3)
    monkeypatch.setattr(outcomes, "_IDS_A_QUERY", 4)
    found = outcomes._rows_by_id(database, versions_named(database, name), iter(["nobody", *ids]))
    sizes = sorted((each, len(own)) for each, own in found)
    assert sizes == [("A", 2), ("a", 2), ("b", 7), ("c", 1), ("nobody", 0)]


def test_a_bad_table_of_outcomes_stores_nothing(client, remote, name):
    remote.predict(name, customers(3), id="id")
    good = {"id": "0000", "target": "yes"}
    for records, cause in (
        ([good, {"id": "0001", "target": "maybe"}], "row 2 has the label 'maybe'"),
        ([good, {"id": "0001"}], "row 2, column 'target' is missing"),
        ([good, {"target": "no"}], "row 2, column 'id' is empty"),
        ([good | {"at": "2026-01-01"}, good | {"at": "soon"}], "row 2, column 'at' holds 'soon'"),
        ([{"id": "0000"}], "no column 'target'"),
        ([{"key": "0000", "target": "no"}], "no column 'id'"),
    ):
        assert cause in refusal(client.post(f"/models/{name}/outcomes", json={"records": records}), 422)
    assert share_of_yes(remote, name) == [None]
    found = remote.add_outcomes(name, [good, {"id": "0001", "target": None}])
    assert (found["matched"], found["warnings"]) == (1, ["1 of the rows have no label, and were left out."])


def test_a_retry_stores_nothing_twice(client, remote, name):
    def send(rows, key):
        files, headers = {"file": as_csv(rows)}, {"Idempotency-Key": f"{name} {key}"}
        return client.post("/predict", files=files, data={"model": name, "id": "id"}, headers=headers)

    with ThreadPoolExecutor(8) as threads:
        sent = threads.map(send, [customers(5)] * 16, [0, 1] * 8)
        assert {response.status_code for response in sent} == {200}
    assert "use a new key" in refusal(send(customers(6), 0), 422)
    assert list(counts(remote, name).values()) == [(10, 0)]


def test_a_list_keeps_all_rows_that_were_asked_about(remote, name):
    remote.predict(name, customers(20), id="id", rank_by="yes", top=3, carry="id")
    remote.predict(name, customers(20, at="2026-01-01"), id="id", at="at", rows=[4, 2, 4])
    assert list(counts(remote, name).values()) == [(2, 0), (20, 0)]
    remote.add_outcomes(name, only(customers(2, at="2026-01-02"), "id", "at", "target"))
    assert counts(remote, name)["2026-01-01"] == (2, 1)


def test_the_inference_protocol_and_bare_rows_keep_answers_too(client, remote, name):
    matrix = {"name": "X", "shape": [2, 2], "datatype": "FP64", "data": [0, 1, 2, 3]}
    ids = {"name": "who", "shape": [2], "datatype": "INT64", "data": [7, 8]}
    body = {"inputs": [ids, matrix], "parameters": {"id": "who"}}
    given = answer(client.post(f"/v2/models/{name}/infer", json=body))["outputs"][0]["data"]
    bare = remote.predict(name, [["nine", 0, 1], ["ten", 2, 3]], id=1)["probabilities"]
    np.testing.assert_allclose(given, np.ravel(bare))
    assert (
        remote.add_outcomes(name, [{"id": each, "target": "no"} for each in ("7", "8", "ten")])["matched"]
        == 3
    )


def test_a_shift_is_seen_mended_and_the_challenger_wins(client, remote, name):
    remote.predict(name, later := customers(1000, 2, shift=1.5), id="id")
    remote.predict(name, [{"a": 0, "b": 0, "id": "mistyped", "at": "2162-01-01"}], id="id", at="at")
    assert "has an outcome" in refusal(client.post(f"/models/{name}/recalibrate", json={"days": 30}), 422)
    remote.add_outcomes(name, later)
    period, _ = remote.performance(name)["periods"]
    assert period["worse"]
    # No scrape comes before the outcomes, as a busy machine would reuse its figures.
    assert sample(client, "wsvm_performance_expected", model=name, metric="auc") > 0.8
    assert sample(client, "wsvm_performance_worse", model=name) == 1
    observed = sample(client, "wsvm_performance_observed", model=name, metric="log_loss")
    assert observed == pytest.approx(period["metrics"]["log_loss"])

    request = {"json": {"days": 30}, "headers": {"Idempotency-Key": name}}
    mended, again = (answer(client.post(f"/models/{name}/recalibrate", **request), 201) for _ in range(2))
    assert (mended["version"], mended["parent"], again["id"]) == (
        2,
        remote.model(f"{name}:1")["id"],
        mended["id"],
    )
    from_table = remote.recalibrate(f"{name}:1", later, target="target")
    records = [remote.report(each["id"])["recalibration"] for each in (mended, from_table)]
    assert records[0]["gain"]
    assert records[0]["offsets"] == pytest.approx(records[1]["offsets"], abs=1e-4)

    with pytest.raises(wsvm.InputError, match="both versions"):
        remote.compare(f"{name}:1", f"{name}:2")
    next_month = [row | {"id": f"n{row['id']}"} for row in customers(800, 3, shift=1.5)]
    remote.predict(f"{name}:1", next_month, id="id")
    remote.predict(f"{name}:2", next_month[:600], id="id")
    remote.add_outcomes(name, next_month)
    found = remote.compare(f"{name}:1", f"{name}:2")
    on_file = remote.compare(f"{name}:1", f"{name}:2", next_month[:600], target="target")
    assert (found["n_rows"], found["better"], found["changed"]) == (600, "b", on_file["changed"])
    assert found["metrics"]["log_loss"]["difference"] == pytest.approx(
        on_file["metrics"]["log_loss"]["difference"], abs=1e-6
    )


def test_recalibrating_on_outcomes_says_that_weights_are_lost(client, remote):
    X, y, _ = population(100, 0)
    weighted = wsvm.WSVMClassifier(kernel="linear", effort="fast").fit(X, y, 1 + (y == "yes"))
    model = import_model(client, model_to_bytes(weighted.model_))["id"]
    remote.predict(model, rows := customers(20), id="id")
    remote.add_outcomes(model, rows)
    mended = remote.recalibrate(model, days=1)
    assert any("kept answers have none" in each for each in remote.report(mended["id"])["warnings"])


def test_many_rows_of_one_time_are_each_read_once(remote, name, tmp_path):
    (path := tmp_path / "many.csv").write_bytes(as_csv(rows := customers(40_000)))
    probabilities = remote.predict(name, path, id="id")["probabilities"]
    assert remote.add_outcomes(name, path)["matched"] == 40_000
    [period] = remote.performance(name)["periods"]
    assert period["n_known"] == 40_000
    assert period["metrics"]["log_loss"] == pytest.approx(
        log_loss([row["target"] for row in rows], probabilities)
    )


def test_rows_that_cannot_be_stored_get_a_503(client, database, remote, name):
    with database.write() as connection:
        if not database.is_sqlite:
            connection.exec_driver_sql("LOCK TABLE answers")
        body = {"model": name, "records": customers(1)}
        assert "not available" in refusal(client.post("/predict", json=body | {"id": "id"}), 503)
        answer(client.post("/predict", json=body))
    assert counts(remote, name) == {}


def test_rows_go_with_their_version_or_their_age(database, remote, name):
    def stored():
        with database.read() as connection:
            return connection.scalar(sa.select(sa.func.count()).where(answers.c.id.startswith(name)))

    long_ago = datetime.now(UTC) - timedelta(days=1000)
    rows = [row | {"id": name + row["id"]} for row in customers(6, at=long_ago.isoformat())]
    remote.predict(name, rows, id="id", at="at")
    assert not prune(database, 731)
    with database.write() as connection:
        is_old = answers.c.id.between(f"{name}0000", f"{name}0003")
        connection.execute(answers.update().where(is_old).values(kept_at=long_ago.timestamp()))
    assert [prune(database, 731), prune(database, 731), stored()] == [True, False, 2]
    remote.delete(name)
    assert stored() == 0
