"""Reading a network: find the tables, clean them, check them, build, and review what was built."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from seawall.network.build import make_settings
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem
from seawall.network.schema import TABLES
from seawall.reading.causes import name_causes
from seawall.reading.checking import check_and_build
from seawall.reading.cleaning import as_frame, clean, draft_table
from seawall.reading.findings import Findings, Log, Reading
from seawall.reading.grids import frame_block
from seawall.reading.magnitudes import refuse_large_products
from seawall.reading.names import Frames
from seawall.reading.placing import STAND_IN_ROW, Locator, Placing, without_stale_coordinates
from seawall.reading.second_reading import Cleaned, without_faults
from seawall.reading.settings import read_overrides
from seawall.reading.sources import Source, gather, postal_files, reported
from seawall.reading.text import did_you_mean
from seawall.text import quoted


@dataclass(frozen=True)
class Inspection:
    """Everything that reading found. There is a network only if there are no errors."""

    network: Network | None
    errors: tuple[Problem, ...]
    warnings: tuple[Problem, ...]
    readings: tuple[Reading, ...]
    """How each table was read; `str` of one is a line for people."""
    places: tuple[Placing, ...] = ()
    """Each site and customer whose coordinates were looked for by its address."""


def read(source: Source, settings: Mapping[str, Any] | None = None, *, name: str | None = None) -> Network:
    """Read a folder of tables, a workbook, or a mapping of table names to DataFrames.

    `settings` override the network's own; None, "none" or "" puts one back to its default.
    Raises `InputError` with every error. Warnings are in the network's `warnings`.
    """
    network = _network_of(inspect(source, settings))
    return network if name is None else replace(network, name=name)


def inspect(
    source: Source, settings: Mapping[str, Any] | None = None, *, tier_if_no_sites: str | None = None
) -> Inspection:
    """Read as `read` does, but report bad input in place of raising.

    With `tier_if_no_sites`, a network of customers alone is read too: one site in that tier stands in.
    """
    findings = Findings()
    overrides = read_overrides(settings, findings)
    found = gather(source, findings)
    readings = tuple(found[table][1] for table in (*TABLES, "settings") if table in found)
    tables, given = clean(found, overrides, findings)
    name = "network"
    if isinstance(source, str | os.PathLike):
        path = Path(os.path.abspath(source))
        name = (path.name if os.path.isdir(path) else path.stem) or name
    if tier_if_no_sites is not None and "sites" not in tables and findings.trusts("sites"):
        tables = {"sites": _stand_in(tier_if_no_sites)} | tables
    postal_codes = postal_files(source)

    def assemble(cleaned: Cleaned) -> Inspection:
        values = cleaned.settings | overrides
        return _assemble(cleaned.tables, values, name, cleaned.findings, readings, postal_codes)

    cleaned = Cleaned(tables, given, findings)
    first = assemble(cleaned.copy())
    if first.errors and (reduced := without_faults(cleaned, overrides, first.errors)):
        second = assemble(reduced)
        return first if second.errors else second
    return first


def _stand_in(tier: str) -> pd.DataFrame:
    """Its coordinates mean nothing, but let its lanes have distances."""
    names = {"site": np.array(["(new site)"], dtype=object), "tier": np.array([tier], dtype=object)}
    return as_frame("sites", names | {"lat": np.ones(1), "lon": np.ones(1)}, np.array([STAND_IN_ROW]))


def revise(
    network: Network, tables: Mapping[str, Any] | None = None, settings: Mapping[str, Any] | None = None
) -> Network:
    """The network with some tables replaced (None removes one) and some settings overridden, checked again.

    The tables are in the form of `network.source_tables`, and are taken row for row: `lanes` or `supply`
    with no rows means no lanes or no supply.
    """
    findings = Findings()
    overrides = read_overrides(settings, findings)
    frames = dict(network.source_tables)
    for table, frame in (tables or {}).items():
        frames.pop(table, None)
        if table not in TABLES:
            findings.errors.add("", f"there is no table {quoted(table)}. {did_you_mean(table, TABLES)}")
        elif frame is not None:
            with reported(findings, table, ""):
                block = frame_block(frame)
                if not len(block.rows):
                    frames |= {table: as_frame(table, {}, block.rows)} if table in ("lanes", "supply") else {}
                elif draft := draft_table(block, Reading(table), findings, all_rows=True):
                    edited = as_frame(table, draft.settle(set()), block.rows)
                    before = network.source_tables.get(table, edited)
                    frames[table] = without_stale_coordinates(table, before, edited)
    return _network_of(_assemble(frames, asdict(network.settings) | overrides, network.name, findings, ()))


def _network_of(inspection: Inspection) -> Network:
    if inspection.network is None:
        raise InputError(inspection.errors)
    return inspection.network


def _assemble(
    tables: Frames,
    given: Mapping[str, Any],
    name: str,
    findings: Findings,
    readings: tuple[Reading, ...],
    postal_codes: Sequence[Path] = (),
) -> Inspection:
    settings = make_settings({key: value for key, value in given.items() if value is not None})
    locator = Locator(tables, settings, postal_codes, findings)
    tables = locator.with_coordinates()
    errors_in_cells = len(findings.errors.problems)
    network = check_and_build(tables, settings, name, findings)
    name_causes(findings, errors_in_cells)
    locator.report()
    if network is not None:
        refuse_large_products(tables, network, findings)
    errors, warnings = _in_order(findings.errors), _in_order(findings.warnings)
    network = None if errors or network is None else replace(network, warnings=warnings)
    return Inspection(network, errors, warnings, readings, locator.placings())


def _in_order(log: Log) -> tuple[Problem, ...]:
    """By table, and within one as they were found, which keeps problems of one kind together."""
    order = {table: i for i, table in enumerate(("", "settings", *TABLES))}
    return tuple(sorted(dict.fromkeys(log.problems), key=lambda problem: order[problem.table]))
