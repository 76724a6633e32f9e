"""What can go wrong: listed scenarios with their hits, and hazards with their exposed sites."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from seawall.network.cells import filled, members_by_name, numbers, records, text
from seawall.network.context import Context
from seawall.network.geography import great_circle
from seawall.network.model import (
    EACH,
    Hazard,
    LaneHit,
    Lanes,
    Operations,
    Options,
    Scenario,
    SiteHit,
    hit_end,
)

Hit = SiteHit | LaneHit

TABLES_BY_SCENARIO = ("demand", "supply", "lanes", "inventory", "tariffs")
"""The tables whose rows may name a scenario and a period."""


def _whole(value: float) -> int | None:
    return None if math.isnan(value) else int(value)


def _records(context: Context, table: str, defaults: tuple[str, ...]) -> list[dict[Any, Any]]:
    frame = context[table]
    return records(frame, **{name: filled(frame, table, name) for name in defaults})


def known_from(first_period: int | None, warning: int, periods: int) -> int:
    """A scenario is known `warning` periods before the first that it names, and never if it names none."""
    return periods if first_period is None else min(max(first_period - warning, 0), periods)


def resolve_scenarios(
    context: Context, options: Options, lanes: Lanes, operations: Callable[[str], Operations]
) -> tuple[Scenario, ...]:
    listed = _records(context, "scenarios", ("demand_factor", "warning"))
    if not listed:
        return ()
    hit_rows = _hit_records(context)
    hits = [list(hits_of(context, options, lanes, record)) for record in hit_rows]
    rows: dict[str, list[int]] = {record["scenario"]: [] for record in listed}
    for row, record in enumerate(hit_rows):
        for name in [record["scenario"]] if record["scenario"] else rows:
            rows[name].append(row)
    data_periods = _first_periods_of_data(context)
    taken = set(rows)
    scenarios: list[Scenario] = []
    for record in listed:
        name = record["scenario"]
        named = [int(hit_rows[row]["start"]) - 1 for row in rows[name]]
        if name in data_periods:
            named.append(data_periods[name])
        if record["demand_factor"] != 1:
            named.append(0)
        warning = int(record["warning"])
        scenario = Scenario(
            name=name,
            probability=record["probability"],
            operations=operations(name),
            demand_factor=record["demand_factor"],
            recovery_time=None if math.isnan(record["recovery_time"]) else record["recovery_time"],
            known_from=known_from(min(named, default=None), warning, context.periods),
        )
        if record["any_period"] == 1 and rows[name]:
            own = [(hit, _whole(hit_rows[row]["duration"])) for row in rows[name] for hit in hits[row]]
            scenarios += _in_each_period(scenario, own, min(named), warning, context.periods, taken)
        else:
            scenarios.append(_with_hits(scenario, [hit for row in rows[name] for hit in hits[row]]))
    return tuple(scenarios)


def _with_hits(scenario: Scenario, hits: Sequence[Hit]) -> Scenario:
    return replace(
        scenario,
        site_hits=tuple(hit for hit in hits if isinstance(hit, SiteHit)),
        lane_hits=tuple(hit for hit in hits if isinstance(hit, LaneHit)),
    )


def _first_periods_of_data(context: Context) -> dict[str, int]:
    """For each scenario with rows of data, the first period that they name. A blank names the first."""
    first: dict[str, int] = {}
    for table in TABLES_BY_SCENARIO:
        period = numbers(context[table], "period")
        for name, rows in members_by_name(text(context[table], "scenario")).items():
            earliest = int(np.nan_to_num(period[rows], nan=1).min()) - 1
            first[name] = min(earliest, first.get(name, earliest))
    return first


def _in_each_period(
    scenario: Scenario,
    hits: Sequence[tuple[Hit, int | None]],
    first_start: int,
    warning: int,
    periods: int,
    taken: set[str],
) -> Iterator[Scenario]:
    """The scenarios that an `any_period` row stands for. `hits` come with their rows' durations.

    A hit that is moved past the horizon is left out. The names that are made are added to `taken`.
    """
    for period in range(periods):
        moved: list[Hit] = []
        for hit, duration in hits:
            start = hit.start - first_start + period
            lasting = isinstance(hit, SiteHit) and hit.lasting
            if start < periods:
                moved.append(hit._replace(start=start, end=hit_end(start, duration, lasting, periods)))
        name = scenario.name
        if periods > 1:
            name = f"{name} (period {period + 1})"
            while name in taken:
                name += "'"
            taken.add(name)
        yield replace(
            _with_hits(scenario, moved),
            name=name,
            probability=scenario.probability / periods,
            known_from=known_from(period, warning, periods),
            listed_as=scenario.name,
        )


def _hit_records(context: Context) -> list[dict[Any, Any]]:
    """The rows of `disruptions`, with defaults in their blanks. A delay needs `period_days` to be one."""
    frame = context["disruptions"]
    delay = numbers(frame, "delay_days")
    is_delay = ~np.isnan(delay) & (text(frame, "site") == "") & bool(context.settings.period_days)
    only_delays = is_delay & np.isnan(numbers(frame, "severity"))
    return records(
        frame,
        start=filled(frame, "disruptions", "start"),
        severity=np.where(only_delays, 0.0, filled(frame, "disruptions", "severity")),
        delay_days=np.where(is_delay, delay, 0.0),
        destination_type=context.destination_types(frame),
    )


def hits_by_row(context: Context, options: Options, lanes: Lanes) -> list[list[Hit]]:
    """As the rows of `disruptions` give them, before `any_period` moves any."""
    return [list(hits_of(context, options, lanes, record)) for record in _hit_records(context)]


def _lanes_hit(context: Context, lanes: Lanes, record: dict[Any, Any]) -> tuple[int, ...]:
    origins = context.sites.of(record["origin"])
    destinations = context.destinations(record["destination"], record["destination_type"])
    if not len(origins):
        return ()
    first, last = lanes.origin.searchsorted((origins[0], origins[-1] + 1))
    ends = np.zeros((2, context.places.size), dtype=bool)
    ends[0, origins] = ends[1, destinations] = True
    match = ends[0][lanes.origin[first:last]] & ends[1][lanes.destination[first:last]]
    if record["route"]:
        match &= np.array(lanes.route_names, dtype=object)[lanes.route[first:last]] == record["route"]
    return tuple((first + match.nonzero()[0]).tolist())


def hits_of(context: Context, options: Options, lanes: Lanes, record: dict[Any, Any]) -> Iterator[Hit]:
    """The hits of one row of `disruptions`."""
    start, lasting = int(record["start"]) - 1, record["recovery"] == "repair"
    end = hit_end(start, _whole(record["duration"]), lasting, context.periods)
    if not record["site"]:
        if found := _lanes_hit(context, lanes, record):
            yield LaneHit(found, start, end, record["severity"], record["delay_days"])
        return
    product = context.products.index(record["product"]) if record["product"] else EACH
    damage = None if math.isnan(record["damage_cost"]) else record["damage_cost"]
    for site in context.sites.of(record["site"]).tolist():
        named = (
            [o for o in options.of(site) if options.names[o] == record["option"]]
            if record["option"]
            else [EACH]
        )
        for option in named:
            yield SiteHit(
                site, start, end, record["severity"], lasting, option, product, record["affects"], damage
            )


def resolve_hazards(context: Context) -> tuple[Hazard, ...]:
    lat, lon = numbers(context["sites"], "lat"), numbers(context["sites"], "lon")
    exposure, shape = context.site_rows("exposure"), (context.sites.size, 1, 1)
    named = text(exposure.frame, "hazard")[exposure.row]
    hazards = []
    for record in _records(context, "hazards", ("hit_probability", "severity", "warning")):
        exposed = (
            great_circle(record["lat"], record["lon"], lat, lon, context.settings.distance_unit)
            <= record["radius"]
        )
        cells = {name: np.full(shape, record[name]) for name in ("hit_probability", "severity")}
        for rows in (exposure.take(named == ""), exposure.take(named == record["hazard"])):
            exposed[rows.place] = True
            cells = {name: rows.over(values, rows.values(name), shape) for name, values in cells.items()}
        start, times = _whole(record["start"]), (record["recovery_time_min"], record["recovery_time_max"])
        hazards.append(
            Hazard(
                name=record["hazard"],
                probability=record["probability"],
                lat=record["lat"],
                lon=record["lon"],
                radius=record["radius"],
                sites=np.flatnonzero(exposed),
                hit_probability=cells["hit_probability"][exposed, 0, 0],
                severity=cells["severity"][exposed, 0, 0],
                start=None if start is None else start - 1,
                duration=_whole(record["duration"]),
                lasting=record["recovery"] == "repair",
                recovery_time=None if np.isnan(times).any() else times,
                recovery_time_from_sites=record["recovery_time_from_sites"] == 1,
                warning=int(record["warning"]),
            )
        )
    return tuple(hazards)
