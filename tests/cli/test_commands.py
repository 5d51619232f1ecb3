import csv
import io
import json
import os
import pty
import re
import subprocess
import sys

import numpy as np
import pytest

import wsvm
from tests.rounding import to_rounding
from tests.tables.samples import customers, saved
from wsvm.options import Options
from wsvm.tables import ColumnOptions, ReadOptions
from wsvm_service.cli import run

FRAME = customers()
QUICK = ["--kernel", "RBF", "--lambdas", "0.01", "--sigmas", "3"]
WSVM = [sys.executable, "-m", "wsvm_service.cli"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cli")
    FRAME.to_csv(folder / "data.csv")
    assert run(["train", str(folder / "data.csv"), "-o", str(folder / "m.wsvm"), *QUICK]) == 0
    return folder


@pytest.fixture
def command(folder, monkeypatch, capsys):
    monkeypatch.chdir(folder)

    def command(*arguments, status=0):
        capsys.readouterr()
        assert run(arguments) == status, capsys.readouterr().err
        return capsys.readouterr()

    return command


def probabilities(text):
    return np.array([row[1:4] for row in list(csv.reader(io.StringIO(text)))[1:]], float)


def test_train_passes_its_flags_on_and_keeps_warnings_out_of_the_result(command):
    flags = [
        "--scheme",
        "ova",
        "--class-weight",
        '{"gold": 2}',
        "--ignore",
        "city",
        "--ignore",
        "visits,active",
    ]
    output = command("train", "data.csv", "--target", "-1", "-o", "ova.wsvm", *flags, *QUICK)
    model = wsvm.load("ova.wsvm").model_
    assert (model.scheme, model.options.class_weight) == ("ova", {"gold": 2})
    assert model.features == ["spend", "change", "joined"]
    assert output.out.startswith("48 rows, 3 classes")
    assert f"{model.metrics['log_loss']:.4f}" in output.out
    assert output.err.count("warning: Column 'Unnamed: 0' is left out") == 1
    assert "Training" not in output.err


def test_evaluate_weighs_rows_by_a_column(command):
    report = json.loads(command("evaluate", "m.wsvm", "data.csv", "--weight", "visits", "--json").out)
    model = wsvm.load("m.wsvm")
    losses = -np.log(model.predict_proba(FRAME)[FRAME["tier"].to_numpy()[:, None] == model.classes_])
    assert report["metrics"]["log_loss"] == pytest.approx(np.average(losses, weights=FRAME["visits"]))


def test_predict_gives_the_librarys_numbers(command, folder):
    output = command("predict", "m.wsvm", "data.csv", "--coverage", "0.8")
    rows = list(csv.DictReader(io.StringIO(output.out)))
    model = wsvm.load("m.wsvm")
    assert list(rows[0]) == ["prediction", "p_bronzé", "p_gold", "p_silver", "set", "unfamiliar"]
    assert [row["prediction"] for row in rows] == model.predict(FRAME).tolist()
    np.testing.assert_allclose(probabilities(output.out), model.predict_proba(FRAME), rtol=1e-12)
    assert command("predict", "m.wsvm", "data.csv", "--coverage", "0.8", "-o", "out.csv").out == ""
    assert (folder / "out.csv").read_text("utf-8") == output.out


@pytest.mark.parametrize(
    "content",
    [FRAME.to_csv(sep=";", decimal=",").encode("cp1252"), saved(FRAME.to_excel), FRAME.to_json().encode()],
    ids=["european", "xlsx", "json"],
)
def test_a_file_saved_another_way_gives_the_same_probabilities(command, folder, content):
    (folder / "other").write_bytes(content)
    command("train", "other", "-o", "other.wsvm", *QUICK)
    assert command("predict", "other.wsvm", "other").out == command("predict", "m.wsvm", "data.csv").out


def test_evaluate_prints_the_figures_and_writes_the_report(command, folder):
    report = json.loads(command("evaluate", "m.wsvm", "data.csv", "--json", "--html", "report.html").out)
    assert report["metrics"]["error"] == pytest.approx(
        (wsvm.load("m.wsvm").predict(FRAME) != FRAME["tier"]).mean()
    )
    assert "<title>m.wsvm on data.csv</title>" in (folder / "report.html").read_text("utf-8")
    assert f"{report['metrics']['error']:.1%}" in command("evaluate", "m.wsvm", "data.csv").out


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ("train absent.csv -o x", 1, "cannot read absent.csv"),
        ("train data.csv -o absent/x", 1, "there is no folder absent"),
        ("train data.csv -o data.csv", 1, "it is also the input"),
        ("train data.csv -o x --target tear", 1, "no column 'tear'"),
        ("train data.csv -o x --target spend", 1, "continuous"),
        ("train data.csv -o x --scheme all", 1, "scheme: should be"),
        ("train data.csv -o x --penalty l1 --kernel rbf", 1, "needs the linear kernel"),
        ("train data.csv", 2, "--output"),
        ("train data.csv -o x --shceme ova", 2, "--scheme"),
        ("predict data.csv m.wsvm", 1, "the first argument, data.csv, is not a model file"),
        ("evaluate data.csv m.wsvm", 1, "the first argument, data.csv, is not a model file"),
        ("predict m.wsvm data.csv -o out.XLSX", 1, "predictions are CSV or Parquet; name it out.csv"),
        ("evaluate m.wsvm data.csv --weight city", 1, "row 1 of the weight column 'city'"),
        ("predict m.wsvm data.csv --rule dice", 1, "argmax or vote"),
        ("predict m.wsvm data.csv --coverage 90", 1, "coverage"),
        ("evaluate m.wsvm data.csv --target city", 1, "none of the classes"),
        ("fit", 2, "No such command"),
    ],
)
def test_an_error_is_one_line(command, folder, arguments, status, message):
    output = command(*arguments.split(), status=status)
    assert output.out == ""
    assert output.err.startswith("error: ")
    assert message in output.err
    assert output.err.count("\n") == 1
    assert not (folder / "x").exists()


