"""Which lanes exist, and what they cost."""

import numpy as np

from seawall.network.cells import Cells, Rows, apply, blank_cells, numbers, text
from seawall.network.context import Context
from seawall.network.geography import great_circle
from seawall.network.model import Bools, Floats, Lanes, Transport
from seawall.network.problems import InputError, Problem

_COSTS = ("cost", "distance", "cost_per_distance")


def resolve_lanes(context: Context) -> tuple[Lanes, dict[str, Transport]]:
    """The lanes, with their data in normal operation ("") and in each scenario that has rows."""
    lanes, rows, creates = expand_lanes(context)
    shape = context.shape(len(lanes))
    groups = rows.by_scenario()
    base = blank_cells("lanes", (*_COSTS, "capacity", "complexity"))
    exists = rows.over(base.pop("exists"), np.where(creates, 1.0, np.nan), shape)
    normal = apply(base, groups.pop(""), shape)
    lat, lon = (
        np.concatenate([numbers(context[t], c) for t in ("sites", "customers")]) for c in ("lat", "lon")
    )
    ends = (lat[lanes.origin], lon[lanes.origin], lat[lanes.destination], lon[lanes.destination])
    direct = great_circle(*ends, context.settings.distance_unit) * context.settings.circuity
    transport = {"": _transport(context, lanes, normal, exists, direct, rows)}
    for name, group in groups.items():
        cells = apply(normal, group, shape)
        transport[name] = _transport(context, lanes, cells, transport[""].exists, direct, rows)
    return lanes, transport


def expand_lanes(context: Context) -> tuple[Lanes, Rows, Bools]:
    """One entry for each lane that each row means, and whether that entry creates the lane."""
    frame, (origins, destinations, route, route_names) = context.lane_table, context.lane_keys
    first, origin, origin_level = context.sites.expand(origins)
    second, destination, level = context.places.expand(destinations[first])
    row, origin, level = first[second], origin[second], 3 * origin_level[second] + level
    routes = max(len(route_names), 1)
    code = (origin * context.places.size + destination) * routes + route[row]
    standing = (text(frame, "scenario") == "")[row] & (origin != destination)
    codes = np.sort(code[standing])
    codes = codes[np.diff(codes, prepend=-1) > 0]
    lane = np.searchsorted(codes, code)
    known = np.append(codes, -1)[lane] == code
    rows = Rows.keyed(frame, row[known], lane[known], level[known], context.products)
    standing = standing[known]

    by_product = np.zeros(len(codes), dtype=bool)
    by_product[rows.place[standing & (rows.product >= 0)]] = True
    blank = {name: np.isnan(numbers(frame, name)) for name in (*_COSTS, "capacity", "complexity")}
    no_cost = np.all([blank[name] for name in _COSTS], axis=0)
    only_limits = no_cost & ~(blank["capacity"] & blank["complexity"])
    only_changes = only_limits[rows.row] & (rows.product < 0) & by_product[rows.place]
    pair, lane_route = np.divmod(codes, routes)
    lanes = Lanes(pair // context.places.size, pair % context.places.size, lane_route, route_names)
    return lanes, rows, standing & ~only_changes


def _transport(
    context: Context, lanes: Lanes, cells: Cells, exists: Bools, direct: Floats, rows: Rows
) -> Transport:
    settings, shape = context.settings, context.shape(len(lanes))
    distance = np.where(np.isnan(cells["distance"]), direct[:, None, None], cells["distance"])
    rate = np.where(
        np.isnan(cells["cost_per_distance"]), settings.cost_per_distance, cells["cost_per_distance"]
    )
    capped = (lanes.destination >= context.sites.size)[:, None, None] & (settings.max_distance is not None)
    unknown = np.isnan(distance)
    if unknown.any():
        _refuse_missing_distances(context, lanes, exists & unknown & ((rate > 0) | capped), rows)
    if settings.max_distance is not None:
        exists = exists & ~(capped & (distance > settings.max_distance))
    unit_cost = cells["cost"] + np.where(unknown, 0.0, distance) * rate
    whole = (np.broadcast_to(cells[name], shape)[:, 0] for name in ("capacity", "complexity"))
    return Transport(np.broadcast_to(exists, shape), np.broadcast_to(unit_cost, shape), *whole)


def _refuse_missing_distances(context: Context, lanes: Lanes, missing: Bools, rows: Rows) -> None:
    faulty = np.flatnonzero(missing.any(axis=(1, 2)))
    if not len(faulty):
        return
    names = context.site_names + context.customer_names
    problems = []
    for lane in faulty[:10]:
        listed = "lanes" in context.tables
        row = int(rows.frame.index[rows.row[rows.place == lane][0]]) if listed else None
        message = (
            f'the lane from "{names[lanes.origin[lane]]}" to "{names[lanes.destination[lane]]}" '
            "needs a distance for cost_per_distance or max_distance. "
            "Give it one in lanes, or give both ends lat and lon."
        )
        problems.append(Problem(message, "lanes" if listed else "", row, "distance" if listed else ""))
    if len(faulty) > len(problems):
        problems.append(
            Problem(f"{len(faulty) - len(problems):,} more lanes need a distance.", problems[0].table)
        )
    raise InputError(problems)
