import joblib
import pytest

from wsvm import InputError
from wsvm.base.threads import thread_count


@pytest.mark.parametrize(("n_jobs", "threads"), [(None, 1), (5, 5), (-1, 3), (-2, 2), (-9, 1)])
def test_threads_are_counted_within_the_cores_that_are_allowed(n_jobs, threads, monkeypatch):
    monkeypatch.setattr(joblib, "cpu_count", lambda: 3)
    assert thread_count(n_jobs) == threads


def test_every_core_means_those_of_a_limit(monkeypatch):
    # joblib reads this beside a container's quota.
    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "1")
    assert thread_count(-1) == 1


@pytest.mark.parametrize("n_jobs", [0, 1.5, "2"])
def test_a_bad_count_is_refused_even_for_one_task(n_jobs):
    with pytest.raises(InputError, match="n_jobs"):
        thread_count(n_jobs, n_tasks=1)
