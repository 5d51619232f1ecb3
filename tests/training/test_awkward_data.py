"""Tiny, degenerate and weighted tables, and what must hold for every model."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sklearn.datasets import make_blobs

from wsvm import WSVMClassifier, WSVMWarning, load
from wsvm.datasets import make_example

WAYS = [("refined", scheme) for scheme in ("pairwise", "baseline", "ova", "adaptive")]
WAYS += [("paper", scheme) for scheme in ("pairwise", "baseline", "ova")]
KERNELS = ["auto", "laplacian", "linear", "trees", "network", "forest"]
every_way = pytest.mark.parametrize(("recipe", "scheme"), WAYS)


@st.composite
def awkward_tables(draw):
    rng = np.random.default_rng(draw(st.integers(0, 10_000)))
    y = np.concatenate(
        [[j] * size for j, size in enumerate(draw(st.lists(st.integers(1, 9), min_size=2, max_size=4)))]
    )
    columns = {
        "signal": y + rng.normal(size=len(y)),
        "constant": np.full(len(y), 3.0),
        "binary": rng.integers(2, size=len(y)),
        "huge": 1e9 * rng.normal(size=len(y)),
        "tiny": 1e-9 * rng.normal(size=len(y)),
        "gaps": np.where(rng.random(len(y)) < 0.3, np.nan, y),
    }
    chosen = draw(st.lists(st.sampled_from(sorted(columns)), min_size=1, max_size=3))
    weights = draw(st.sampled_from([None, 10.0 ** rng.integers(-6, 6, len(y))]))
    return np.column_stack([columns[name] for name in chosen]).astype(float), y, weights


@pytest.mark.slow
@settings(max_examples=150)
@given(awkward_tables(), st.sampled_from(WAYS), st.sampled_from(KERNELS))
def test_any_small_table_gives_probabilities(tmp_path_factory, table, way, kernel):
    assume(way[0] != "paper" or kernel in ("auto", "laplacian", "linear"))
    X, y, weights = table
    model = WSVMClassifier(recipe=way[0], scheme=way[1], kernel=kernel, n_jobs=1).fit(X, y, weights)
    rows = np.concatenate([X, X * -1e12])
    p = model.predict_proba(rows)

    assert p.shape == (len(rows), y.max() + 1)
    assert (p > 0).all()
    np.testing.assert_allclose(p.sum(1), 1, atol=1e-12)
    assert (model.predict(rows) == p.argmax(1)).all()
    model.save(path := tmp_path_factory.getbasetemp() / "small.wsvm")
    assert (load(path).predict_proba(rows) == p).all()


@every_way
@pytest.mark.parametrize("rows_a_class", [1, 2, 3])
def test_a_handful_of_rows_is_not_inverted(recipe, scheme, rows_a_class):
    y = np.repeat([0, 1], rows_a_class)
    X = np.column_stack([5.0 * y + np.arange(len(y)) / 3, np.arange(len(y)) % 2 / 10 - y])
    with pytest.warns(WSVMWarning, match="too small to judge"):
        model = WSVMClassifier(recipe=recipe, scheme=scheme).fit(X, y)
    assert (model.predict_proba(X)[np.arange(len(y)), y] > 0.5).all()


@pytest.mark.parametrize("scheme", ["pairwise", "baseline", "ova"])
@pytest.mark.parametrize("size", [1, 2, 3])
def test_a_tiny_class_is_found_and_spoils_nothing(scheme, size):
    X, y = make_blobs([40, 40, size], centers=[[0, 0], [8, 0], [0, 12]], random_state=0)
    model = WSVMClassifier(scheme=scheme).fit(X, y)
    assert model.predict([[0, 0], [8, 0], [0, 12]]).tolist() == [0, 1, 2]
    assert any(f"2 ({size})" in warning for warning in model.report_["warnings"])


@pytest.mark.parametrize("scheme", ["pairwise", "baseline", "ova"])
def test_noise_gives_the_class_shares(scheme):
    rng = np.random.default_rng(0)
    y = rng.permutation(np.repeat([0, 1, 2], [240, 120, 40]))
    model = WSVMClassifier(scheme=scheme).fit(rng.normal(size=(400, 5)), y)
    assert np.abs(model.predict_proba(rng.normal(size=(500, 5))) - [0.6, 0.3, 0.1]).mean() < 0.04
    assert any("no better than guessing" in warning for warning in model.report_["warnings"])


def test_constant_columns_give_the_class_shares():
    model = WSVMClassifier().fit(np.ones((100, 2)), [0] * 70 + [1] * 30)
    assert model.predict_proba([[1, 1]])[0] == pytest.approx([0.7, 0.3], abs=0.02)


def test_duplicate_rows_with_different_labels_give_their_frequencies():
    X, y = np.repeat([[0.0], [1.0]], 200, axis=0), [0] * 160 + [1] * 40 + [0] * 60 + [1] * 140
    assert WSVMClassifier().fit(X, y).predict_proba([[0], [1]])[:, 1] == pytest.approx([0.2, 0.7], abs=0.03)


def test_oversampled_copies_do_not_flatter_the_report():
    rng = np.random.default_rng(0)
    X, y = np.tile(rng.normal(size=(120, 4)), (5, 1)), np.tile(np.arange(120) % 2, 5)
    assert WSVMClassifier().fit(X, y).report_["metrics"]["error"] > 0.35


@pytest.mark.parametrize("options", [{}, {"standardize": False}, {"recipe": "paper", "kernel": "linear"}])
def test_training_ends_on_unscaled_columns(options):
    X, y = make_blobs(120, centers=[[0, 0], [6, 6]], random_state=0)
    model = WSVMClassifier(**options).fit(X * [1e9, 1e-3], y)
    assert model.score(X * [1e9, 1e-3], y) > 0.95


@every_way
@pytest.mark.parametrize("by", ["sample_weight", "class_weight"])
def test_weights_move_the_probabilities(recipe, scheme, by):
    X, y = make_blobs(240, centers=[[0, 0], [1, 0], [0, 1]], random_state=0)
    model = WSVMClassifier(
        recipe=recipe, scheme=scheme, class_weight={1: 10} if by == "class_weight" else None
    )
    model.fit(X, y, np.where(y == 1, 10, 1) if by == "sample_weight" else None)
    assert model.predict_proba(X)[:, 1].mean() > 0.6


def test_weight_does_not_count_against_a_separated_class():
    X, y = make_blobs(60, centers=[[0, 0], [4, 0], [0, 4]], cluster_std=0.4, random_state=0)
    plain, heavy = (WSVMClassifier(class_weight={0: weight}).fit(X, y) for weight in (1, 20))
    assert heavy.predict_proba([[2, 0]])[0, 0] > plain.predict_proba([[2, 0]])[0, 0]


def test_balanced_weights_even_out_the_classes():
    X, y = make_blobs([360, 40], centers=[[0, 0], [1, 0]], random_state=0)
    midway = WSVMClassifier(class_weight="balanced").fit(X, y).predict_proba([[0.5, 0]])
    assert midway[0, 1] == pytest.approx(0.5, abs=0.12)


@every_way
def test_a_class_with_no_weight_keeps_its_column(recipe, scheme):
    X, y = make_blobs(120, centers=[[0, 0], [8, 0], [0, 8]], random_state=0)
    model = WSVMClassifier(recipe=recipe, scheme=scheme).fit(X, y, y != 0)
    p = model.predict_proba([[8, 0], [0, 8], [0, 0]])
    assert model.classes_.tolist() == [0, 1, 2]
    assert p[:2].argmax(1).tolist() == [1, 2]
    assert ((p[:, 0] > 0) & (p[:, 0] < 1e-9)).all()
    if scheme != "ova":
        assert model.predict([[8, 0], [0, 8]], rule="vote").tolist() == [1, 2]


@pytest.mark.slow
@every_way
def test_threads_and_batches_change_nothing(recipe, scheme, tmp_path):
    X, y = make_blobs(300, centers=12 if scheme == "adaptive" else 3, cluster_std=3, random_state=0)
    for n_jobs in (1, 8):
        model = WSVMClassifier(recipe=recipe, scheme=scheme, n_jobs=n_jobs).fit(X, y)
        model.save(tmp_path / str(n_jobs))
    assert (tmp_path / "1").read_bytes() == (tmp_path / "8").read_bytes()
    alone = np.concatenate([model.predict_proba(row[None]) for row in X[::30]])
    np.testing.assert_allclose(alone, model.predict_proba(X)[::30], atol=1e-9)


def test_the_order_of_the_rows_changes_nothing():
    X, y, _ = make_example(3, 200)
    forwards, backwards = WSVMClassifier().fit(X, y), WSVMClassifier().fit(X[::-1], y[::-1])
    assert (forwards.predict_proba(X) == backwards.predict_proba(X)).all()


def test_rows_far_from_the_training_data_are_flagged():
    rng = np.random.default_rng(0)
    along = rng.uniform(-1, 1, 1000)
    X, y = along[:, None] + rng.normal(0, 0.03, (1000, 2)), along > 0
    model = WSVMClassifier().fit(X[:500], y[:500])

    assert not model.unfamiliar(X).any()
    # The second is within each column's range, but far from the line that the rows lie on.
    assert model.unfamiliar([[50, 0], [0.9, -0.9], [0.5, 0.5]]).tolist() == [True, True, False]
    with pytest.warns(WSVMWarning, match="1 of 2 rows lie far"):
        model.predict_proba([[50, 0], [0, 0]])
