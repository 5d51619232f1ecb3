import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import wsvm
from tests.release.answers import SAMPLES
from wsvm.model import PredictOptions, Tally, model_from_bytes, model_to_bytes
from wsvm.model.drift.summary import Binning, as_numbers
from wsvm.tables import as_table
from wsvm_service.cli import run

NUMBERS = ["normal", "skewed", "uniform", "count", "mostly_zero", "two_values", "gappy"]


def table(n, seed):
    rng = np.random.default_rng(seed)
    return pd.DataFrame(
        {
            "normal": rng.normal(size=n),
            "skewed": rng.lognormal(size=n),
            "uniform": rng.random(n),
            "count": rng.poisson(2, n),
            "mostly_zero": rng.exponential(size=n) * (rng.random(n) < 0.1),
            "two_values": np.where(rng.random(n) < 0.07, 0.1, 7.3),
            "gappy": np.where(rng.random(n) < 0.3, np.nan, rng.normal(size=n)),
            "flag": rng.random(n) < 0.3,
            "day": pd.Timestamp("2024-01-01") + pd.to_timedelta(rng.integers(0, 365, n), "D"),
            "colour": rng.choice(["red", "green", "blue", "teal"], n, p=[0.6, 0.3, 0.09, 0.01]),
            "town": [f"town {each}" for each in rng.zipf(1.4, n)],
        }
    )


def fitted(X, **keywords):
    y = X["normal"] + np.random.default_rng(0).normal(size=len(X)) > 0
    return wsvm.WSVMClassifier(kernel="linear", n_jobs=1).fit(X, y, keep=list(X), **keywords)


def flagged(model, X):
    return [each["column"] for each in model.drift(X)["columns"] if each["drifted"]]


@pytest.fixture(scope="module")
def model():
    return fitted(table(1_000, 0))


@pytest.fixture(scope="module")
def new():
    return table(1_000, 1)


@pytest.mark.parametrize("sign", [1, -1])
def test_half_a_deviation_is_flagged(model, new, sign):
    for name in NUMBERS:
        assert flagged(model, new.assign(**{name: new[name] + sign * new[name].std() / 2})) == [name]


def test_a_new_category_is_flagged(model, new):
    assert flagged(model, new.assign(colour=new["colour"].mask(new.index % 50 == 0, "mauve"))) == ["colour"]


def test_where_new_categories_are_usual_only_a_rise_in_them_is_flagged(model, new):
    assert flagged(model, new.assign(town=new["town"].mask(new.index % 4 == 0, "Atlantis"))) == ["town"]


@pytest.mark.parametrize(
    ("column", "value", "why"),
    [
        ("colour", "mauve", "A new value, such as 'mauve', is in 100% of the rows."),
        ("colour", "blue", "It is 'blue' in 100% of the rows, against 8.5% in training."),
        ("gappy", None, "It is missing in 100% of the rows, against "),
        ("flag", True, "It is true in 100% of the rows, against "),
        ("uniform", 70, "A new value, such as 70.0, is in 100% of the rows."),
        ("skewed", -0.1, "A new value, such as -0.1, is in 100% of the rows."),
        ("uniform", 0.99, "It is above 0."),
        ("day", pd.Timestamp("2024-12-20"), "It is after 2024-11-"),
    ],
)
def test_drift_says_why(model, new, column, value, why):
    first, *others = model.drift(new.assign(**{column: value}))["columns"]
    assert first["why"].startswith(why)
    assert not any("why" in each for each in others)


