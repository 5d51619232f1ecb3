"""`wsvm.Model`, the command and the server answer without the trainer, on a machine that compiled nothing."""

import io
import json
import os
import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import wsvm
from tests.release.answers import SAMPLES, TOLERANCE, read_recorded
from tests.release.birds import birds, birds_csv, questions
from tests.service.harness import Service

HEAVY = ["cvxpy", "lightgbm", "llvmlite", "numba", "scipy", "sklearn"]
MODELS = SAMPLES / "6e81695/models"


@pytest.fixture(scope="module")
def estimator():
    return wsvm.WSVMClassifier().fit(*birds(60))


@pytest.fixture(scope="module")
def path(estimator, tmp_path_factory):
    path = tmp_path_factory.mktemp("standalone") / "birds.wsvm"
    estimator.save(path)
    return path


def in_a_new_process(program, folder):
    """What it prints, and the heavy libraries that it has loaded by then. Its compile cache is empty."""
    program += f"\nimport sys; print([name for name in {HEAVY} if name in sys.modules], file=sys.stderr)"
    env = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache")}
    ran = subprocess.run([sys.executable, "-c", program], cwd=folder, env=env, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
    return ran.stdout, ran.stderr.splitlines()[-1]


def test_it_gives_the_estimators_answers(estimator, path, tmp_path):
    model, rows = wsvm.Model.load(path), questions()
    assert (model.classes.tolist(), model.report) == (["auk", "gull", "tern"], estimator.report_)
    for method in ("predict_proba", "predict", "pairwise_proba", "predict_set", "unfamiliar"):
        assert (getattr(model, method)(rows) == getattr(estimator, method)(rows)).all(), method
    assert model.predict(rows, costs={"tern": {"auk": 1e30, "gull": 1e30}}).tolist() == ["tern"] * 6
    assert (model.explain(rows).values == estimator.explain(rows).values).all()
    assert model.drift(rows) == estimator.drift(rows)
    model.save(tmp_path / "again.wsvm")
    assert (tmp_path / "again.wsvm").read_bytes() == path.read_bytes()
    assert (pickle.loads(pickle.dumps(model)).predict_proba(rows) == model.predict_proba(rows)).all()


def test_it_reads_every_form_of_a_table(path, tmp_path):
    model, records = wsvm.Model.load(path), birds()[0]
    (tmp_path / "birds.csv").write_text(birds_csv(), "utf-8")
    rows = [list(record.values()) for record in records]
    forms = [
        pd.DataFrame(records),
        pl.DataFrame(records),
        pa.Table.from_pylist(records),
        tmp_path / "birds.csv",
    ]
    for table in (*forms, iter(records), rows, np.array(rows, object), pd.DataFrame(records).to_dict("list")):
        assert (model.predict_proba(table) == model.predict_proba(records)).all(), type(table)


@pytest.mark.parametrize(
    ("X", "message"),
    [
        (questions()[0], r"One record is written \[\{"),
        ([[1, 2]], "2 features"),
        ([], "no rows"),
        (None, "not a NoneType"),
        (io.BytesIO(), "not a BytesIO"),
        (np.ones(7), "Reshape"),
    ],
)
def test_a_misshapen_table_is_refused_with_the_cause(path, X, message):
    with pytest.raises(wsvm.InputError, match=message):
        wsvm.Model.load(path).predict_proba(X)


def test_an_array_may_hold_only_the_columns_in_use():
    records, labels = birds()
    model = wsvm.Model(wsvm.WSVMClassifier(max_features=2).fit(records, labels).model_)
    chosen = pd.DataFrame(records)[model.features].to_numpy()
    assert (model.predict_proba(chosen) == model.predict_proba(records)).all()


def test_it_loads_from_bytes_and_from_an_open_file(path):
    for source in (path.read_bytes(), io.BytesIO(path.read_bytes())):
        assert wsvm.Model.load(source).report == wsvm.Model.load(str(path)).report
    with pytest.raises(wsvm.InputError, match="n_jobs"):
        wsvm.Model.load(path, n_jobs=0)


def test_a_path_in_place_of_a_model_is_pointed_to_load(path):
    with pytest.raises(wsvm.InputError, match=r"Model\.load"):
        wsvm.Model(path)


def test_warnings_point_to_the_callers_line(estimator, path):
    for model in (estimator, wsvm.Model.load(path)):
        with pytest.warns(wsvm.WSVMWarning) as caught:
            model.predict_proba(questions())
        assert {warning.filename for warning in caught} == {__file__}


@pytest.mark.parametrize("name", ["trees-and-others", "baseline", "words", "network", "forest"])
def test_a_new_process_answers_without_the_trainers_libraries(name, tmp_path):
    path = (SAMPLES / "model-3/models" if name in ("network", "forest") else MODELS) / f"{name}.wsvm"
    records, recorded = read_recorded(path)
    program = f"""
import wsvm
model, rows = wsvm.Model.load({str(path)!r}), {records!r}
model.predict_set(rows), model.drift(rows), model.explain(rows[:1]), model.save("again.wsvm")
print(model.predict_proba(rows).tolist())"""
    printed, loaded = in_a_new_process(program, tmp_path)
    assert loaded == "[]"
    np.testing.assert_allclose(json.loads(printed), recorded["probabilities"], rtol=0, atol=TOLERANCE)


@pytest.mark.slow
def test_the_estimator_compiles_nothing_for_a_few_rows_whatever_else_is_cached(tmp_path):
    program = f"""
import numpy as np, pathlib, wsvm
from wsvm.model.compiled import COMPILED
estimator = wsvm.load({str(MODELS / "words.wsvm")!r})
COMPILED.coordinates(estimator.model_.predictor.scaling, np.zeros((0, 99)))
estimator.predict_proba({read_recorded(MODELS / "words.wsvm")[0]!r})
print(len(list(pathlib.Path("cache").rglob("*.nbc"))))"""
    assert in_a_new_process(program, tmp_path)[0] == "1\n"


def test_a_blas_that_is_loaded_after_the_first_reasons_is_still_limited(path, tmp_path):
    program = f"""
import threadpoolctl, wsvm
from wsvm.base.threads import serial_blas
wsvm.Model.load({str(path)!r}).explain({questions()[:1]!r})
import scipy.linalg
with threadpoolctl.threadpool_limits(2), serial_blas():
    print({{library["num_threads"] for library in threadpoolctl.threadpool_info()}})"""
    assert in_a_new_process(program, tmp_path)[0] == "{1}\n"


def test_the_command_predicts_a_small_file_without_them(path, tmp_path):
    (tmp_path / "birds.csv").write_text(birds_csv(), "utf-8")
    program = f"from wsvm_service.cli import run; assert run(['predict', {str(path)!r}, 'birds.csv']) == 0"
    printed, loaded = in_a_new_process(program, tmp_path)
    assert (len(printed.splitlines()), loaded) == (37, "[]")


@pytest.mark.slow
def test_a_server_answers_before_it_has_compiled_and_alike_afterwards(path, tmp_path):
    with Service(tmp_path, env={"NUMBA_CACHE_DIR": str(tmp_path / "cache")}) as service:
        server = service.serve("--model", str(path))

        def predict():
            answer = server.client.post("/predict", json={"model": "birds", "records": questions()})
            return answer.json()["probabilities"]

        before = predict()
        assert not server.logged("prediction code loaded")
        server.wait_for_log("prediction code loaded")
        compiled = set((tmp_path / "cache").rglob("*.nbc"))
        np.testing.assert_allclose(predict(), before, rtol=0, atol=TOLERANCE)
        assert compiled == set((tmp_path / "cache").rglob("*.nbc")) != set()


@pytest.mark.slow
def test_a_fit_loads_only_the_compiled_code_that_it_uses():
    program = """
import sys, wsvm
from numba.extending import is_jitted
wsvm.WSVMClassifier(kernel="rbf").fit(*wsvm.datasets.make_example(3, 100)[:2])
modules = [module for name, module in sys.modules.items() if name.startswith("wsvm.")]
values = [value for module in modules for value in vars(module).values()]
print(*{value.__module__ for value in values if is_jitted(value) and value.overloads})
print("lightgbm" in sys.modules or "cvxpy" in sys.modules)"""
    loaded, has_others = subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()
    assert "wsvm.solver.compiled" in loaded
    assert not [
        word for word in ("trees", "leaves", "words", "terms", "sparse", "laplacian") if word in loaded
    ]
    assert has_others == "False"
