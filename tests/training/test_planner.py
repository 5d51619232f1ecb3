"""The planner does no work twice, spends time where it pays, and drops nothing that a problem needs."""

import json
from unittest.mock import patch

import numpy as np
import pytest

from wsvm import WSVMClassifier, WSVMWarning, training
from wsvm.families import core_set, network
from wsvm.families.distances import family
from wsvm.model import model_to_bytes
from wsvm.options import Options
from wsvm.tables import dataset_from_arrays
from wsvm.training import planner
from wsvm.training.planner.steps import next_step


def fitted(prepared, parts):
    """By way of JSON and bytes, as between workers."""
    sent = [training.Part.from_json(json.loads(json.dumps(part))) for part in parts]
    groups = training.fit_parts(prepared, sent, 2)
    return [training.BinaryFit.from_bytes(fit.to_bytes()) for group in groups for fit in group]


def planned(X, y, **options):
    """Each round's parts."""
    prepared, fits, rounds = training.prepare(dataset_from_arrays(X, y), Options(**options)), [], []
    while parts := training.plan_parts(prepared, fits):
        fits, rounds = fits + fitted(prepared, parts), [*rounds, parts]
    assert len(fits) == training.count_parts(prepared)
    return rounds


def steps(X, y, times=None):
    """The training set, and the parts of each step of its one problem."""
    prepared, fits, taken = training.prepare(dataset_from_arrays(X, y, times=times), Options()), [], []
    whole = training.Part(0, 1, "whole", planner.usable_families(prepared))
    while parts := next_step(prepared, whole, fits):
        fits, taken = fits + fitted(prepared, parts), [*taken, parts]
    return prepared, taken


def slanted(n=1500):
    """A border that trees follow badly."""
    rng = np.random.default_rng(0)
    X = rng.normal(size=(n, 6))
    return X, X.sum(1) + rng.logistic(size=n) > 0


