import heapq

from hypothesis import given
from hypothesis import strategies as st

from wsvm_service.jobs.batches import split


@given(st.lists(st.floats(0, 1e4), max_size=200), st.integers(1, 8), st.integers(1, 8))
def test_each_problem_is_in_exactly_one_batch(costs, n_workers, threads):
    batches = split(costs, n_workers, threads)
    assert all(batches)
    assert sorted(index for batch in batches for index in batch) == list(range(len(costs)))


def test_a_tiny_job_is_one_batch_however_many_workers_there_are():
    assert len(split([0.01] * 10, n_workers=8, threads=4)) == 1


def test_a_lone_worker_gets_a_short_job_whole_and_a_long_one_in_parts():
    assert len(split([0.1] * 45, n_workers=1, threads=2)) == 1
    batches = split([3.0] * 100, n_workers=1, threads=4)
    assert len(batches) > 1
    assert all(len(batch) % 4 == 0 for batch in batches)


def test_a_few_large_problems_go_to_as_many_workers():
    assert split([50.0, 70.0, 60.0], n_workers=3, threads=8) == [[1], [2], [0]]


def test_workers_finish_together():
    costs = [0.2 + 0.01 * index for index in range(45)]
    free_at = [0.0, 0.0]
    for batch in split(costs, n_workers=2, threads=1):
        heapq.heappush(free_at, heapq.heappop(free_at) + sum(costs[index] for index in batch))
    assert max(free_at) < 1.03 * sum(costs) / 2
