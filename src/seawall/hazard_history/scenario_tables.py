"""Chosen horizons as scenarios: each with its rows of `disruptions`."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import pandas as pd

from seawall.hazard_history.catalogues import CYCLONE
from seawall.hazard_history.horizons import Horizons
from seawall.hazard_history.reduction import Choice
from seawall.hazard_history.simulation import Simulation
from seawall.hazard_history.vulnerability import STATES
from seawall.network.model import Network
from seawall.text import counted

Row = dict[str, Any]

NAME = re.compile(r"History \d+(\.\d+)?: .+ \d{4}(-\d\d-\d\d)?( and \d+ more)?")
"""The name of each of these scenarios: its number, and its worst event, which ends in a year or a date."""
_ROUNDING = 1e-3
"""An outage that runs into a further period by less than this share of its length ends before it."""


@dataclass(frozen=True)
class Story:
    """One horizon's worth of history."""

    name: str
    horizon: int
    probability: float
    rows: list[Row]
    """Of `disruptions`, without the scenario."""
    known_from: int
    """The period of its first warning, which may be before period 1."""
    recovery_time: float | None = None
    """If it has one, its severities are shares of that time, and not of the period."""

    @property
    def first_period(self) -> int:
        return int(min(row["start"] for row in self.rows))


def stories_of(network: Network, horizons: Horizons, choice: Choice, *, timed: bool = False) -> list[Story]:
    """Replayed history is in order of time, and resampled history has its worst horizon first.

    With `timed`, which is for one period, a story lasts as long as its longest outage.
    """
    chosen = horizons.hits[horizons.hits["horizon"].isin(choice.horizons)]
    probability = dict(zip(choice.horizons.tolist(), choice.probabilities.tolist(), strict=True))
    parts = [(int(hits["horizon"].iloc[0]), hits) for _, hits in chosen.groupby("horizon")]
    simulation, starts = horizons.simulation, len(horizons.calendar.starts)
    is_replay = simulation.years == simulation.records[0].years and not simulation.shifted
    if not is_replay:
        parts.sort(key=lambda part: -part[1]["days_within"].sum())
    stories = []
    for rank, (horizon, hits) in enumerate(parts, 1):
        number = f"{rank:0{len(str(len(parts)))}}"
        if is_replay:
            number = f"{horizons.first_year(horizon)}" + (f".{horizon % starts + 1}" if starts > 1 else "")
        name = f"History {number}: {_headline(simulation, hits)}"
        stories.append(_story(network, horizons, name, probability[horizon], hits, timed))
    return stories


def _headline(simulation: Simulation, hits: pd.DataFrame) -> str:
    """The worst event, without the place that an earthquake's name ends in."""
    days = hits.groupby("occurrence")["days_within"].transform("sum")
    worst = hits.iloc[int(days.argmax())]
    name = simulation.event_name(int(worst["record"]), int(worst["event"])).partition(",")[0]
    others = hits["occurrence"].nunique() - 1
    return f"{name} and {others} more" if others else name


def _story(
    network: Network, horizons: Horizons, name: str, probability: float, hits: pd.DataFrame, timed: bool
) -> Story:
    period_days = horizons.calendar.period_days
    known_from = int((hits["period"] + 1 - hits["warning_days"] // period_days).min())
    time = None
    if timed:
        longest = min(hits.groupby("site")["days_out"].sum().max(), period_days)
        time, period_days = _rounded(longest / period_days), longest
    by_site: dict[int, list[Any]] = {}
    for site, hit in zip(hits["site"].tolist(), hits.itertuples(), strict=True):
        by_site.setdefault(site, []).append(hit)
    rows = [
        row
        for site, own in by_site.items()
        for row in _site_rows(network, horizons.simulation, site, own, period_days)
    ]
    return Story(name, int(hits["horizon"].iloc[0]), probability, rows, known_from, time)


def _site_rows(
    network: Network, simulation: Simulation, site: int, hits: list[Any], period_days: float
) -> Iterator[Row]:
    """Rows that do not overlap. Events that share a period share a row, and their losses add up."""
    losses: dict[int, dict[int, float]] = defaultdict(dict)  # by period, then by position in `hits`
    for index, hit in enumerate(hits):
        length = hit.days_out / period_days
        for elapsed in range(min(math.ceil(length * (1 - _ROUNDING)), network.periods - hit.period)):
            losses[hit.period + elapsed][index] = hit.severity * min(length - elapsed, 1.0)
    labels = [_label(simulation, hit) for hit in hits]
    states = {period: (_rounded(min(sum(own.values()), 1.0)), tuple(own)) for period, own in losses.items()}
    for (severity, active), run in groupby(sorted(states), key=states.__getitem__):
        start, *rest = run
        damage = sum(hits[index].damage for index in active if hits[index].period == start)
        row = {"site": network.sites.names[site], "start": start + 1, "duration": 1 + len(rest)}
        row |= {"severity": severity, "event": "; ".join(labels[index] for index in active)}
        yield from _with_damage(network, site, row, damage)


def _with_damage(network: Network, site: int, row: Row, share: float) -> Iterator[Row]:
    """A row pays its `damage_cost` times its severity. That is set to charge this share of the option's."""
    options = network.options.of(site)
    full = network.options.damage_cost[options.start : options.stop].tolist()
    costs = [_rounded(cost * share / row["severity"], 6) for cost in full]
    if not any(full):
        yield row
    elif len(set(costs)) == 1:
        yield row | {"damage_cost": costs[0]}
    else:
        for option, cost in zip(options, costs, strict=True):
            yield row | {"option": network.options.names[option], "damage_cost": cost}


def _label(simulation: Simulation, hit: Any) -> str:
    catalogue = simulation.records[hit.record].catalogue
    facts = [str(catalogue.ids[hit.event]), "shifted" if simulation.shifted else ""]
    known_by = f" ({', '.join(filter(None, facts))})" if any(facts) else ""
    felt = f"gusts of {hit.intensity:.0f} mph" if catalogue.hazard == CYCLONE else f"{hit.intensity:.2f} g"
    state = f"{STATES[hit.state]} damage" if hit.state else "no damage"
    return f"{catalogue.names[hit.event]}{known_by}: {felt}, {state}, {counted(hit.days_out, 'day')} out"


def _rounded(value: float, digits: int = 4) -> float:
    """To so many significant digits."""
    return float(f"{value:.{digits}g}") if math.isfinite(value) else value
