"""The arguments that the calls share: a network, its settings, and paths."""

import hashlib
import os
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import replace
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd

from seawall import reading
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem

StrPath = str | os.PathLike[str]
NetworkSource = Network | StrPath | Mapping[str, Any]
Settings = Mapping[str, Any]

_digests: WeakKeyDictionary[Network, str] = WeakKeyDictionary()
_strict = ContextVar("strict", default=False)


class InputWarning(UserWarning):
    """Something in the input is legal, but surely a mistake."""


def read(source: NetworkSource, settings: Settings | None = None, *, strict: bool = False) -> Network:
    """Read a folder of tables, a workbook, or a mapping of table names to DataFrames.

    `settings` override the network's own; None puts one back to its default. Given a network, this returns
    it with those settings. Raises `InputError` with every error, and gives an `InputWarning` for each doubt.
    With `strict`, data that would be skipped and units that disagree are errors too.
    """
    with strict_reading(strict):
        network = read_quietly(source, settings)
    known = source.warnings if isinstance(source, Network) else ()
    for problem in network.warnings:
        if not any(problem.message == other.message for other in known):
            warnings.warn(str(problem), InputWarning, stacklevel=2)
    return network


def read_quietly(source: NetworkSource, settings: Settings | None) -> Network:
    network = revised(source, settings) if isinstance(source, Network) else reading.read(source, settings)
    if errors := refused(network.warnings):
        raise InputError(errors)
    return network


def revised(network: Network, settings: Settings | None) -> Network:
    """Under other settings. The files are not read again, so what was amiss in them is carried over."""
    if not settings:
        return network
    changed = reading.revise(network, settings=settings)
    found_again = {problem.message for problem in changed.warnings}
    carried = [old for old in network.warnings if old.concern and old.message not in found_again]
    return replace(changed, warnings=(*carried, *changed.warnings)) if carried else changed


@contextmanager
def strict_reading(strict: bool) -> Iterator[None]:
    """If `strict`, so is every reading within, however deep in a call it is."""
    token = _strict.set(strict or _strict.get())
    try:
        yield
    finally:
        _strict.reset(token)


def refused(doubts: Iterable[Problem]) -> tuple[Problem, ...]:
    """Those that are errors, because reading is strict."""
    return tuple(problem for problem in doubts if problem.concern and _strict.get())


def as_path(path: StrPath) -> Path:
    return Path(os.path.expanduser(path))


def paths_among(*sources: object) -> list[Path]:
    return [as_path(source) for source in sources if isinstance(source, str | os.PathLike)]


def digest(network: Network) -> str:
    """Tells networks apart by their tables, whatever their files and the order of their rows."""
    if network not in _digests:
        total = hashlib.sha256()
        for name, table in sorted(network.source_tables.items()):
            if len(table):
                cells = _filled_columns(table)
                rows = pd.util.hash_pandas_object(cells, index=False).to_numpy()
                total.update(f"{name} {list(cells)} {rows.sum()};".encode())
        _digests[network] = total.hexdigest()[:16]
    return _digests[network]


def _filled_columns(table: pd.DataFrame) -> pd.DataFrame:
    """So that a column which a later release adds to the format changes no digest."""
    filled = (table.notna() & (table != "")).any()
    return table[sorted(table.columns[filled])] if filled.any() else table
