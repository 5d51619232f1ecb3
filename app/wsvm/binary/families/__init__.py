"""Kernel families. To add one, write a module that follows `Family`, and list it in `FAMILIES`."""

from wsvm.binary.families import laplacian, linear, rbf, sparse, trees, whitened, words
from wsvm.binary.families.dense import DenseFamily
from wsvm.binary.families.protocol import Family

_ALL: tuple[Family, ...] = (
    DenseFamily("rbf", rbf.applies, rbf.best_setting),
    DenseFamily("linear", linear.applies, linear.best_setting),
    DenseFamily("laplacian", laplacian.applies, laplacian.best_setting),
    DenseFamily("whitened", whitened.applies, whitened.best_setting),
    DenseFamily("sparse", sparse.applies, sparse.best_setting),
    trees,
    words,
)
FAMILIES = {family.name: family for family in _ALL}
