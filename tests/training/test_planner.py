"""The planner does no work twice, and drops nothing that a problem needs."""

import json
from unittest.mock import patch

import numpy as np
import pytest

from wsvm import WSVMClassifier, training
from wsvm.families import core_set
from wsvm.families.distances import family
from wsvm.options import Options
from wsvm.tables import dataset_from_arrays
from wsvm.training import planner


def fitted(prepared, parts):
    """By way of JSON and bytes, as between workers."""
    sent = [training.Part.from_json(json.loads(json.dumps(part))) for part in parts]
    groups = training.fit_parts(prepared, sent, 2)
    return [training.BinaryFit.from_bytes(fit.to_bytes()) for group in groups for fit in group]


def test_an_enlarged_part_searches_nothing_and_fits_what_a_search_would():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(1500, 6))
    prepared = training.prepare(dataset_from_arrays(X, X.sum(1) + rng.logistic(size=1500) > 0), Options())
    problem, families = training.Problem(0, 1), planner.usable_families(prepared)
    first = fitted(prepared, planner.next_step(prepared, problem, families, []))
    (enlarged,) = planner.next_step(prepared, problem, families, first)
    assert enlarged.families

    with patch.object(family, "search_as_asked", None), patch.object(core_set, "search", None):
        (refitted,) = fitted(prepared, [enlarged])
    (searched,) = fitted(prepared, [enlarged._replace(pilot=(), settings=())])
    assert refitted.to_bytes() == searched.to_bytes()
    assert all(candidate.n_rows > 1_100 for candidate in refitted.candidates)


def test_the_trial_is_judged_once_however_many_rounds_follow():
    y = np.arange(240) % 12
    X = np.random.default_rng(0).normal(np.column_stack([y % 4, y // 4]), 0.4)
    prepared, fits, n_rounds = training.prepare(dataset_from_arrays(X, y), Options(scheme="adaptive")), [], 0
    with patch.object(planner, "_families_that_paid", wraps=planner._families_that_paid) as judge:
        while parts := training.plan_parts(prepared, fits):
            fits, n_rounds = fits + fitted(prepared, parts), n_rounds + 1
    assert (n_rounds, judge.call_count) == (6, 1)


@pytest.mark.parametrize("telling", ["note", "size"])
def test_a_column_that_only_two_small_classes_need_is_still_read(telling):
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

    model = WSVMClassifier().fit(*draw([120] * 4 + [25] * 2), text="note")
    X, y = draw([0] * 4 + [50] * 2)
    assert (model.predict(X) == y).mean() > 0.9
