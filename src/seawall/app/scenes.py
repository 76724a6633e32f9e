"""What the page's map draws, in the plane of the report's map."""

import math
from typing import Any

import numpy as np

from seawall.api.result import Result
from seawall.network.model import Floats, Network
from seawall.report.map import outlines
from seawall.report.map.framing import near_demand
from seawall.report.map.outlines import View
from seawall.report.map.placing import coordinates

_MOST_LINES = 4000
"""More lanes than this would only blacken the map."""
_LEAST_PLACED = 0.5
"""With coordinates for a smaller share of the places, all are drawn in columns."""
_COLUMNS_WIDTH = 100.0
_COLUMNS_HEIGHT = 70.0
_MARGIN = 0.08
_LEAST_MARGIN = 1.0
"""The room around the places: a share of their extent, but at least so many degrees."""
_DIGITS = 3


def network_scene(network: Network) -> dict[str, Any]:
    """Places are numbered as in the network: the sites, then the customers. One with no position has None."""
    sites = network.sites
    customers = network.customers
    lanes = network.lanes
    demand = network.operations.demand.quantity.sum(axis=(1, 2))
    lat, lon = coordinates(network)
    placed = np.isfinite(lat + lon)
    is_geographic = placed.mean() >= _LEAST_PLACED
    if is_geographic:
        x = outlines.easting(lon, outlines.western_edge(lon[placed]))
        y = outlines.northing(lat)
        framed = near_demand(x[placed], y[placed], demand[placed[len(sites) :]])
        view = _around(x[placed][framed], y[placed][framed])
    else:
        x, y = _in_columns(network)
        view = _around(x, y)
    pairs = np.unique(np.column_stack([lanes.origin, lanes.destination]), axis=0)
    return {
        "view": view._asdict(),
        "x": _listed(x),
        "y": _listed(y),
        "sites": [
            {"name": name, "tier": tier, "existing": bool(existing), "status": _status(opened, closed)}
            for name, tier, existing, opened, closed in zip(
                sites.names, sites.tier, sites.existing, sites.must_open, sites.must_close, strict=True
            )
        ],
        "customers": list(customers.names),
        "demand": demand.tolist(),
        "lanes": pairs.tolist() if len(pairs) <= _MOST_LINES else [],
        "outlines": {
            name: [_listed(along) for along in outlines.outlines(name, view)]
            for name in ("countries", "states")
            if is_geographic
        },
    }


def _status(must_open: bool, must_close: bool) -> str:
    return "open" if must_open else "closed" if must_close else "candidate"


def _listed(values: Floats) -> list[float | None]:
    return [None if math.isnan(value) else value for value in values.round(_DIGITS).tolist()]


def _around(x: Floats, y: Floats) -> View:
    margin = max(_MARGIN * max(np.ptp(x), np.ptp(y)), _LEAST_MARGIN)
    return View(
        *(float(edge) for edge in (x.min() - margin, x.max() + margin, y.min() - margin, y.max() + margin))
    )


def _in_columns(network: Network) -> tuple[Floats, Floats]:
    """For a network without coordinates: a column for each tier, and the customers last."""
    tiers = list(dict.fromkeys(network.sites.tier))
    column = np.array([*map(tiers.index, network.sites.tier), *[len(tiers)] * len(network.customers)])
    height = np.zeros(len(column))
    for each in range(len(tiers) + 1):
        members = np.flatnonzero(column == each)
        height[members] = 1 - (np.arange(len(members)) + 0.5) / len(members)
    return _COLUMNS_WIDTH * column / len(tiers), _COLUMNS_HEIGHT * height


def design_scene(result: Result) -> dict[str, Any] | None:
    """A result's open sites and its largest normal flows, by name, since the network may change."""
    design = result.base or result
    if "flows" not in design.tables or "design" not in design.tables:
        return None
    flows = design.flows[design.flows["scenario"] == design.summary["normal_scenario"]]
    if "destination_type" not in flows:
        is_customer = flows["destination"].isin(design.network.customers.names)
        flows = flows.assign(destination_type=np.where(is_customer, "customer", "site"))
    totals = flows.groupby(["origin", "destination", "destination_type"], observed=True)["quantity"].sum()
    return {
        "open": {str(site["site"]): site["option"] or "" for site in design.summary["design"]},
        "flows": totals.nlargest(_MOST_LINES).reset_index().to_numpy().tolist(),
    }
