"""Core sets: a large problem is fitted on its hard rows and a weighted sample of the easy ones."""

from dataclasses import dataclass

import numpy as np

from wsvm.arrays import Floats, Ints

# A row is kept for certain, room allowing, once a pilot model gives the other class this probability.
HARD = 0.01
# Every row keeps a chance, as the pilot can be wrong.
_EASY_ROWS = 50


@dataclass(frozen=True)
class Draw:
    """`places` index the problem's rows. Each stands for `factors` rows, where a typical hard one stands for 1."""

    places: Ints
    factors: Floats


def draw_core(y: Floats, doubt: Floats, weights: Floats, luck: Floats, size: int) -> Draw:
    """About `size` rows at most, half from each class where it has that many.

    `doubt` is each row's probability of the other class. The same `luck`, uniform on (0, 1), makes nested sets.
    """
    sides = [np.flatnonzero(y < 0), np.flatnonzero(y > 0)]
    need = np.minimum(doubt / HARD, 1.0)
    for side in sides:
        need[side] = np.maximum(need[side], min(1.0, _EASY_ROWS / len(side)))
    wanted, chances = [need[side].sum() for side in sides], np.empty(len(y))
    for side, other in zip(sides, wanted[::-1], strict=True):
        priority = (
            np.sqrt(np.maximum(doubt[side], HARD) / HARD) * need[side] * weights[side] / weights[side].mean()
        )
        chances[side] = _thinned(need[side], priority, size - min(other, size / 2))
    places = np.flatnonzero(luck < chances)
    factors = 1 / chances[places]
    return Draw(places, factors / np.exp(np.average(np.log(factors), weights=doubt[places] + 1e-12)))


def _thinned(need: Floats, priority: Floats, room: float) -> Floats:
    """Chances in proportion to `priority`, none above its `need`, that sum to `room` at most."""
    if need.sum() <= room:
        return need
    chances = priority * room / priority.sum()
    for _ in range(20):
        chances = np.minimum(chances * room / chances.sum(), need)
    return chances
