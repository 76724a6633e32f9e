"""What the generators share: names, tables over a grid of keys, sizes, and lists of real places."""

import re
from collections.abc import Sequence
from importlib.resources import files
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from seawall.examples.catalogue import CATALOGUE
from seawall.network.problems import InputError
from seawall.text import quoted

Tables = dict[str, pd.DataFrame]
Range = tuple[Any, Any, int]


def numbered(prefix: str, count: int) -> list[str]:
    return [f"{prefix}{i + 1}" for i in range(count)]


def grid(**keys: Sequence[Any]) -> pd.DataFrame:
    """A row for each combination of the keys, the last varying fastest, as in `ndarray.ravel`."""
    return pd.MultiIndex.from_product(list(keys.values()), names=list(keys)).to_frame(index=False)


def records(columns: str, *rows: Sequence[Any]) -> pd.DataFrame:
    return pd.DataFrame(list(rows), columns=columns.split())


def stack(*parts: pd.DataFrame) -> pd.DataFrame:
    """The rows of all parts. A column of whole numbers stays whole beside the blanks of other parts."""
    return pd.concat(
        [part.astype(dict.fromkeys(part.select_dtypes("integer"), "Int64")) for part in parts],
        ignore_index=True,
    )


def settings(**values: Any) -> pd.DataFrame:
    return pd.DataFrame({"setting": list(values), "value": pd.Series(list(values.values()), dtype=object)})


def streams(seed: int, count: int) -> list[np.random.Generator]:
    """Independent generators, so that changing one part of a network leaves the other parts' draws alone."""
    return np.random.default_rng(seed).spawn(count)


def drawn(table: pd.DataFrame, rng: np.random.Generator, **ranges: Range) -> pd.DataFrame:
    """The table with more columns, each uniform over (low, high) and rounded to so many decimals."""
    return table.assign(
        **{
            name: rng.uniform(low, high, len(table)).round(digits)
            for name, (low, high, digits) in ranges.items()
        }
    )


def places(name: str) -> pd.DataFrame:
    with (files("seawall.examples") / "places" / f"{name}.csv").open(encoding="utf-8") as file:
        return pd.read_csv(file, index_col=0)


def refuse_size(name: str, size: str) -> NoReturn:
    example = CATALOGUE[name]
    more = f"; or {example.other_sizes}" if example.other_sizes else ""
    raise InputError(
        f'the example "{name}" has no size {quoted(size)}. Use one of: {", ".join(example.sizes)}{more}.'
    )


def dimensions(name: str, size: str, **limits: tuple[int, int]) -> list[int]:
    """The numbers of a size such as "5x13", each within its limits."""
    parts = re.split(r"\s*[x\u00d7]\s*", size.lower())
    if len(parts) != len(limits) or not all(re.fullmatch(r"[0-9]{1,9}", part) for part in parts):
        refuse_size(name, size)
    for part, (what, (least, most)) in zip(parts, limits.items(), strict=True):
        if not least <= int(part) <= most:
            remedy = f'The example "{name}" takes {least} to {most:,}.'
            raise InputError(f"the size {quoted(size)} has {int(part):,} {what}. {remedy}")
    return [int(part) for part in parts]
