"""Scenarios from the record of tropical cyclones and earthquakes."""

import os
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from seawall import reading
from seawall.api import inputs
from seawall.api.inputs import InputWarning, NetworkSource, Settings, StrPath
from seawall.hazard_history import cautions, combining, cyclone_files, horizons, reduction, simulation, spans
from seawall.hazard_history.earthquake_files import read_earthquakes
from seawall.hazard_history.findings import Findings
from seawall.hazard_history.scenario_tables import stories_of
from seawall.hazard_history.vulnerability import Vulnerability, read_vulnerability
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem
from seawall.network.schema import SETTINGS
from seawall.places.matching import Address
from seawall.reading.text import escape_cell
from seawall.text import listed, quoted, tidy

MOST_SCENARIOS = 1000
_FOUR_DIGITS = (1000, 9999)
VULNERABILITY = "vulnerability.csv"
REPORT = "report.html"

Files = StrPath | Sequence[StrPath] | None
CycloneFiles = bool | Files
Years = str | tuple[int, int] | None


@dataclass(frozen=True, kw_only=True)
class Request:
    """The arguments of `hazards` that say what to make."""

    cyclones: CycloneFiles = True
    earthquakes: Files = None
    years: Years = None
    exact: bool = False
    scenarios: int | None = None
    seed: int | None = None
    vulnerability: StrPath | pd.DataFrame | None = None


def hazards(
    network: NetworkSource, *, cyclones: CycloneFiles = True, earthquakes: Files = None,
    years: Years = None, exact: bool = False, scenarios: int | None = None, seed: int | None = None,
    vulnerability: StrPath | pd.DataFrame | None = None, settings: Settings | None = None,
    out: StrPath | None = None,
) -> Network:  # fmt: skip
    """A copy of the network with scenarios from hazard history, combined with its own as independent.

    `cyclones` is True for the world's of 1980 to 2024, one or more files of HURDAT2 or IBTrACS, or False.
    `earthquakes` is one or more CSV files from the USGS. `years` is the first and the last to use. History is
    resampled by `seed` and reduced to at most `scenarios`, unless `exact` replays it as it was.
    `vulnerability` is a table of figures that override the defaults. With `out`, the copy is written to that
    folder or workbook, with the vulnerability table and a report beside it.
    """
    request = Request(
        cyclones=cyclones, earthquakes=earthquakes, years=years, exact=exact, scenarios=scenarios, seed=seed,
        vulnerability=vulnerability,
    )  # fmt: skip
    findings = derive(network, request, settings, out)
    for doubt in (*findings.network.warnings, *findings.notes):
        warnings.warn(str(doubt), InputWarning, stacklevel=2)
    return findings.network


def derive(
    source: NetworkSource, request: Request, settings: Settings | None, out: StrPath | None
) -> Findings:
    _check(request)
    notes: list[str] = []
    network = _cleared(inputs.read_quietly(source, settings), notes)
    _require_coordinates(network)
    calendar = horizons.calendar_of(network, notes)
    vulnerability = _vulnerability(source, request.vulnerability, network, notes)
    records = _records(request, notes)
    simulated = recorded = simulation.replay(records, network.sites, vulnerability)
    if not request.exact:
        seed = network.settings.seed if request.seed is None else int(request.seed)
        simulated = simulation.resample(records, network.sites, vulnerability, seed)
    cut = horizons.cut(simulated, calendar)
    if request.exact and request.scenarios is None:
        choice = reduction.every(cut)
    else:
        choice = reduction.reduced(cut, len(network.sites), request.scenarios, len(network.scenarios))
    timed = _needs_recovery_times(network)
    tables = combining.combined(network, stories_of(network, cut, choice, timed=timed))
    copy = _without_routine_doubts(inputs.revised(network, None, tables), network)
    findings = Findings(copy, simulated, recorded, vulnerability, cut, choice, notes)
    notes += list(cautions.cautions(findings, network, timed))
    if out is not None:
        _write(findings, inputs.as_path(out))
    return findings


def beside(network: Path, name: str) -> Path:
    """Where a file that goes with a network is: in its folder, or next to its workbook."""
    is_workbook = network.suffix.lower() == ".xlsx" or network.is_file()
    return network.with_name(f"{network.stem}-{name}") if is_workbook else network / name


def _is_whole(value: Any, low: float, high: float) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high


def _check(request: Request) -> None:
    if request.scenarios is not None and not _is_whole(request.scenarios, 1, MOST_SCENARIOS):
        raise InputError(
            f"the number of scenarios is {quoted(request.scenarios)}. "
            f"Give a whole number from 1 to {MOST_SCENARIOS:,}."
        )
    if request.seed is not None and not _is_whole(request.seed, 0, np.inf):
        raise InputError(f"the seed is {quoted(request.seed)}. Give a whole number, 0 or more.")
    if request.seed is not None and request.exact:
        raise InputError("an exact replay draws nothing, so it has no use for a seed. Leave one out.")


def _span(years: Any) -> tuple[int, int] | None:
    if years is None:
        return None
    ends = years
    if isinstance(years, str) and (match := re.fullmatch(r"\s*(\d{4})\s*(?:[:-]\s*(\d{4})\s*)?", years)):
        ends = int(match[1]), int(match[2] or match[1])
    is_pair = isinstance(ends, tuple | list) and len(ends) == 2
    if not (is_pair and all(_is_whole(year, *_FOUR_DIGITS) for year in ends) and ends[0] <= ends[1]):
        raise InputError(f"the years are {quoted(years)}. Give the first and then the last, as in 1980:2009.")
    return int(ends[0]), int(ends[1])


