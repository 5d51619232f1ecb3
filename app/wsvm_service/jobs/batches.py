"""How one round's parts are shared out among the workers."""

import math
from collections.abc import Sequence

# In estimated seconds on each thread. A shorter batch is not worth a trip through the queue, and a
# longer one would keep smaller jobs and new workers waiting.
_SHORTEST, _LONGEST = 0.2, 8.0
_MOST_PARTS = 2_000


def split(costs: Sequence[float], n_workers: int, threads: int) -> list[list[int]]:
    """The indices of the parts in each batch, the costliest first.

    This is guided self-scheduling: each batch takes a share of what is left, so batches start large,
    which keeps them few, and end small, which lets all workers finish together.
    """
    order = sorted(range(len(costs)), key=lambda index: -costs[index])
    left = sum(costs)
    batches: list[list[int]] = []
    start = 0
    while start < len(order):
        share = left if n_workers == 1 else left / (2 * n_workers)
        target = min(max(share, _SHORTEST * threads), _LONGEST * threads)
        # A whole number of parts for each thread, unless that would leave a worker with none.
        step = min(threads, math.ceil(len(order) / n_workers))
        end, cost = start, 0.0
        while end < len(order) and end - start < _MOST_PARTS and (end == start or cost <= target):
            cost += sum(costs[index] for index in order[end : end + step])
            end += step
        batches.append(order[start:end])
        start, left = end, left - cost
    return batches
