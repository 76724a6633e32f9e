"""What can go wrong: listed scenarios with their hits, and hazards with their exposed sites."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from seawall.network.cells import filled, numbers, records, text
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


def _whole(value: float) -> int | None:
    return None if math.isnan(value) else int(value)


def _records(context: Context, table: str, defaults: tuple[str, ...]) -> list[dict[Any, Any]]:
    frame = context[table]
    return records(frame, **{name: filled(frame, table, name) for name in defaults})


def resolve_scenarios(
    context: Context, options: Options, lanes: Lanes, operations: Callable[[str], Operations]
) -> tuple[Scenario, ...]:
    listed = _records(context, "scenarios", ("demand_factor",))
    hits: dict[str, list[SiteHit | LaneHit]] = {record["scenario"]: [] for record in listed}
    named = text(context["disruptions"], "scenario")
    for scenario, found in zip(named, hits_by_row(context, options, lanes), strict=True):
        for name in [scenario] if scenario else hits:
            hits[name] += found
    return tuple(
        Scenario(
            name=record["scenario"],
            probability=record["probability"],
            operations=operations(record["scenario"]),
            demand_factor=record["demand_factor"],
            recovery_time=None if math.isnan(record["recovery_time"]) else record["recovery_time"],
            site_hits=tuple(hit for hit in hits[record["scenario"]] if isinstance(hit, SiteHit)),
            lane_hits=tuple(hit for hit in hits[record["scenario"]] if isinstance(hit, LaneHit)),
        )
        for record in listed
    )


def hits_by_row(context: Context, options: Options, lanes: Lanes) -> list[list[SiteHit | LaneHit]]:
    rows = _records(context, "disruptions", ("start", "severity"))
    return [list(hits_of(context, options, lanes, record)) for record in rows]


def _lanes_hit(context: Context, lanes: Lanes, record: dict[Any, Any]) -> tuple[int, ...]:
    origins, destinations = context.sites.of(record["origin"]), context.places.of(record["destination"])
    first, last = lanes.origin.searchsorted((origins[0], origins[-1] + 1))
    ends = np.zeros((2, context.places.size), dtype=bool)
    ends[0, origins] = ends[1, destinations] = True
    match = ends[0][lanes.origin[first:last]] & ends[1][lanes.destination[first:last]]
    if record["route"]:
        match &= np.array(lanes.route_names, dtype=object)[lanes.route[first:last]] == record["route"]
    return tuple((first + match.nonzero()[0]).tolist())


def hits_of(
    context: Context, options: Options, lanes: Lanes, record: dict[Any, Any]
) -> Iterator[SiteHit | LaneHit]:
    """The hits of one row of `disruptions`."""
    start, lasting = int(record["start"]) - 1, record["recovery"] == "repair"
    end = hit_end(start, _whole(record["duration"]), lasting, context.periods)
    if not record["site"]:
        if found := _lanes_hit(context, lanes, record):
            yield LaneHit(found, start, end, record["severity"])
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
    for record in _records(context, "hazards", ("hit_probability", "severity")):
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
            )
        )
    return tuple(hazards)