def _path(given: object, what: str) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"{what} is {quoted(given)}. Give the path of a file.")
    return inputs.as_path(given)


def _paths(given: object, what: str) -> list[Path]:
    return [_path(path, what) for path in (given if isinstance(given, list | tuple) else [given])]


def _records(request: Request, notes: list[str]) -> list[spans.Record]:
    given = request.cyclones
    span = _span(request.years)
    if given is None or isinstance(given, bool):
        storms = [] if given is False else [cyclone_files.shipped_cyclones()]
    else:
        storms = [cyclone_files.read_cyclones(path) for path in _paths(given, "cyclones")]
        cyclone_files.refuse_overlap(storms)
    records = [spans.record_of(catalogue, span, notes) for catalogue in storms]
    if request.earthquakes is not None and (paths := _paths(request.earthquakes, "earthquakes")):
        records.append(spans.record_of(read_earthquakes(*paths), span, notes))
    if not records:
        raise InputError("without cyclones, there is no history to use. Give a file with --earthquakes.")
    return spans.in_common(records, notes) if request.exact else records


def _cleared(network: Network, notes: list[str]) -> Network:
    """Without what history takes the place of: an earlier run's scenarios, hazards, and `max_failures`."""
    if earlier := combining.without_history(network):
        notes.append("The network has scenarios from history already. The new ones take their place.")
        return _revised_quietly(network, None, earlier)
    if not (network.hazards or network.settings.max_failures):
        return network
    left_out = "the hazards are" if network.hazards else "max_failures is"
    message = (
        f"{left_out} left out of the copy, since a network with listed scenarios can have no other kind. "
        "To keep a risk that history does not cover, list it in scenarios."
    )
    doubt = Problem(message, "hazards" if network.hazards else "settings", concern="skipped")
    if inputs.refused([doubt]):
        raise InputError(doubt)
    unset = [name for name in SETTINGS if name in ("max_failures", "samples") or name.startswith("failure_")]
    cleared = _revised_quietly(network, dict.fromkeys(unset), {"hazards": None, "exposure": None})
    return replace(cleared, warnings=(*cleared.warnings, doubt))


def _revised_quietly(network: Network, settings: Settings | None, tables: combining.Tables) -> Network:
    """For a step on the way, whose own warnings mean nothing to the user."""
    concerns = tuple(problem for problem in network.warnings if problem.concern or _is_of_a_place(problem))
    return replace(inputs.revised(network, settings, tables), warnings=concerns)


def _is_of_a_place(problem: Problem) -> bool:
    return problem.column in Address._fields


def _without_routine_doubts(copy: Network, original: Network) -> Network:
    """The rows that were added draw warnings by the dozen, which the notes sum up."""
    extended = ("scenarios", "disruptions")
    old = [p for p in original.warnings if p.table in extended or _is_of_a_place(p)]
    new = [p for p in copy.warnings if p.table not in extended]
    return replace(copy, warnings=tuple(dict.fromkeys((*old, *new))))


def _require_coordinates(network: Network) -> None:
    sites = network.sites
    if sites.must_close.all():
        raise InputError(
            Problem("every site is closed, so no hazard can affect one. Change their status.", "sites")
        )
    unplaced = np.flatnonzero(np.isnan(sites.lat + sites.lon) & ~sites.must_close)
    if len(unplaced):
        message = (
            "hazards are found from a site's coordinates, so give "
            f"{listed(sites.names[site] for site in unplaced)} lat and lon, a city or a postal_code."
        )
        row = int(network.source_tables["sites"].index[unplaced[0]])
        raise InputError([Problem(message, "sites", row), *filter(_is_of_a_place, network.warnings)])


def _vulnerability(
    source: NetworkSource, given: StrPath | pd.DataFrame | None, network: Network, notes: list[str]
) -> Vulnerability:
    """The table that is given, or else the one beside the network, or else the defaults."""
    if given is None:
        found = [beside(path, VULNERABILITY) for path in inputs.paths_among(source)]
        if not (found and found[0].is_file()):
            return Vulnerability(network.sites)
        given = found[0]
        notes.append(f"The vulnerability table is read from {given}.")
    table = given if isinstance(given, pd.DataFrame) else _path(given, "vulnerability")
    vulnerability = read_vulnerability(table, network.sites)
    notes += [
        f"The {row.hazard} {row.figure} for a blank state has no effect, since each state has its own row."
        for row in vulnerability.overridden()
    ]
    return vulnerability


def _needs_recovery_times(network: Network) -> bool:
    """In one period, a scenario may last a part of it. That lets a short outage close an unlimited site."""
    if any(scenario.recovery_time is not None for scenario in network.scenarios):
        return True
    allowed = network.periods == 1 and not network.operations.inventory.initial_stock.any()
    unlimited = cautions.unlimited_sites(network) & ~network.sites.must_close
    return bool(allowed and "repairs" not in network.source_tables and unlimited.any())


def _write(findings: Findings, out: Path) -> None:
    """Overwrites nothing."""
    from seawall.report.hazards import render

    table = findings.vulnerability.table().map(lambda cell: escape_cell(tidy(cell)))
    rows = table.to_csv(index=False, lineterminator="\n")
    files = {
        beside(out, VULNERABILITY): rows.encode("utf-8" if rows.isascii() else "utf-8-sig"),
        beside(out, REPORT): render(findings).encode(),
    }
    if there := [path for path in files if os.path.lexists(path)]:
        message = "it is there already, and is left as it is. Choose a new or empty folder."
        raise InputError(Problem(message, source=str(path)) for path in there)
    reading.write_network(findings.network.tables, out)
    for path, data in files.items():
        path.write_bytes(data)
