"""The sums over rows from which their mean losses follow, and whether those break the promise."""

import numpy as np
from scipy.special import ndtri

from wsvm.base.arrays import Floats, Ints
from wsvm.model.report_schema import CalibrationBin
from wsvm.report.intervals import BLOCKS
from wsvm.report.performance.promise import Served

_MEANS = ("log_loss", "brier", "error", "cost")
_TENTHS, _FLOOR = 10, 1e-15
# How often each of the two tests fires by chance. An alert is looked at every period, so this is strict.
_FALSE_ALARMS = 0.01
# The blocks of unrelated rows seldom show a higher design effect.
_RATIO_BY_CHANCE = 1.7


class Totals:
    def __init__(self, n_classes: int) -> None:
        self.n_predicted = self.n_known = 0
        self.known_by_block = np.zeros(BLOCKS)
        self._has_costs = True
        self._expected, self._promised = np.zeros(len(_MEANS)), np.zeros(len(_MEANS))
        self._observed = np.zeros((len(_MEANS), BLOCKS))
        # By block and tenth of the top probability: the rows, that probability, and the right answers.
        self._tenths = np.zeros((3, BLOCKS, _TENTHS))
        self._probabilities, self._counts = np.zeros(n_classes), np.zeros(n_classes)
        # The promised cumulants of the total log loss, and of each class's count.
        self._loss_cumulants, self._count_cumulants = np.zeros(2), np.zeros((3, n_classes))
        self._calibration_noise = 0.0
        # Of each row's log loss less its promise: the sums by block, and the sum of squares.
        self._excess, self._excess_squares = np.zeros(BLOCKS), 0.0

    def add(self, rows: Served, known: Served) -> None:
        self.n_predicted += len(rows.y)
        self.n_known += len(known.y)
        self._has_costs &= rows.costs is not None
        expected = _expected_sums(rows)
        self._expected += expected
        if len(known.y):
            self._promised += expected if known is rows else _expected_sums(known)
            self._add_outcomes(known)
            self._add_cumulants(known)

    def expected(self) -> dict[str, float]:
        return self._named(self._expected / self.n_predicted)

    def promised(self) -> dict[str, float]:
        return self._named(self._promised / self.n_known)

    def metrics(self) -> dict[str, float]:
        gaps = np.abs((self._tenths[1] - self._tenths[2]).sum(0)).sum()
        means = self._named(self._observed.sum(1) / self.n_known)
        return means | {"calibration_error": float(gaps / self.n_known)}

    def without_each(self, blocks: Ints) -> dict[str, Floats]:
        """The metrics with each of these blocks left out."""
        sizes, gaps = self.n_known - self.known_by_block[blocks], self._tenths[1] - self._tenths[2]
        means = (self._observed.sum(1, keepdims=True) - self._observed[:, blocks]) / sizes
        calibration_error = np.abs(gaps.sum(0) - gaps[blocks]).sum(1) / sizes
        return dict(zip(_MEANS, means, strict=True)) | {"calibration_error": calibration_error}

    def calibration(self) -> list[CalibrationBin]:
        return [
            CalibrationBin(confidence=confidence / rows, accuracy=right / rows, rows=int(rows))
            for rows, confidence, right in self._tenths.sum(1).T.tolist()
            if rows
        ]

    def shares(self, code: int) -> tuple[float, float]:
        """A class's mean probability over the known rows, and its true share of them."""
        return float(self._probabilities[code] / self.n_known), float(self._counts[code] / self.n_known)

    def is_worse(self) -> bool:
        """Whether the log loss is clearly above the promise, or a class too common with no clear gain.

        The second test notices a shift between classes of about equal size, which moves the loss little.
        """
        excess = self._excess.sum()
        margin = self._reach(self._loss_cumulants[:1], self._loss_cumulants[1:], _FALSE_ALARMS)[0]
        means, variances, skews = self._count_cumulants
        is_too_common = self._counts - means - 0.5 > self._reach(variances, skews, _FALSE_ALARMS / len(means))
        return bool(excess > (-margin if is_too_common.any() else margin))

    def _reach(self, variance: Floats, third_cumulant: Floats, chance: float) -> Floats:
        """How far above its mean a sum gets with this chance, by the Cornish-Fisher expansion.

        A model's calibration came from a sample too. All rows share that error, so it never averages out.
        """
        z = -ndtri(chance)
        spread = np.sqrt(variance * (self._design_effect() + self._calibration_noise))
        reach: Floats = z * spread + (z**2 - 1) / 6 * np.maximum(third_cumulant, 0) / (variance + 1e-300)
        return reach

    def _design_effect(self) -> float:
        """By how much subjects with several outcomes raise a variance. Their rows share a block."""
        mean = self._excess.sum() / self.n_known
        by_block = np.square(self._excess - mean * self.known_by_block).sum()
        ratio = float(by_block / max(self._excess_squares - self.n_known * mean**2, 1e-9))
        return ratio if ratio > _RATIO_BY_CHANCE else 1.0

    def _add_outcomes(self, known: Served) -> None:
        probabilities, y, blocks = known.probabilities, known.y, known.blocks
        of_truth, confidence = probabilities[y, np.arange(len(y))], probabilities.max(0)
        terms = [
            -np.log(of_truth.clip(_FLOOR)),
            (np.einsum("ki,ki->i", probabilities, probabilities) - 2 * of_truth + 1).clip(0),
            known.predicted != y,
            *([] if known.costs is None else [known.costs[y, known.predicted]]),
        ]
        for total, term in zip(self._observed, terms, strict=False):
            total += np.bincount(blocks, term, BLOCKS)
        # Of classes that tie for the top, the first is the likeliest.
        is_right = of_truth == confidence
        if np.count_nonzero(probabilities == confidence) > len(y):
            is_right = probabilities.argmax(0) == y
        cells = blocks * _TENTHS + (confidence * _TENTHS).astype(int).clip(max=_TENTHS - 1)
        for total, weights in zip(self._tenths, (None, confidence, is_right), strict=True):
            total += np.bincount(cells, weights, total.size).reshape(total.shape)
        self.known_by_block = self._tenths[0].sum(1)
        self._probabilities += probabilities.sum(1)
        self._counts += np.bincount(y, minlength=len(probabilities))

    def _add_cumulants(self, known: Served) -> None:
        chances, losses = known.chances, -np.log(known.probabilities.clip(_FLOOR))
        losses -= np.einsum("ki,ki->i", chances, losses)
        excess = losses[known.y, np.arange(len(known.y))]
        self._excess += np.bincount(known.blocks, excess, BLOCKS)
        self._excess_squares += float(np.square(excess).sum())
        squares = chances * losses * losses
        self._loss_cumulants += [squares.sum(), np.einsum("ki,ki->", squares, losses)]
        variances = chances * (1 - chances)
        skews = np.einsum("ki,ki->k", variances, 1 - 2 * chances)
        self._count_cumulants += [chances.sum(1), variances.sum(1), skews]
        self._calibration_noise += len(known.y) / max(known.n_calibrated, 1)

    def _named(self, means: Floats) -> dict[str, float]:
        named = dict(zip(_MEANS, means.tolist(), strict=True))
        return {name: mean for name, mean in named.items() if name != "cost" or self._has_costs}


def _expected_sums(rows: Served) -> Floats:
    """Each of the `_MEANS`, summed over the rows and averaged over the outcomes that they may have."""
    probabilities, chances, n_rows = rows.probabilities, rows.chances, len(rows.y)
    log_loss = -np.einsum("ki,ki->", chances, np.log(probabilities.clip(_FLOOR)))
    brier = np.einsum("ki,ki->", probabilities, probabilities - 2 * chances) + n_rows
    error = n_rows - chances[rows.predicted, np.arange(n_rows)].sum()
    cost = 0.0 if rows.costs is None else np.einsum("ki,ki->", chances, rows.costs[:, rows.predicted])
    return np.array([log_loss, max(brier, 0.0), error, cost])
