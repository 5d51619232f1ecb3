import csv
import datetime
import io
import json

import numpy as np
import polars as pl
import pytest

from wsvm.datasets import make_churn
from wsvm.options import Limits, ReadOptions
from wsvm.tables import streaming
from wsvm_service.cli import run

NEW, LEFT, _ = make_churn(600, random_state=1)
NOTES = ["=1+1", 'two\n"lines", here', "-3.5e2", "Total", "NA"] * 120
FRAME = pl.DataFrame(NEW | {"note": NOTES, "prediction": ["old"] * 600})


@pytest.fixture
def predict(churn, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    churn.save("m.wsvm")
    FRAME.write_csv("new.csv")

    def predict(*arguments, status=0):
        assert run(["predict", "m.wsvm", *arguments]) == status, capsys.readouterr().err
        out, err = capsys.readouterr()
        return err if status else list(csv.DictReader(io.StringIO(out)))

    return predict


@pytest.fixture
def in_blocks(monkeypatch):
    """Files of over 100 rows can then be answered only in blocks."""

    def narrow():
        monkeypatch.setattr(streaming, "BLOCK_BYTES", 2000)
        monkeypatch.setenv("WSVM_MAX_ROWS", "100")

    return narrow


def test_carried_columns_come_first_unchanged_and_formulas_stay_text(predict):
    rows = predict("new.csv", "--carry", "customer_id,note", "--carry", "prediction")
    assert list(rows[0])[:4] == ["customer_id", "note", "input_prediction", "prediction"]
    assert [row["customer_id"] for row in rows] == NEW["customer_id"]
    assert [row["note"] for row in rows[:5]] == ["'=1+1", *NOTES[1:5]]
    assert "carry: there is no column 'id'" in predict("new.csv", "--carry", "id", status=1)


def test_a_ranked_list_has_its_rows_reasons(predict, churn):
    rows = predict("new.csv", "--rank-by", "yes", "--top", "5", "--reasons", "2", "--threshold", "0.99")
    best = np.argsort(-churn.predict_proba(NEW)[:, 1])[:5]
    assert [(int(row["row"]), row["prediction"]) for row in rows] == [(at + 1, "no") for at in best]
    why = churn.explain(FRAME[best])
    for row, at, effects in zip(rows, best, why.values[:, :, 1], strict=True):
        second = np.argsort(-np.abs(effects))[1]
        assert (row["reason_2"], float(row["effect_2"])) == (why.columns[second], effects[second])
        assert row["value_2"] == str(NEW[row["reason_2"]][at])


@pytest.mark.parametrize(
    ("before", "options", "after"),
    [
        ("", {}, ""),
        ("sep=;\nCustomers in May\n\n", {"separator": ";", "decimal_comma": True}, "\n(600 rows)\n"),
        ("\ufeff", {"separator": "\t", "line_terminator": "\r\n"}, ""),
    ],
)
def test_blocks_of_csv_give_the_whole_files_answer(predict, in_blocks, tmp_path, before, options, after):
    (tmp_path / "new.csv").write_bytes((before + FRAME.write_csv(**options) + after).encode())
    flags = ["new.csv", "--carry", "customer_id,note,monthly_bill", "--coverage", "0.9", "--per-class"]
    whole = predict(*flags)
    in_blocks()
    assert len(whole) == 600
    assert predict(*flags) == whole


def test_no_row_is_lost_wherever_the_blocks_are_cut(churn, monkeypatch):
    lines = FRAME[:12].drop("note").write_csv().encode().splitlines(keepends=True)
    content = b"".join([lines[0], b",,,,,,,,,,\n", *lines[1:] * 3])
    for size in range(270, 330, 3):
        monkeypatch.setattr(streaming, "BLOCK_BYTES", size)
        blocks = streaming.read_blocks(
            io.BytesIO(content), "", ReadOptions(), Limits(), churn.model_.encoding
        )
        numbers = [cell for table, _ in blocks for cell in table.cells([0])[0].tolist()]
        assert numbers == ["", *NEW["customer_id"][:12] * 3]


def test_a_fault_in_a_later_block_is_placed_and_leaves_no_file(predict, in_blocks, tmp_path):
    pl.DataFrame(NEW | {"months": [*map(str, NEW["months"][:-1]), "many"]}).write_csv("new.csv")
    in_blocks()
    assert "row 600 (line 601), column 'months'" in predict("new.csv", "-o", "out.parquet", status=1)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["m.wsvm", "new.csv"]


def test_parquet_goes_through_in_blocks_and_keeps_its_types(predict, in_blocks, churn):
    frame = FRAME.with_columns(since=pl.Series([None] * 300 + [datetime.date(2024, 5, 1)] * 300))
    frame.write_parquet("new.parquet", row_group_size=250)
    flags = ["new.parquet", "--carry", "customer_id,since,note", "--costs", '{"yes": {"no": 9}}', "-o"]
    predict(*flags, "whole.parquet")
    in_blocks()
    predict(*flags, "out.parquet")
    found = pl.read_parquet("out.parquet")
    assert found.equals(pl.read_parquet("whole.parquet"))
    assert found[:, :3].equals(frame["customer_id", "since", "note"])
    assert found["p_yes"].to_list() == churn.predict_proba(NEW)[:, 1].tolist()
    assert found["prediction"].to_list() == churn.predict(NEW, threshold=0.1).tolist()


def test_train_names_its_target_and_evaluate_takes_costs(tmp_path, capsys):
    data, model = str(tmp_path / "d.csv"), str(tmp_path / "m")
    pl.DataFrame(NEW | {"left": LEFT}).write_csv(data)
    train = ["train", data, "-o", model, "--kernel", "linear", "--lambdas", "0.01"]
    assert run(train) == 0
    assert (
        "target: left (the last column, as no --target was given)\npositive class: yes"
        in capsys.readouterr().out
    )
    assert run([*train, "--target", "left", "--positive", "no"]) == 0
    assert "target: left\npositive class: no" in capsys.readouterr().out
    assert run(["evaluate", model, data, "--costs", '{"no": {"no": 2, "yes": 3}}', "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["metrics"]["cost"] == pytest.approx(
        (np.array(found["confusion"]) * [[2, 3], [1, 0]]).sum() / 600
    )
