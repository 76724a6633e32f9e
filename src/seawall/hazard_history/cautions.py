"""Reasons why scenarios from history may mislead on this network."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import KDTree

from seawall.hazard_history.catalogues import CYCLONE, EARTHQUAKE, Catalogue, Cyclones, Earthquakes, Fixes
from seawall.hazard_history.cyclone_files import shipped_cyclones
from seawall.hazard_history.findings import Findings
from seawall.hazard_history.spans import Record
from seawall.hazard_history.wind import distance_km
from seawall.network.model import Bools, Floats, Network
from seawall.places.sphere import unit_vectors
from seawall.text import amount, counted, listed, percent

_FAR_KM = 500
_FEW_YEARS = 30
_LONG_PERIOD_DAYS = 31
_MANY_SCENARIOS = 300
_WORTH_SAYING = 0.1
"""The share of the days out that is cut off, or the relative error of a site's figures, that gets a note."""
_SMALL = 0.05
"""A site's error is relative to its own figure, or to this share of the mean site's if that is more."""


def unlimited_sites(network: Network) -> Bools:
    """By site: whether some option has no capacity of any kind, so that a partial loss leaves it whole."""
    options, limits, supply = network.options, network.limits, network.operations.supply
    narrower = np.isfinite(limits.capacity) | np.isfinite(limits.inbound_capacity)
    limited = narrower.any(axis=(1, 2)) | (np.isfinite(supply.capacity) & supply.exists).any(axis=(1, 2))
    unlimited = np.isinf(options.capacity) & np.isinf(options.inbound_capacity) & (options.protection < 1)
    return np.asarray((np.bincount(options.site, unlimited) > 0) & ~limited)


def cautions(findings: Findings, original: Network, timed: bool) -> Iterator[str]:
    """`original` has the user's own scenarios alone. `timed` says that the scenarios have recovery times."""
    yield from _of_the_record(findings.network, findings.simulation.records)
    if findings.horizons.hits.empty:
        yield "No event puts a site out within a horizon, so no scenario is added."
        return
    yield from _of_the_network(findings, timed)
    yield from _of_the_fit(findings)
    if original.scenarios:
        yield from _of_combining(findings, original, timed)


def _of_the_record(network: Network, records: Sequence[Record]) -> Iterator[str]:
    hazards = {record.catalogue.hazard for record in records}
    if EARTHQUAKE not in hazards:
        yield "Earthquakes are not counted. To count them, give the USGS's catalogue with --earthquakes."
    if CYCLONE not in hazards:
        yield "Tropical cyclones are not counted."
    if (years := min(record.years for record in records)) < _FEW_YEARS:
        yield f"A record of {counted(years, 'year')} is short, so the chances are rough."
    usable = np.flatnonzero(~network.sites.must_close)
    positions = unit_vectors(network.sites.lat[usable], network.sites.lon[usable])

    for hazard in sorted(hazards):
        catalogues = [record.catalogue for record in records if record.catalogue.hazard == hazard]
        if any(map(_is_worldwide, catalogues)):
            continue
        uncovered = ~np.any([_comes_near(catalogue, positions) for catalogue in catalogues], axis=0)
        if hazard == CYCLONE:
            uncovered &= _comes_near(shipped_cyclones(), positions)
        if uncovered.any():
            names = listed(network.sites.names[site] for site in usable[uncovered])
            yield (
                f"No {hazard} in the file comes within {_FAR_KM} km of {names}. "
                "Check that the file covers that part of the world."
            )


def _points(catalogue: Catalogue) -> Fixes | Earthquakes:
    assert isinstance(catalogue, Cyclones | Earthquakes)
    return catalogue.fixes if isinstance(catalogue, Cyclones) else catalogue


