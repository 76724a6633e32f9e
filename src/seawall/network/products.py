"""What a unit of each product weighs, fills and is worth, and the bases that count it."""

import numpy as np
import pandas as pd

from seawall.network.cells import default_of, factorized, numbers, text
from seawall.network.context import Context
from seawall.network.model import Floats, ProductData
from seawall.network.schema import BASES, TABLES


def resolve_product_data(context: Context) -> ProductData:
    """The table defines no product, so its rows for other names are passed over."""
    frame = context["products"]
    rows = {name: row for row, name in enumerate(text(frame, "product"))}
    no_row = len(frame)
    own_row = [rows.get(name, no_row) for name in context.products]
    columns = {}
    for column in TABLES["products"].columns:
        if not column.key:
            values = np.append(numbers(frame, column.name), np.nan)
            for_each = values[rows.get("", no_row)]
            otherwise = default_of(column) if np.isnan(for_each) else for_each
            columns[column.name] = np.where(np.isnan(values[own_row]), otherwise, values[own_row])
    return ProductData(**columns)


def basis_codes(frame: pd.DataFrame) -> Floats:
    """Each row's `basis` as a position in `BASES`; NaN where it is blank."""
    codes, names = factorized(text(frame, "basis"))
    return np.array([BASES.index(name) if name else np.nan for name in names], dtype=np.float64)[codes]
