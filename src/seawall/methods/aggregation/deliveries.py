"""The demand rows of the aggregated LP. Once the other rows are priced, each is solved by a greedy fill."""

import numpy as np
from scipy import sparse

from seawall.network.model import Floats, Ints

_FULL = 1 - 1e-9
"""A demand that is met to this share is met, but for rounding errors."""


class Deliveries:
    """The columns that meet a demand or lose it, sorted by row. `entries` is by (demand row, column)."""

    def __init__(self, entries: sparse.csc_array, amount: Floats, most: Floats) -> None:
        by_row = entries.tocsr()
        self._counts = np.diff(by_row.indptr)
        self.amount = amount
        self.column: Ints = by_row.indices.astype(np.int64)
        self.row: Ints = np.repeat(np.arange(len(amount)), self._counts)
        self.entry: Floats = by_row.data
        self.most: Floats = most[self.column] * self.entry
        """How much of its row's demand each column can meet."""
        self._share = self.most / np.where(amount > 0, amount, 1.0)[self.row]
        self._shape = (len(amount), int(self._counts.max(initial=1)))
        self._cell = self.row * self._shape[1] + np.arange(len(self.row)) - by_row.indptr[self.row]
        """Each column's place in a dense array with one line for each row."""

    def duals(self, prices: Floats, openness: Floats) -> Floats:
        """Return for each row the price of the column that meets the last of its demand."""
        height, width = self._shape
        price = np.full(height * width, np.inf)
        price[self._cell] = prices[self.column] / self.entry
        share = np.zeros(height * width)
        share[self._cell] = self._share * openness[self.column]
        order = np.argsort(price.reshape(self._shape), axis=1) + width * np.arange(height)[:, None]
        used_up = (np.cumsum(share[order], axis=1) < _FULL).sum(axis=1)
        last = order[np.arange(height), np.minimum(used_up, self._counts - 1)]
        return np.where(self._counts > 0, price[last], 0.0)
