"""Kernels on the distances, or inner products, of the rows' coordinates. They hold whole kernel matrices."""

from wsvm.families.distances.family import Gaussian, Linear
from wsvm.families.distances.laplacian import Laplacian
from wsvm.families.distances.sparse import Sparse
from wsvm.families.distances.whitened import Whitened

FAMILIES = Gaussian(), Linear(), Laplacian(), Whitened(), Sparse()
