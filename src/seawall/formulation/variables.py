"""Columns that stand for goods."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from seawall.network.model import Floats, Ints

Cells = tuple[Ints, ...]
"""Parallel arrays of places, products and period groups."""


class Variables(NamedTuple):
    """Columns of one kind, by place, product and period group. A flow's place is its lane."""

    column: Ints
    place: Ints
    product: Ints
    group: Ints
    size: Floats
    """The goods, in scaled units, that the value 1 stands for."""
    most: Floats
    """The goods, in scaled units, at the column's upper bound."""

    @property
    def cells(self) -> tuple[Ints, Ints, Ints]:
        return self.place, self.product, self.group

    def take(self, which: ArrayLike) -> "Variables":
        return Variables(*(array[np.asarray(which)] for array in self))

    def times(self, factor: Floats) -> "Variables":
        """Return the same columns with each unit counted as `factor`, such as its weight."""
        return self._replace(size=self.size * factor, most=self.most * factor)

    def subtracted(self) -> "Variables":
        """Return the same columns with a minus sign, which add nothing to the most that a sum can be."""
        return self._replace(size=-self.size, most=np.zeros(len(self.most)))


NO_VARIABLES = Variables(*(np.empty(0, dtype=np.int64),) * 4, np.empty(0), np.empty(0))


def joined(*parts: Variables) -> Variables:
    filled = [part for part in parts if len(part.column)]
    if len(filled) <= 1:
        return filled[0] if filled else NO_VARIABLES
    return Variables(*(np.concatenate(arrays) for arrays in zip(*filled, strict=True)))
