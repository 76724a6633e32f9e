"""Which lanes exist, and what they cost."""

import numpy as np

from seawall.network.cells import BLANK, Cells, Rows, blank_cells, compact, factorized, numbers, text
from seawall.network.context import Context
from seawall.network.freight import costs_per_unit, resolve_duty_rates
from seawall.network.geography import great_circle
from seawall.network.model import Bools, Floats, Lanes, ProductData, Transport
from seawall.network.problems import SHOWN, InputError, Problem
from seawall.network.products import basis_codes

_COSTS = ("cost", "distance", "cost_per_distance")
_SHIPMENTS = ("shipment_size", "min_charge", "co2_per_distance")
_DESTINATION_LEVELS = 4
"""From the least specific: a blank, a blank with a type, a group and a name. An origin outweighs them."""


def resolve_lanes(context: Context, products: ProductData) -> tuple[Lanes, dict[str, Transport]]:
    """The lanes, with their data in normal operation ("") and in each scenario with rows or tariffs."""
    lanes, rows, creates = expand_lanes(context)
    shape = context.shape(len(lanes))
    groups = rows.by_scenario()
    base = blank_cells("lanes", (*_COSTS, *_SHIPMENTS, "capacity", "complexity", "transit_days"))
    exists = rows.over(base.pop("exists"), np.where(creates, 1.0, np.nan), shape)
    base["basis"] = np.zeros((1, 1, 1), dtype=np.int64)
    given = _given_columns(context)

    def after(cells: Cells, own: Rows) -> Cells:
        return cells | {name: own.over(cells[name], values[own.row], shape) for name, values in given.items()}

    normal = after(base, groups.pop(""))
    direct = _direct_distances(context, lanes)
    duty_rates = resolve_duty_rates(context, lanes, products)
    transport: dict[str, Transport] = {}
    for name in dict.fromkeys(("", *groups, *duty_rates)):
        cells = after(normal, groups[name]) if name in groups else normal
        cells = cells | {"duty_rate": duty_rates.get(name, duty_rates[""])}
        cells = _with_defaults(cells, direct, context.settings.cost_per_distance)
        transport[name] = _transport(context, lanes, cells, exists, products, rows)
        exists = transport[""].exists
    return lanes, transport


def _given_columns(context: Context) -> dict[str, Floats]:
    """The value columns that some row fills. Days count only where a period has a length."""
    frame = context.lane_table
    names = [*_COSTS, *_SHIPMENTS, "capacity", "complexity"]
    if context.settings.period_days:
        names.append("transit_days")
    columns = {name: numbers(frame, name) for name in names} | {"basis": basis_codes(frame)}
    return {name: values for name, values in columns.items() if not np.isnan(values).all()}


def _direct_distances(context: Context, lanes: Lanes) -> Floats:
    """By (lane, 1, 1), and one cell of NaN where no site has coordinates."""
    lat, lon = (
        np.concatenate([numbers(context[t], c) for t in ("sites", "customers")]) for c in ("lat", "lon")
    )
    if np.isnan(lat[: context.sites.size]).all():
        return np.full((1, 1, 1), np.nan)
    ends = (lat[lanes.origin], lon[lanes.origin], lat[lanes.destination], lon[lanes.destination])
    return (great_circle(*ends, context.settings.distance_unit) * context.settings.circuity)[:, None, None]


def _with_defaults(cells: Cells, direct: Floats, usual_rate: float) -> Cells:
    """Scenarios share the distances where they can."""
    distance = cells["distance"]
    blank = np.isnan(distance)
    if blank.all():
        distance = direct
    elif blank.any():
        distance = np.where(blank, direct, distance)
    rate = np.where(np.isnan(cells["cost_per_distance"]), usual_rate, cells["cost_per_distance"])
    return cells | {"distance": distance, "cost_per_distance": rate}


def expand_lanes(context: Context) -> tuple[Lanes, Rows, Bools]:
    """One entry for each lane that each row means, and whether that entry creates the lane."""
    frame, (origins, destinations, route, route_names) = context.lane_table, context.lane_keys
    first, origin, origin_level = context.sites.expand(origins)
    second, destination, level = context.places.expand(destinations[first])
    row = first[second]
    origin = origin[second]
    level = _DESTINATION_LEVELS * origin_level[second] + np.where(level == BLANK, 0, level + 1)
    types = context.destination_types(frame)
    if factorized(types)[1] not in ([], [""]):
        is_typed = (types != "")[row]
        # A blank destination with a type is more specific than one without, and less so than a tier.
        level = np.where(is_typed & (level % _DESTINATION_LEVELS == 0), level + 1, level)
        meant = ~is_typed | ((destination < context.sites.size) == (types == "site")[row])
        row, origin, destination, level = (array[meant] for array in (row, origin, destination, level))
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
    has_cost = np.zeros(len(frame), dtype=bool)
    has_other = np.zeros(len(frame), dtype=bool)
    for name in (*_COSTS, *_SHIPMENTS, "capacity", "complexity", "transit_days"):
        has_value = has_cost if name in _COSTS else has_other
        has_value |= ~np.isnan(numbers(frame, name))
    only_limits = ~has_cost & (has_other | ~np.isnan(basis_codes(frame)))
    only_changes = only_limits[rows.row] & (rows.product < 0) & by_product[rows.place]
    pair, lane_route = np.divmod(codes, routes)
    lanes = Lanes(pair // context.places.size, pair % context.places.size, lane_route, route_names)
    return lanes, rows, standing & ~only_changes


def _transport(
    context: Context, lanes: Lanes, cells: Cells, exists: Bools, products: ProductData, rows: Rows
) -> Transport:
    settings = context.settings
    shape = context.shape(len(lanes))
    distance = cells["distance"]
    capped = (lanes.destination >= context.sites.size)[:, None, None] & (settings.max_distance is not None)
    unknown = np.isnan(distance)
    if unknown.any():
        needed = (cells["cost_per_distance"] > 0) | capped
        _refuse_missing_distances(context, lanes, compact(exists) & unknown & needed, rows)
    if settings.max_distance is not None:
        exists = compact(exists) & ~(capped & (distance > settings.max_distance))
    arrays = costs_per_unit(cells, products, settings.co2_price)
    arrays |= {"exists": exists, "distance": distance, "transit_days": cells["transit_days"]}
    return Transport(
        capacity=np.broadcast_to(cells["capacity"], shape)[:, 0],
        complexity=np.broadcast_to(cells["complexity"], shape)[:, 0],
        **{name: np.broadcast_to(array, shape) for name, array in arrays.items()},
    )


def _refuse_missing_distances(context: Context, lanes: Lanes, missing: Bools, rows: Rows) -> None:
    faulty = np.flatnonzero(missing.any(axis=(1, 2)))
    if not len(faulty):
        return
    names = context.site_names + context.customer_names
    problems = []
    for lane in faulty[:SHOWN]:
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