@pytest.mark.parametrize("n_shops", [60, 200])
def test_many_small_categories_that_become_few_are_flagged(n_shops):
    rng = np.random.default_rng(0)
    shops = np.array([f"shop {number}" for number in range(n_shops)])
    model = fitted(pd.DataFrame({"normal": rng.normal(size=1_200), "shop": rng.choice(shops, 1_200)}))
    new = pd.DataFrame({"normal": rng.normal(size=2_000), "shop": rng.choice(shops, 2_000)})
    assert flagged(model, new) == []
    halved = model.drift(new.assign(shop=rng.choice(shops[: n_shops // 2], 2_000)))["columns"][0]
    assert (halved["column"], halved["drifted"]) == ("shop", True)
    assert n_shops > 60 or "no longer occur" in halved["why"]
    assert "'shop 7'" in model.drift(new.assign(shop="shop 7"))["columns"][0]["why"]


def test_a_texts_words_are_watched():
    rng = np.random.default_rng(0)
    words = np.array(["".join(letters) for letters in rng.choice(list("abcdefgh"), (4_000, 5))])

    def notes(n, among):
        drawn = among[rng.zipf(1.2, (n, 8)) % len(among)]
        return pd.DataFrame({"normal": rng.normal(size=n), "note": [" ".join(each) for each in drawn]})

    model = fitted(notes(800, words[:2_000]), text="note")
    assert flagged(model, notes(1_500, words[:2_000])) == []
    for among, why in [(words[2_000:], "are new or rare"), (words[3:8], "more of")]:
        (note, _) = model.drift(notes(300, among))["columns"]
        assert (note["column"], note["drifted"]) == ("note", True)
        assert why in note["why"]


def test_rows_may_come_with_or_without_the_class_weights():
    rng = np.random.default_rng(0)

    def rows(share):
        y = rng.random(2_000) < share
        return pd.DataFrame({"x": rng.normal(size=2_000) + 3 * y}), y

    model = wsvm.WSVMClassifier(kernel="linear", class_weight="balanced").fit(*rows(0.1))
    assert [flagged(model, rows(share)[0]) for share in (0.1, 0.5, 0.9)] == [[], [], ["x"]]


def test_an_emptied_column_is_flagged(model, new):
    for name in new:
        assert flagged(model, new.assign(**{name: None})) == [name]


def test_predictions_drift_with_a_column_that_matters(model, new):
    assert model.drift(new.assign(normal=new["normal"] + 1))["predictions"]["drifted"]
    assert not model.drift(new.assign(uniform=None))["predictions"]["drifted"]


@pytest.mark.parametrize("n_trained", [40, 150, 1_000])
def test_unchanged_columns_are_seldom_flagged(n_trained):
    asked, flags = table(3_000, 100), []
    for seed in range(5):
        model = fitted(table(n_trained, seed))
        for rows in (asked[:1], asked[1:20], asked[20:100], asked[100:1_100], asked):
            found = model.drift(rows)
            flags += [each["drifted"] for each in (*found["columns"], found["predictions"])]
    assert np.mean(flags) < 0.01


def test_the_training_rows_have_not_drifted(model):
    assert [each["score"] for each in model.drift(table(1_000, 0))["columns"]] == [0] * 11


def test_a_million_rows_do_not_make_a_slight_shift_drift(model):
    rows, tally = table(10_000, 2), Tally(model.model_)
    # Zeros that all turn into small amounts are no slight change, as a tree tells the two apart.
    moved = [name for name in NUMBERS if name != "mostly_zero"]
    rows[moved] += 0.05 * rows[moved].std()
    tally.add(model.model_.predict(as_table(rows)))
    tally.counts *= 100
    found = tally.drift()
    assert found["n_rows"] == 1_000_000
    assert not any(each["drifted"] for each in (*found["columns"], found["predictions"]))


def test_new_subjects_are_not_drift():
    def visits(seed):
        return (
            table(60, seed).loc[np.arange(60).repeat(15)].assign(normal=table(900, seed)["normal"].to_numpy())
        )

    model = fitted(visits(0), groups=np.arange(60).repeat(15))
    assert [name for seed in (1, 2, 3) for name in flagged(model, visits(seed))] == []
    assert flagged(model, visits(1).assign(uniform=None)) == ["uniform"]


def test_compiled_counting_agrees_with_numpy_and_counts_rows_that_are_not_listed(model, new):
    answer = PredictOptions(rank_by=True, top=3).predict(model.model_, as_table(new))
    tally, summary, (values, probabilities, unfamiliar, _) = (
        Tally(model.model_),
        model.model_.summary,
        answer.asked,
    )
    tally.add(answer)
    starts, bins = summary.cut_starts, []
    for j, column in enumerate([*values.T, as_numbers(probabilities)]):
        own = summary.bins[starts[j] + 2 * j : starts[j + 1] + 2 * j + 2]
        bins += Binning(summary.cuts[starts[j] : starts[j + 1]], own).of(column).tolist()
    by_bin = np.bincount(bins, minlength=len(summary.histograms.counts))
    assert tally.counts.tolist() == [unfamiliar.sum(), *np.bincount(probabilities.argmax(1)), *by_bin]
    assert tally.drift()["n_rows"] == 1_000


def test_the_command_scores_a_file_as_python_does(model, new, tmp_path, capfd):
    moved = new.assign(count=new["count"] + 1, colour=new["colour"].mask(new.index % 50 == 0, "mauve"))
    model.save(tmp_path / "m.wsvm")
    moved.to_csv(tmp_path / "rows.csv", index=False)
    command = ["drift", str(tmp_path / "m.wsvm"), str(tmp_path / "rows.csv")]
    assert run([*command, "--json"]) == 0
    assert json.loads(capfd.readouterr().out) == model.drift(moved)
    assert run(command) == 0
    lines = capfd.readouterr().out.splitlines()
    assert lines[1] == "columns that have drifted: 2 of 11"
    assert lines[5].split()[::2] == ["count", "yes"]
    assert lines[-1] == "colour: A new value, such as 'mauve', is in 2.0% of the rows."


def test_a_model_of_the_first_release_says_why_it_has_no_drift():
    old = wsvm.load(SAMPLES / "model-1" / "default.wsvm")
    with pytest.raises(wsvm.InputError, match=r"earlier release.*drift.*retrain"):
        old.drift(np.zeros((1, old.n_features_in_)))


@pytest.mark.parametrize("part", ["cut_starts", "cuts", "bins"])
def test_a_summary_that_does_not_fit_is_refused(model, part):
    summary = model.model_.summary
    array = getattr(summary, part)
    for spoilt in (array[:-1], array + (np.nan if part == "cuts" else 1)):
        content = model_to_bytes(replace(model.model_, summary=replace(summary, **{part: spoilt})))
        with pytest.raises(wsvm.ModelFileError, match="summary"):
            model_from_bytes(content)
