"""The kinds of array that a network is made of."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

Tables = Mapping[str, pd.DataFrame]
"""Clean tables by name, without `settings`. Each has all of its schema's columns and is indexed by the row
numbers of its source. Text and choices are `str`, blank as ""; all else is float, blank as NaN."""

EACH = -1
"""Stands for a blank key in place of an index: each product, option or period."""


class Frozen:
    """Makes a dataclass's arrays read-only."""

    def __post_init__(self) -> None:
        for value in vars(self).values():
            if isinstance(value, np.ndarray):
                value.flags.writeable = False