def test_the_limits_are_the_services_settings(command, monkeypatch):
    monkeypatch.setenv("WSVM_MAX_ROWS", "47")
    assert "47 rows" in command("predict", "m.wsvm", "data.csv", status=1).err


def test_every_option_is_a_flag(command):
    shown = command("train", "--help").out
    names = [name for group in (Options, ColumnOptions, ReadOptions) for name in group.model_fields]
    assert [name for name in names if f"--{name.replace('_', '-')} " not in shown] == []
    assert command("--version").out == f"wsvm {wsvm.__version__}\n"


def test_recalibrate_writes_a_version_and_says_what_it_gained(command):
    output = command("recalibrate", "m.wsvm", "data.csv", "-o", "mended.wsvm")
    after = wsvm.load("mended.wsvm").report_["recalibration"]["after"]["log_loss"]
    assert re.search(rf"log loss +[\d.]+ +{after:.4f}", output.out)
    assert "were trained on" in output.err
    command("recalibrate", "m.wsvm", "data.csv", "-o", "m.wsvm", status=1)


def test_help_imports_nothing_heavy():
    traced = subprocess.run(
        [WSVM[0], "-X", "importtime", *WSVM[1:], "--help"], capture_output=True, text=True
    )
    imported = {line.rpartition("|")[2].strip() for line in traced.stderr.splitlines()}
    assert "evaluate" in traced.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "numba", "polars", "fastapi", "sqlalchemy"}


@pytest.mark.slow
def test_a_pipe_gets_utf8_whatever_the_locale(command):
    environment = os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    piped = subprocess.run(
        [*WSVM, "predict", "m.wsvm", "-"], input=FRAME.to_csv().encode(), capture_output=True, env=environment
    )
    found, expected = piped.stdout.decode(), command("predict", "m.wsvm", "data.csv").out
    assert probabilities(found).tolist() == to_rounding(probabilities(expected))
    assert re.sub(r",\d[\d.e-]*", ",", found) == re.sub(r",\d[\d.e-]*", ",", expected)
    assert piped.returncode == 0


def test_a_terminal_gets_a_progress_bar(command, monkeypatch):
    screen, terminal = pty.openpty()
    monkeypatch.setenv("TERM", "xterm")
    with (
        os.fdopen(screen, "rb", 0) as shown,
        os.fdopen(terminal, "w") as stream,
        monkeypatch.context() as patch,
    ):
        patch.setattr(sys, "stderr", stream)
        assert run(["train", "data.csv", "-o", "shown.wsvm", *QUICK]) == 0
        stream.write("THE END\n")
        stream.flush()
        seen = b""
        while b"THE END" not in seen:
            seen += shown.read(65536)
    assert b"3/3" in seen
