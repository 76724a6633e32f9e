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
from seawall.network.features import BASE_MODEL, features_of
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem
from seawall.network.schema import TABLES
from seawall.reading.placing import as_given

StrPath = str | os.PathLike[str]
NetworkSource = Network | StrPath | Mapping[str, Any]
Settings = Mapping[str, Any]

_digests: WeakKeyDictionary[Network, dict[str, str]] = WeakKeyDictionary()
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
    warn_of_new_doubts(network, source.warnings if isinstance(source, Network) else (), stacklevel=3)
    return network


def warn_of_new_doubts(network: Network, known: Iterable[Problem], stacklevel: int) -> None:
    messages = {problem.message for problem in known}
    for problem in network.warnings:
        if problem.message not in messages:
            warnings.warn(str(problem), InputWarning, stacklevel=stacklevel)


def read_quietly(source: NetworkSource, settings: Settings | None) -> Network:
    network = revised(source, settings) if isinstance(source, Network) else reading.read(source, settings)
    if errors := refused(network.warnings):
        raise InputError(errors)
    return network


def revised(network: Network, settings: Settings | None, tables: Mapping[str, Any] | None = None) -> Network:
    """With other settings or tables. No file is read again, so what was amiss in one is carried over."""
    if not settings and not tables:
        return network
    changed = reading.revise(network, tables, settings)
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
    return _hashed("".join(_fingerprints(network).values()))


def table_digests(network: Network) -> dict[str, str]:
    """The same for each table that has rows."""
    return {name: _hashed(fingerprint) for name, fingerprint in _fingerprints(network).items()}


def _hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def made_from(summary: Mapping[str, Any], network: Network) -> bool:
    """Release 0.1 skipped the columns and tables that came later, so its digests leave them out."""
    stored = summary.get("network_digest")
    if stored == digest(network) or "table_digests" in summary:
        return bool(stored == digest(network))
    read_then = {
        name: as_given(table)[[column.name for column in TABLES[name].columns if not column.later]]
        for name, table in network.source_tables.items()
        if not TABLES[name].later
    }
    return (
        stored == _hashed("".join(_fingerprints_of(read_then).values()))
        and features_of(network) <= BASE_MODEL
    )


def _fingerprints(network: Network) -> dict[str, str]:
    if network not in _digests:
        _digests[network] = _fingerprints_of(network.source_tables)
    return _digests[network]


def _fingerprints_of(tables: Mapping[str, pd.DataFrame]) -> dict[str, str]:
    fingerprints = {}
    for name, table in sorted(tables.items()):
        if len(table):
            cells = _filled_columns(table)
            rows = pd.util.hash_pandas_object(cells, index=False).to_numpy()
            fingerprints[name] = f"{name} {list(cells)} {rows.sum()};"
    return fingerprints


def _filled_columns(table: pd.DataFrame) -> pd.DataFrame:
    """So that a column which a later release adds to the format changes no digest."""
    filled = has_cells(table)
    return table[sorted(table.columns[filled])] if filled.any() else table


def has_cells(table: pd.DataFrame) -> "pd.Series[bool]":
    """For each column, whether any of its cells is filled."""
    return (table.notna() & (table != "")).any()
