"""ONNX Runtime gives the model's answers, whatever the model and the rows."""

import numpy as np
import pandas as pd
import pytest

import wsvm
from tests.export.running import assert_agrees, session_of, typed
from tests.release.answers import SAMPLES, as_parameter, read_recorded

pytestmark = pytest.mark.filterwarnings("ignore::wsvm.WSVMWarning")


def table(seed, n, n_classes):
    """Each column tells something, and each has gaps."""
    rng = np.random.default_rng(seed)
    size, count, shop, town = (
        rng.normal(size=n),
        rng.poisson(2, n),
        rng.integers(0, 9, n),
        rng.zipf(1.2, n) % 150,
    )
    when = pd.Timestamp("2019-11-01") + pd.to_timedelta(rng.integers(0, 1_500 * 24, n), unit="h")
    is_new = rng.random(n) < 0.4
    score = size + (count > 2) + shop % 3 + town % 2 + is_new + (when.day_of_week > 4) + (when.month < 4)
    score = score + (when.hour < 8) + rng.normal(0, 0.4, n)
    columns = {"size": size, "count": count, "shop": [f"Shop {at}" for at in shop], "when": when}
    frame = pd.DataFrame(columns | {"town": [f"t{at}x" for at in town], "new": is_new.astype(object)})
    gaps = rng.random(frame.shape) < [0.1, 0.01, 0.1, 0.1, 0.01, 0.1]
    return frame.mask(gaps), pd.qcut(np.asarray(score) + 2 * gaps[:, 0], n_classes, labels=False)


def awkward(seed, trained):
    """Training rows, new ones, and new ones with unseen categories and extreme values."""
    rng, (new, _) = np.random.default_rng(seed), table(seed + 100, 400, 2)
    for name, values in {
        "size": [1e150, -1e150, 1e40, -1e20, 1e9, 1e-300, 0.0],
        "count": [-1.0, 0.5, 1.5, 2.5, 1e12],
        "shop": ["elsewhere", "SHOP 3", "Shop  4", "N/A"],
        "town": ["nowhere", "NaN"],
        "when": pd.to_datetime(["1900-02-28", "1969-12-31", "2000-02-29", "2100-03-01"]),
    }.items():
        rows = rng.choice(len(new), 40, replace=False)
        new.loc[rows, name] = rng.choice(values, 40)
    return pd.concat([trained[:200], new, new[:1].where(lambda frame: frame != frame)], ignore_index=True)


@pytest.mark.parametrize(
    ("seed", "n_classes", "options"),
    [
        (seed, *case)
        for seed, case in enumerate(
            [
                *((2, {"effort": effort}) for effort in ("fast", "balanced", "best")),
                *((3, {"kernel": kernel}) for kernel in ("rbf", "laplacian", "linear", "trees", "network")),
                *((4, {"scheme": scheme}) for scheme in ("pairwise", "baseline", "ova")),
                *(
                    (
                        4,
                        {
                            "scheme": scheme,
                            "recipe": "paper",
                            "lambdas": [0.01],
                            "sigmas": [3],
                            "standardize": True,
                        },
                    )
                    for scheme in ("pairwise", "baseline", "ova")
                ),
                (5, {"kernel": "forest"}),
                (14, {}),
                (14, {"scheme": "adaptive", "kernel": "linear"}),
                (3, {"class_weight": {0: 0, 1: 3}, "effort": "fast"}),
                (2, {"penalty": "l1"}),
            ]
        )
    ],
    ids=str,
)
def test_gaps_unseen_categories_and_extreme_values(seed, n_classes, options):
    X, y = table(seed, 700 if n_classes in (2, 14) else 300, n_classes)
    assert_agrees(wsvm.WSVMClassifier(n_jobs=1, **options).fit(X, y, keep="town"), awkward(seed, X))


def test_constraints_weights_time_and_later_versions():
    (X, y), (later, labels) = table(0, 600, 2), table(1, 300, 2)
    model = wsvm.WSVMClassifier().fit(
        X, y, 1 + np.arange(600) % 3, monotone={"size": 1, "when": -1}, times=np.arange(600)
    )
    assert_agrees(model.adjust(shares={1: 0.1}).recalibrate(later, labels), awkward(0, X))


def test_a_shortlist_opens_only_some_pairs_svms():
    rng, y = np.random.default_rng(0), np.arange(640) % 16
    X = pd.DataFrame(rng.normal(size=(16, 4))[y] * 2 + rng.normal(size=(640, 4)), columns=list("abcd"))
    model = wsvm.WSVMClassifier(n_jobs=1).fit(X, y)
    predictor = model.model_.predictor
    assert predictor.shortlist is not None
    assert any(ladder.kind == "distances" for ladder in predictor.ladders)
    assert_agrees(model, pd.concat([X, X / 2], ignore_index=True))


def test_the_adaptive_scheme_couples_only_the_likeliest_classes():
    rng, y = np.random.default_rng(0), np.arange(360) % 18
    X = pd.DataFrame(rng.normal(size=(18, 3))[y] * 2 + rng.normal(size=(360, 3)), columns=list("abc"))
    model = wsvm.WSVMClassifier(scheme="adaptive", kernel="linear", n_jobs=1).fit(X, y)
    assert model.model_.predictor.coupling.n_coupled < 18
    assert_agrees(model, X)


def test_a_value_on_a_threshold_goes_the_same_way():
    X, y = table(0, 600, 2)
    model = wsvm.WSVMClassifier(kernel="trees").fit(X[["size"]], y)
    sizes = []
    for ladder in model.model_.predictor.ladders:
        (centre, unit, _), edges = ladder.features.scaling[0], ladder.forest.bounds[:, 0]
        edges = np.unique(edges[np.abs(edges) < 1e9])
        sizes += [centre + unit * own.astype(float) for own in (edges, np.nextafter(edges, np.float32(1e9)))]
    sizes = np.concatenate(sizes)
    assert len(sizes) > 50
    assert_agrees(model, pd.DataFrame({"size": sizes}))


@pytest.mark.parametrize("decision", [{"threshold": 0.2}, {"costs": {"b": {"a": 5}}}], ids=str)
def test_the_stored_decision_chooses_the_class(decision):
    X, y = table(0, 300, 2)
    plain = wsvm.WSVMClassifier(effort="fast", positive="b").fit(X, np.array(["a", "b"])[y])
    session, expected = session_of(plain.adjust(**decision)), plain.predict(X, **decision)
    assert session.run(["prediction"], typed(session, X))[0].tolist() == expected.tolist()
    assert (expected != plain.predict(X)).any()


_READ_AS_WRITTEN = ("words", "encoder", "from-file")
EARLIER = [
    path
    for release in ("1.0.0", "6e81695")
    for path in sorted((SAMPLES / release).rglob("*.wsvm"))
    if not any(word in path.name for word in _READ_AS_WRITTEN)
]


@pytest.mark.parametrize("path", [as_parameter(path) for path in EARLIER])
def test_the_models_of_earlier_releases(path):
    model, frame = wsvm.load(path), pd.DataFrame(read_recorded(path)[0])
    assert_agrees(model, frame.set_axis(["x1", "x2"], axis=1) if 0 in frame else frame)
