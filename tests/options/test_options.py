import numpy as np
import pytest

from wsvm import InputError, LimitError, WSVMClassifier
from wsvm.options import Options, parse_options


def test_text_is_read_in_any_case():
    written = {
        "scheme": " OVA",
        "lambdas": "0.1, 1E-3",
        "standardize": "False",
        "max_features": "Auto",
        "n_weights": "",
        "class_weight": '{"Yes": 2}',
    }
    expected = Options(
        scheme="ova", lambdas=(0.1, 0.001), standardize=False, max_features="auto", class_weight={"Yes": 2}
    )
    assert parse_options(written) == expected


def test_numpy_values_are_read():
    options = parse_options(
        {"sigmas": np.array([1, 2]), "n_weights": np.int64(4), "class_weight": {np.int64(1): 3}}
    )
    assert (options.sigmas, options.n_weights, options.class_weight) == ((1, 2), 4, {"1": 3})


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"shceme": "ova"}, "shceme: unknown option"),
        ({"scheme": "best"}, "scheme: should be 'auto', 'baseline'"),
        ({"lambdas": [1, 0]}, "lambdas"),
        ({"sigmas": [float("nan")]}, "sigmas"),
        ({"n_weights": 1}, "n_weights"),
        ({"max_features": True}, "max_features"),
        ({"class_weight": {"a": -1}}, "class_weight"),
        ({"penalty": "l1", "kernel": "rbf"}, "needs the linear kernel"),
        ({"kernel": "linear", "sigmas": [1]}, "has none"),
        ({"recipe": "paper", "scheme": "adaptive"}, "not in the paper"),
    ],
)
def test_bad_options_are_named(values, cause):
    with pytest.raises(InputError, match=cause):
        parse_options(values)


@pytest.mark.parametrize(
    ("options", "n", "k", "error", "cause"),
    [
        ({"recipe": "paper"}, 16_002, 2, InputError, "use recipe=refined"),
        ({"solver": "cvxpy"}, 1_001, 2, InputError, "use solver=auto"),
        ({"scheme": "pairwise"}, 2_010, 201, InputError, "use scheme=adaptive"),
        (
            {"lambdas": list(range(1, 102)), "sigmas": list(range(1, 101))},
            20,
            2,
            LimitError,
            "10,100 grid points",
        ),
        ({"class_weight": {7: 1}}, 20, 2, InputError, "'7', which is not a class"),
        ({"class_weight": {0: 0}}, 20, 2, InputError, "fewer than two classes"),
    ],
)
def test_requests_that_cannot_work_are_refused(options, n, k, error, cause):
    with pytest.raises(error, match=cause):
        WSVMClassifier(**options).fit(np.random.default_rng(0).normal(size=(n, 2)), np.arange(n) % k)
