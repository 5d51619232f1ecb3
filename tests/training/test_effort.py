"""What each effort tries, and how a classifier of all classes joins the blend."""

from dataclasses import replace

import numpy as np
import pytest

from tests.contents import reviews
from wsvm import InputError, WSVMClassifier, WSVMWarning, training
from wsvm.options import Options
from wsvm.tables import ColumnOptions, dataset_from_arrays
from wsvm.training import planner
from wsvm.training.joint_blend import blend_jointly

SEPARATE = {"rbf", "linear", "laplacian", "whitened", "trees"}


def circle(n_classes, n=240):
    y = np.arange(n) % n_classes
    angles = 2 * np.pi * y / n_classes
    a, b = np.random.default_rng(0).normal([np.cos(angles), np.sin(angles)], 0.3)
    return {"a": a, "b": b}, y


@pytest.mark.parametrize(
    ("options", "n_classes", "families"),
    [
        ({"effort": "fast"}, 5, {"linear", "trees"}),
        ({"effort": "fast"}, 7, {"network", "forest"}),
        ({"effort": "fast", "n_weights": 4}, 7, {"linear", "trees"}),
        ({"effort": "fast", "standardize": False}, 7, {"linear", "trees"}),
        ({}, 4, SEPARATE),
        ({}, 5, SEPARATE | {"network"}),
        ({}, 7, SEPARATE | {"network", "forest"}),
        ({"scheme": "baseline"}, 7, SEPARATE),
        ({"effort": "best"}, 2, SEPARATE | {"random trees", "network", "forest"}),
    ],
)
@pytest.mark.parametrize("has_text", [False, True])
def test_each_effort_tries_its_families_and_any_text(options, n_classes, families, has_text):
    X, y = circle(n_classes)
    if has_text:
        X["note"] = reviews(len(y))[0]
    dataset = dataset_from_arrays(X, y, columns=ColumnOptions(text=("note",) * has_text))
    tried = planner.usable_families(training.prepare(dataset, Options(**options)))
    assert set(tried) == families | ({"words"} if has_text else set())


@pytest.mark.parametrize("effort", ["fast", "balanced", "best"])
@pytest.mark.parametrize("scheme", ["pairwise", "ova", "baseline", "adaptive"])
def test_every_scheme_learns_at_every_effort(effort, scheme):
    X, y = circle(11, 220)
    model = WSVMClassifier(effort=effort, scheme=scheme).fit(X, y)
    # The true probabilities score about 0.9, and guessing 2.4.
    assert 0.75 < model.report_["metrics"]["log_loss"] < 1.25
    for problem in model.report_["problems"]:
        assert sum(setting["share"] for setting in problem["settings"]) == pytest.approx(1)


@pytest.mark.parametrize(("n", "n_classes"), [(90, 3), (300, 6)])
def test_a_fast_fit_of_a_small_table_finds_a_curved_border(n, n_classes):
    def rings(seed):
        rng, y = np.random.default_rng(seed), np.arange(n) % n_classes
        angles, radii = rng.uniform(0, 2 * np.pi, n), rng.normal(1 + y, 0.15)
        return np.column_stack([radii * np.cos(angles), radii * np.sin(angles)]), y

    # The linear kernel can only guess.
    assert WSVMClassifier(effort="fast").fit(*rings(0)).score(*rings(1)) > 0.7


@pytest.mark.parametrize("spoiled", ["network", "forest", "linear"])
def test_a_family_whose_answers_are_for_other_rows_gets_no_share(spoiled):
    prepared = training.prepare(dataset_from_arrays(*circle(4)), Options(effort="best"))
    parts = [
        training.Part(*problem, "whole", ("linear", "network", "forest"))
        for problem in training.plan(prepared, [])
    ]
    order = np.random.default_rng(0).permutation(240)

    def spoil(candidate):
        shuffled = replace(candidate, decisions=candidate.decisions[order])
        return shuffled if candidate.family == spoiled else candidate

    fits = [fit for group in training.fit_parts(prepared, parts, 1) for fit in group]
    fits = [replace(fit, candidates=tuple(map(spoil, fit.candidates))) for fit in fits]
    shares = [{one.family: one.share for one in fit.candidates} for fit in blend_jointly(prepared, fits).fits]
    assert spoiled not in shares[0]
    assert shares == [shares[0]] * 6


@pytest.mark.parametrize(
    ("options", "warning"),
    [
        ({"kernel": "linear"}, "effort=best does not choose the kernels"),
        ({"sigmas": [1]}, "effort=best does not choose the kernels"),
        ({"penalty": "l1"}, "effort=best does not choose the kernels"),
        ({"standardize": False}, "has no network, which cannot follow standardize"),
    ],
)
def test_an_effort_that_another_option_overrules_is_reported(options, warning):
    with pytest.warns(WSVMWarning, match=warning):
        WSVMClassifier(effort="best", **options).fit(*circle(2, 60))


def test_the_papers_recipe_has_one_effort():
    with pytest.raises(InputError, match="effort=fast is not in the paper"):
        WSVMClassifier(effort="fast", recipe="paper").fit(*circle(2))
