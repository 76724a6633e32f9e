"""Building result tables with their columns in the stated order."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from seawall.network.model import Ints
from seawall.results.outcome import ADDED_COLUMNS, COLUMNS


def named(names: Sequence[str], index: Ints) -> NDArray[np.object_]:
    return np.array(names, dtype=object)[index]


def table_from_columns(table: str, columns: dict[str, Any]) -> pd.DataFrame:
    names = (*COLUMNS.get(table, ()), *ADDED_COLUMNS.get(table, ()))
    return pd.DataFrame({name: columns[name] for name in names})


def table_from_rows(table: str, rows: list[tuple[Any, ...]]) -> pd.DataFrame:
    return pd.DataFrame(rows, columns=list(COLUMNS[table]))
