"""Years of hits on the sites: the record as it was, or many passes through it with its events shifted."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from seawall.hazard_history.catalogues import (
    CYCLONE,
    EARTHQUAKE,
    YEAR_DAYS,
    Cyclones,
    Earthquakes,
    day_of_year,
)
from seawall.hazard_history.shaking import MOST_SIGMAS, ShakingField, sigmas
from seawall.hazard_history.spans import Record
from seawall.hazard_history.vulnerability import STATES, Vulnerability
from seawall.hazard_history.wind import MPH_PER_KNOT, Peaks, WindField
from seawall.network.model import Floats, Ints, Sites
from seawall.places.sphere import unit_vectors

SIMULATED_YEARS = 2000
"""At least so many years are simulated, in whole passes through the longest record."""
_LIGHTEST_KNOTS = 25.0
"""Lighter winds are not looked for, whatever the thresholds."""

Field = Callable[[np.random.Generator | None], Peaks]
"""The intensities of one pass, in the unit of the thresholds. Without a generator, nothing is drawn."""


@dataclass(frozen=True)
class Simulation:
    """`hits` has a row for each event and site that it puts out, in order of time.

    Its columns are `day` (from the start of the first year), `occurrence` (one event in one pass), `record`
    and `event` (positions in `records` and in that catalogue), `site`, `intensity`, `state`, and the figures
    `days_out`, `severity`, `damage` and `warning_days`. `days_lost` is `days_out` times `severity`.
    """

    records: Sequence[Record]
    years: int
    hits: pd.DataFrame
    shifted: bool

    def event_name(self, record: int, event: int) -> str:
        return str(self.records[record].catalogue.names[event])


def replay(records: Sequence[Record], sites: Sites, vulnerability: Vulnerability) -> Simulation:
    """Each event once, where it was, with the mean intensity and the median thresholds."""
    return _simulate(records, sites, vulnerability, max(record.years for record in records), None, False)


def resample(
    records: Sequence[Record], sites: Sites, vulnerability: Vulnerability, seed: int,
    years: int = SIMULATED_YEARS, *, shifted: bool = True,
) -> Simulation:  # fmt: skip
    """In each pass an event keeps its date and strength, while its place and its effects are drawn anew."""
    longest = max(record.years for record in records)
    return _simulate(records, sites, vulnerability, math.ceil(years / longest) * longest, seed, shifted)


def _simulate(
    records: Sequence[Record], sites: Sites, vulnerability: Vulnerability, years: int, seed: int | None,
    shifted: bool,
) -> Simulation:  # fmt: skip
    parts = []
    for number, record in enumerate(records):
        random = None if seed is None else np.random.default_rng([seed, number])
        parts.append(_hits(record, sites, vulnerability, years, random, shifted).assign(record=number))
    hits = pd.concat(parts).sort_values(["day", "record", "event", "site"], ignore_index=True)
    hits["occurrence"] = hits.groupby(["record", "pass", "event"], sort=False).ngroup()
    hits["days_lost"] = hits["days_out"] * hits["severity"]
    return Simulation(records, years, hits.drop(columns="pass"), shifted)


def _hits(
    record: Record, sites: Sites, vulnerability: Vulnerability, years: int,
    random: np.random.Generator | None, shifted: bool,
) -> pd.DataFrame:  # fmt: skip
    """The hits of one record, in as many passes through it as fill `years`."""
    catalogue, hazard = record.catalogue, record.catalogue.hazard
    usable = np.flatnonzero(~sites.must_close)
    field = _field(record, sites, usable, vulnerability, shifted)
    threshold, spread = (vulnerability.by_state(hazard, figure) for figure in ("threshold", "spread"))
    year, day = catalogue.year - record.first, day_of_year(catalogue.time)
    passes = []
    for number in range(math.ceil(years / record.years)):
        peaks = field(random)
        site, in_year = usable[peaks.site], number * record.years + year[peaks.event]
        # One draw for each hit moves all of the site's thresholds together.
        strength = sigmas(random, len(site)) if random else np.zeros(len(site))
        reached = peaks.intensity[:, None] >= threshold[site] * np.exp(spread[site] * strength[:, None])
        worst_state = len(STATES) - 1 - reached[:, ::-1].argmax(axis=1)
        columns = {
            "day": (in_year * YEAR_DAYS + day[peaks.event] + peaks.days) % (years * YEAR_DAYS),
            "pass": number,
            "event": peaks.event,
            "site": site,
            "intensity": peaks.intensity,
            "state": worst_state,
        }
        passes.append(pd.DataFrame(columns)[reached.any(axis=1) & (in_year < years)])
    hits = pd.concat(passes, ignore_index=True)
    for figure in ("days_out", "severity", "damage"):
        hits[figure] = vulnerability.by_state(hazard, figure)[hits["site"], hits["state"]]
    hits["warning_days"] = vulnerability.single(hazard, "warning_days")
    return hits[hits["days_out"] * hits["severity"] > 0]


def _field(record: Record, sites: Sites, usable: Ints, vulnerability: Vulnerability, shifted: bool) -> Field:
    catalogue = record.catalogue
    positions = unit_vectors(sites.lat[usable], sites.lon[usable])
    shift_km = vulnerability.single(catalogue.hazard, "shift") * shifted
    if isinstance(catalogue, Earthquakes):
        depth, shared = (vulnerability.single(EARTHQUAKE, name) for name in ("depth", "shared_scatter"))
        shaking = ShakingField(catalogue, record.used, positions, depth, MOST_SIGMAS * shift_km)
        return lambda random: shaking.peaks(shift_km, random, shared)
    assert isinstance(catalogue, Cyclones)
    gust_per_knot = MPH_PER_KNOT * vulnerability.by_state(CYCLONE, "gust_factor")[usable, 0]
    least_knots = max(float((_least_gusts(vulnerability)[usable] / gust_per_knot).min()), _LIGHTEST_KNOTS)
    wind = WindField(catalogue, record.used, positions, least_knots, MOST_SIGMAS * shift_km)
    storms = len(catalogue.ids)

    def gusts(random: np.random.Generator | None) -> Peaks:
        peaks = wind.peaks(shift_km * sigmas(random, storms) if random else np.zeros(storms))
        return peaks._replace(intensity=peaks.intensity * gust_per_knot[peaks.site])

    return gusts


def _least_gusts(vulnerability: Vulnerability) -> Floats:
    """By site: the gust below which not even the weakest draw of it is put out."""
    threshold, spread = (vulnerability.by_state(CYCLONE, figure) for figure in ("threshold", "spread"))
    return np.asarray((threshold * np.exp(-MOST_SIGMAS * spread)).min(axis=1))