def _is_worldwide(catalogue: Catalogue) -> bool:
    """Whether it has events in each eighth of the globe, by hemisphere and quarter of longitude."""
    points = _points(catalogue)
    return len(np.unique(points.lon % 360 // 90 * 2 + (points.lat > 0))) == 8


def _comes_near(catalogue: Catalogue, positions: Floats) -> Bools:
    points = _points(catalogue)
    tree = KDTree(unit_vectors(points.lat, points.lon), balanced_tree=False, compact_nodes=False)
    return distance_km(positions, tree, _FAR_KM) < np.inf


def _of_the_network(findings: Findings, timed: bool) -> Iterator[str]:
    network, hits, calendar = findings.network, findings.horizons.hits, findings.horizons.calendar
    struck = np.bincount(hits["site"], minlength=len(network.sites)) > 0
    if (unlimited := np.flatnonzero(struck & unlimited_sites(network))).size:
        shorter = "a scenario's longest" if timed else "a period"
        yield (
            f"An outage shorter than {shorter} is a partial loss, which does nothing to a site without a "
            f"capacity. Give one to {listed(network.sites.names[site] for site in unlimited)}."
        )
    if calendar.period_days > _LONG_PERIOD_DAYS and not timed:
        yield (
            f"In a period of {amount(calendar.period_days)} days, spare capacity makes up for a short outage "
            "at no cost. Weeks or months show more of the harm."
        )
    if (cut_off := 1 - hits["days_within"].sum() / hits["days_lost"].sum()) >= _WORTH_SAYING:
        yield (
            f"{percent(round(cut_off, 2))} of the days out fall after the horizon ends, and cost nothing. "
            "A longer horizon, or a start_date just before the season, counts more of them."
        )
    lag = network.transit.chain_lag[hits["site"]]
    ends = hits["period"] + hits["days_out"] / calendar.period_days
    if ((lag > 0) & (ends > network.periods - lag)).any():
        yield "Some hits last until the site's goods could reach no customer, so they cost too little."
    if not network.options.damage_cost[struck[network.options.site]].any():
        yield "No site that is hit has a damage_cost, so repairs cost nothing."
    if network.periods > 1 and network.settings.foresight:
        yield "Each scenario is known from period 1. To make events a surprise, set foresight to false."


def _of_the_fit(findings: Findings) -> Iterator[str]:
    sites = findings.sites()
    errors = np.zeros(len(sites))
    for figure in ("chance", "days_out"):
        true, kept = sites[f"horizon_{figure}"].to_numpy(), sites[f"scenario_{figure}"].to_numpy()
        errors = np.maximum(errors, np.abs(kept - true) / np.maximum(true, _SMALL * true[true > 0].mean()))
    if (off := errors > _WORTH_SAYING).any():
        yield (
            f"The scenarios miss the chance or the days out of {counted(off.sum(), 'site')} by more than "
            f"{percent(_WORTH_SAYING)}, and by {percent(round(errors.max(), 2))} at "
            f"{listed([sites['site'].iloc[errors.argmax()]])}. More --scenarios fit better."
        )


def _of_combining(findings: Findings, original: Network, timed: bool) -> Iterator[str]:
    own, total = counted(len(original.scenarios), "scenario"), len(findings.network.scenarios)
    note = (
        f"The network's own {own} and the {len(findings.choice.horizons):,} from history are combined as "
        f"independent, which makes {total:,}."
    )
    note += " Fewer --scenarios solve faster." if total > _MANY_SCENARIOS else ""
    note += " Where two meet, both last as long as the longer." if timed else ""
    yield note
    struck = set(findings.horizons.hits["site"])
    overlapping = dict.fromkeys(
        scenario.listed_as or scenario.name
        for scenario in original.scenarios
        if any(hit.site in struck for hit in scenario.site_hits)
    )
    if overlapping:
        hazards = " or ".join(sorted({record.catalogue.hazard for record in findings.simulation.records}))
        yield (
            f"History puts out sites that are also hit in {listed(overlapping)}. "
            f"Remove any {hazards} from your own scenarios, or it counts twice."
        )
