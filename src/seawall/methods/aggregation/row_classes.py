"""Which rows are summed into one. Any choice gives valid cuts, and a good one gives tight cuts."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

from seawall.methods.aggregation.block import Block
from seawall.network.model import Ints
from seawall.solver.program import NONE


class DemandClasses(NamedTuple):
    classes: Ints
    customer: Ints
    product: Ints


class RowClasses:
    """Rows share a class if they differ only in their scenario and period. Classes are numbered as they come.

    A class of its own for the peak season makes the cuts tighter, and about as much slower.
    """

    def __init__(self) -> None:
        self._index_of_key: dict[tuple[int, ...], int] = {}
        self._demand: set[int] = set()

    def __len__(self) -> int:
        return len(self._index_of_key)

    def of_rows(self, block: Block) -> Ints:
        """Return the class of each of the block's rows."""
        family, place, product, repeat, _ = block.labels
        keys = np.array([family, place, product, repeat])
        _, first, which = np.unique(label_codes(keys), return_index=True, return_inverse=True)
        known = self._index_of_key
        indices = [known.setdefault(tuple(key), len(known)) for key in keys[:, first].T.tolist()]
        classes: Ints = np.array(indices, dtype=np.int64)[which]
        self._demand.update(np.unique(classes[block.demand_rows]).tolist())
        return classes

    def demands(self) -> DemandClasses:
        classes = np.array(sorted(self._demand), dtype=np.int64)
        _, customer, product, _ = np.array(list(self._index_of_key))[classes].T
        return DemandClasses(classes, customer, np.maximum(product, 0))


def twin_rows(block: Block, normal: Block) -> sparse.csr_array:
    """Return the matrix that gives each of the block's rows the dual of its twin in normal operation."""
    height = len(block.side)
    codes = label_codes(np.hstack([np.array(block.labels), np.array(normal.labels)]))
    _, own, twin = np.intersect1d(codes[:height], codes[height:], return_indices=True)
    ratio = block.row_weight[own] / normal.row_weight[twin]
    return sparse.csr_array((ratio, (own, twin)), shape=(height, len(normal.side)))


def label_codes(keys: NDArray[np.integer[Any]]) -> Ints:
    """Number the distinct columns of labels."""
    codes = np.zeros(keys.shape[1], dtype=np.int64)
    for labels in keys:
        codes = pd.factorize(codes * (int(labels.max(initial=0)) + 1 - NONE) + labels)[0]
    return codes
