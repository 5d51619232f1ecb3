"""One small neural network for all classes, trained in NumPy."""

from functools import partial

import numpy as np

from wsvm.base.arrays import Floats, Ints
from wsvm.families.joint.family import JointFamily
from wsvm.families.joint.rows import draw_rows, gathered, ordered_columns
from wsvm.families.network.descent import BATCH_ROWS, Examples, train_network
from wsvm.families.network.parameters import Shape
from wsvm.model.classifiers.network import Network, bounded
from wsvm.options import Options
from wsvm.preparation import TrainingSet

# A fold trains on at most so many rows, and is stopped by at most so many. More would add time and memory,
# and its steps would see each only once or twice.
_MOST_ROWS, _MOST_HELD_ROWS = 200_000, 5_000
# A fold takes at most a step for every four rows, within these bounds. Large tables still gain from more.
_ROWS_A_STEP, _MOST_STEPS = 4, (3_000, 12_000)
# A network of more parameters than this gets fewer steps in proportion, down to the second figure.
_FULL_SIZE, _FEWEST_STEPS = 60_000, 200
# The held-out loss is checked about once in each pass over the rows, within these bounds in steps.
_STEPS_BETWEEN_CHECKS = (10, 200)
# Waves make a number five inputs, so a table with more numbers than this gets none.
_MOST_NUMBERS = 128
# An indicator is not standardized, or a rare category would outweigh every number.
_INDICATOR_SPREAD = 2.0


class Networks(JointFamily):
    name = "network"
    representation = "ranks and waves"
    fewest_classes = 5

    def seconds(self, training: TrainingSet, n_rows: int) -> float:
        return 0.2 + min(n_rows, 50_000) / 4_000

    def obstacle(self, options: Options) -> str | None:
        return super().obstacle(options) if options.standardizes else "standardize=false"

    def learn(self, training: TrainingSet, fold: int) -> Network:
        return _trained(training, fold)[0]


def _trained(training: TrainingSet, fold: int) -> tuple[Network, int]:
    """The fold's network, and the number of steps that made it."""
    return training.derived(f"the network of fold {fold}, and its steps", partial(_train, training, fold))


def _train(training: TrainingSet, fold: int) -> tuple[Network, int]:
    rng = np.random.default_rng([training.options.random_state, fold])
    coordinates, n_numbers = _coordinates(training, fold)
    centres, spreads = _centres_and_spreads(training, coordinates)

    def examples(rows: Ints, weights: Floats) -> Examples:
        inputs = gathered(training, rows, coordinates, lambda chosen: bounded(chosen, centres, spreads))
        return Examples(inputs, training.rows.y[rows], weights.astype(np.float32))

    trained = examples(*draw_rows(training, fold, _MOST_ROWS, rng))
    shape, held = Shape(len(coordinates), n_numbers, training.n_classes), None
    if fold == training.rows.n_folds:
        # No row is left to stop the final network, so it takes as many steps as the folds did.
        n_steps = round(np.mean([_trained(training, each)[1] for each in range(fold)]))
    else:
        n_steps = int(np.clip(len(trained.y) // _ROWS_A_STEP, *_MOST_STEPS))
        n_steps = max(_FEWEST_STEPS, min(n_steps, n_steps * _FULL_SIZE // shape.size))
        places = np.flatnonzero(training.rows.fold[training.validation_rows] == fold)
        places = rng.permutation(places)[:_MOST_HELD_ROWS]
        held = examples(training.validation_rows[places], training.validation_weights[places])
    interval = int(np.clip(len(trained.y) // BATCH_ROWS, *_STEPS_BETWEEN_CHECKS))
    weights, n_steps = train_network(shape, trained, held, n_steps, interval, rng)
    return Network(centres, spreads, (weights,), columns=coordinates), n_steps


def _coordinates(training: TrainingSet, fold: int) -> tuple[Ints, int]:
    """The ranks of plain numbers and then the other columns' z-scores, and how many of them get waves."""
    columns, encoding = ordered_columns(training, fold), training.dataset.encoding
    is_number = ~(encoding.indicators | encoding.from_items)[columns]
    n_numbers = int(is_number.sum())
    coordinates = np.concatenate([columns[is_number] + training.n_columns, columns[~is_number]])
    return coordinates, n_numbers if n_numbers <= _MOST_NUMBERS else 0


def _centres_and_spreads(training: TrainingSet, coordinates: Ints) -> tuple[Floats, Floats]:
    """They are the same in every fold, so that the folds' networks can be averaged."""
    chosen = training.coordinates.take(training.overview, coordinates)
    is_indicator = training.dataset.encoding.indicators[training.coordinates.scaling.sources[coordinates]]
    spreads = chosen.std(0)
    return chosen.mean(0), np.where(is_indicator | (spreads < 1e-9), _INDICATOR_SPREAD, spreads)