def blobs(n_classes, rows_a_class=30):
    y = np.arange(n_classes * rows_a_class) % n_classes
    return np.random.default_rng(0).normal(np.column_stack([y % 6, y // 6]), 0.4), y


def test_an_enlarged_part_searches_nothing_and_fits_what_a_search_would():
    prepared, (_, (second,), (enlarged,)) = steps(*slanted())
    assert "rbf" in second.families
    assert enlarged.families

    with patch.object(family, "search_as_asked", None), patch.object(core_set, "search", None):
        (refitted,) = fitted(prepared, [enlarged])
    (searched,) = fitted(prepared, [enlarged._replace(pilot=(), settings=())])
    assert refitted.to_bytes() == searched.to_bytes()
    assert all(candidate.n_rows > 1_100 for candidate in refitted.candidates)


def test_where_the_scouts_add_nothing_to_the_trees_no_other_kernel_is_searched():
    X, _ = slanted()
    y = (X[:, 0] > 0.5) ^ (np.abs(X[:, 1]) > 1) ^ (np.arange(len(X)) % 10 == 0)
    _, (first, *later) = steps(X, y)
    assert [part.families for part in first] == [("linear", "laplacian"), ("trees",)]
    assert [part.families for (part,) in later] == [(), ()]


def test_where_a_few_hard_rows_decide_every_kernel_is_searched():
    X, _ = slanted()
    _, (_, (second,), _) = steps(X, X[:, 0] > 0.5)
    assert set(second.families) == {"rbf", "linear", "laplacian", "whitened"}


def test_in_time_every_kernel_is_searched_at_once():
    _, ((sampled, _), *_) = steps(*slanted(800), times=np.arange(800))
    assert set(sampled.families) == {"rbf", "linear", "laplacian", "whitened"}


def test_without_classifiers_a_hopeless_family_is_tried_on_few_problems():
    X = np.random.default_rng(0).normal(size=(720, 2))
    trial, rest = planned(X, np.argsort(np.argsort(np.hypot(*X.T))) // 120, n_weights=8)
    assert (len(trial), len(rest)) == (4, 11)
    assert all("linear" in part.families for part in trial)
    assert not any("linear" in part.families for part in rest)


def test_the_trial_is_judged_once_however_many_rounds_follow():
    with patch.object(planner, "judge", wraps=planner.judge) as judge:
        rounds = planned(*blobs(12, 20), scheme="adaptive", n_weights=8)
    assert (len(rounds), judge.call_count) == (6, 1)


def test_of_many_pairs_only_the_confused_get_svms_and_those_search_nothing():
    classifiers, trial, rest = planned(*blobs(18, 12))
    assert sorted(part.families for part in classifiers) == [("forest",)] * 4 + [("network",)] * 4
    assert (len(trial), len(trial) + len(rest)) == (6, 153)
    served = [part for part in rest if part.families]
    assert 0 < len(served) <= 5 * 18 - len(trial)
    assert all(all(part.settings) for part in served)
    # Classes 0 and 17 lie in opposite corners.
    assert (0, 17) not in {part.problem for part in served}
    assert (0, 1) in {part.problem for part in trial + served}


@pytest.mark.parametrize(("rows_a_class", "has_trees"), [(20, False), (100, True)])
def test_pairs_that_no_classifier_solves_get_trees_if_they_are_large_enough(rows_a_class, has_trees):
    X, y = blobs(6, rows_a_class)
    # Classes that lie in one place, too many for the trial to hold all their pairs.
    X[y >= 3, 0] -= y[y >= 3] - 3
    *_, rest = planned(X, y)
    (unsolved,) = (part for part in rest if min(part.problem) >= 3)
    assert ("trees" in unsolved.families) == has_trees


@pytest.mark.parametrize("effort", ["fast", "balanced", "best"])
@pytest.mark.parametrize("times", [None, np.arange(210)], ids=["rows", "time"])
def test_no_process_learns_a_classifier_that_another_has_stored(effort, times):
    dataset, options = dataset_from_arrays(*blobs(7), times=times), Options(effort=effort)
    fits = []
    with patch.object(network, "train_network", wraps=network.train_network) as train:
        while parts := training.plan_parts(training.prepare(dataset, options), fits):
            fits += fitted(training.prepare(dataset, options), parts)
        model = training.assemble(training.prepare(dataset, options), fits[::-1])
        n_trained = train.call_count
        assert model_to_bytes(model) == model_to_bytes(training.train(dataset, options, n_jobs=1))
    assert train.call_count == 2 * n_trained


def shops(seed, n_classes, n=900):
    """The class follows a column of 150 categories, most of which get no indicator."""
    rng = np.random.default_rng(seed)
    shop = rng.integers(0, 150, n)
    return {"shop": [f"shop {code}" for code in shop], "size": rng.normal(size=n)}, shop % n_classes


@pytest.mark.slow
@pytest.mark.parametrize(("effort", "n_classes"), [("fast", 8), ("balanced", 10), ("best", 6)])
def test_classes_that_only_rare_categories_tell_apart_get_trees_for_every_pair(effort, n_classes):
    assert WSVMClassifier(effort=effort).fit(*shops(0, n_classes)).score(*shops(1, n_classes)) > 0.95


def test_a_kernel_that_cannot_read_telling_rare_categories_says_so():
    with pytest.warns(WSVMWarning, match="rare categories of 'shop' tell the classes apart"):
        WSVMClassifier(kernel="linear").fit(*shops(0, 2))


def test_rare_categories_that_tell_nothing_or_only_the_subject_call_for_no_trees():
    (X, _), subject = shops(0, 2), np.arange(900) // 6
    noise = np.random.default_rng(1).integers(8, size=900)
    of_subjects = {"shop": [f"shop {code}" for code in subject], "size": X["size"]}
    for dataset in (
        dataset_from_arrays(X, noise),
        dataset_from_arrays(of_subjects, subject % 8, groups=subject),
    ):
        assert "shop" in dataset.encoding.features
        assert training.prepare(dataset, Options()).contents == {"numbers"}


@pytest.mark.parametrize("telling", ["note", "size"])
@pytest.mark.parametrize("effort", ["fast", "balanced", "best"])
def test_a_column_that_only_two_small_classes_need_is_still_read(telling, effort):
    """The large classes, which make the trial, differ by the other column alone."""
    rng = np.random.default_rng(0)

    def draw(sizes):
        y = np.repeat(np.arange(6), sizes)
        large, small = y.clip(max=4), (y - 3).clip(min=0)
        by_word, by_number = (small, large) if telling == "note" else (large, small)
        words = np.array(["parcel", "driver", "refund", "invoice", "screen"])[by_word]
        notes = [f"{word} {' '.join(rng.choice(['late', 'box', 'door', 'again'], 4))}" for word in words]
        spread = 1.0 if telling == "note" else 0.15
        return {"size": rng.normal(np.where(y > 3, by_number + 6, by_number), spread), "note": notes}, y

    model = WSVMClassifier(effort=effort).fit(*draw([120] * 4 + [25] * 2), text="note")
    X, y = draw([0] * 4 + [50] * 2)
    assert (model.predict(X) == y).mean() > 0.9
