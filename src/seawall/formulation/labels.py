"""What each row and each column of a program stands for."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seawall.network.model import Bools

NOT_APPLICABLE = -1

Where = tuple[ArrayLike, ArrayLike, ArrayLike]
"""A place, a product and a period group, each as one number or as an array."""

NOWHERE: Where = (NOT_APPLICABLE,) * 3


@dataclass(frozen=True, eq=False)
class Labels:
    """Integer arrays with an entry for each row, or for each column, and -1 where one does not apply.

    The family says what a place is: a lane for flows and for the rows on lanes, a customer for demand and
    lost sales, and otherwise a site.
    """

    families: tuple[str, ...]
    family: NDArray[np.int32]
    """Positions in `families`."""
    place: NDArray[np.int32]
    product: NDArray[np.int32]
    group: NDArray[np.int32]
    """Positions in the scenario model's `groups`."""
    scenario: NDArray[np.int32]
    """Positions among the scenarios of an extensive form. It is -1 throughout in one scenario's model."""

    def of(self, *families: str) -> Bools:
        """Return which entries are of one of these families."""
        return np.array([name in families for name in self.families], dtype=bool)[self.family]


@dataclass(frozen=True, eq=False)
class LabelRun:
    """The labels of rows or columns that were added together. They become arrays only on demand."""

    family: str
    count: int
    at: Where = NOWHERE
    scenario: int = NOT_APPLICABLE


def labels_of(runs: Sequence[LabelRun]) -> Labels:
    families = tuple(dict.fromkeys(run.family for run in runs if run.count))
    table = np.empty((5, sum(run.count for run in runs)), dtype=np.int32)
    end = 0
    for run in runs:
        if run.count:
            for row, values in zip(table, (families.index(run.family), *run.at, run.scenario), strict=True):
                row[end : end + run.count] = values
            end += run.count
    return Labels(families, *table)
