"""What a unit pays and emits on a lane, worked out again from the rows of `lanes` and `tariffs`.

Rows are looked up one flow at a time, which is slow, so a large network is checked on a sample.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from seawall.network.model import Network, Transport
from seawall.network.schema import EACH_CUSTOMER
from seawall.results.checker.findings import differs

_SAMPLE_SIZE = 200
_SHIPMENT_COLUMNS = ["shipment_size", "min_charge", "co2_per_distance"]
_LANE_KEYS = ("scenario", "period", "product", "origin", "destination", "destination_type", "route")
_TARIFF_KEYS = ("scenario", "period", "product", "from_country", "to_country")

Record = dict[Any, Any]
Keys = tuple[Any, ...]
RowsByKeys = dict[Keys, Record]


class _Flow(NamedTuple):
    scenario: str
    """As the tables name it; blank for normal operation."""
    transport: Transport
    lane: int
    product: int
    period: int


def faults_in_freight(network: Network) -> Iterator[str]:
    """In words, each of the lanes' arrays that is not what the tables give."""
    tables = network.source_tables
    lanes = tables.get("lanes")
    by_shipment = lanes is not None and (
        lanes[_SHIPMENT_COLUMNS].notna().any(axis=None) or any(lanes["basis"])
    )
    if not (by_shipment or "tariffs" in tables) or not len(network.lanes):
        return
    flows = list(_sample(network))
    if lanes is not None:
        # Rows about other places cannot match, and may be millions.
        ends = {network.places[network.lanes.destination[flow.lane]] for flow in flows}
        lanes = lanes[lanes["destination"].isin({"", EACH_CUSTOMER, *network.sites.tier, *ends})]
    lane_rows = _by_keys(lanes, _LANE_KEYS)
    tariff_rows = _by_keys(tables.get("tariffs"), _TARIFF_KEYS)
    true = []
    for flow in flows:
        lane = _cells(network, lane_rows, flow, _lane_keys(network, flow.lane))
        tariff = _cells(network, tariff_rows, flow, _border_keys(network, flow.lane))
        true.append(_per_unit(network, flow, lane, tariff))
    for name in ("measure", "freight", "co2", "duty"):
        stated = [getattr(flow.transport, name)[flow.lane, flow.product, flow.period] for flow in flows]
        if differs(np.array(stated), np.array([figures[name] for figures in true])).any():
            yield f"the {name} of some lane"


def _sample(network: Network) -> Iterator[_Flow]:
    """The same flows on each run."""
    versions = [("", network.operations.transport)]
    versions += [(own.listed_as or own.name, own.operations.transport) for own in network.scenarios]
    shape = (len(versions), *network.operations.transport.exists.shape)
    size = int(np.prod(shape))
    drawn = np.random.default_rng(0).choice(size, min(size, _SAMPLE_SIZE), replace=False)
    for version, lane, product, period in np.transpose(np.unravel_index(drawn, shape)).tolist():
        scenario, transport = versions[version]
        yield _Flow(scenario, transport, lane, product, period)


def _by_keys(table: pd.DataFrame | None, keys: tuple[str, ...]) -> RowsByKeys:
    """Each row's filled cells. A blank period is 0."""
    records = [] if table is None else table.fillna({"period": 0}).to_dict("records")
    return {
        tuple(row[key] for key in keys): {
            name: cell for name, cell in row.items() if cell != "" and pd.notna(cell)
        }
        for row in records
    }


def _cells(network: Network, rows: RowsByKeys, flow: _Flow, places: list[Keys]) -> Record:
    """Each cell from the most specific row that fills it. `places` come from the least specific up."""
    scenarios = ("", flow.scenario)
    periods = (0, flow.period + 1)
    products = ("", network.products[flow.product])
    cells: Record = {}
    for scenario, period, product, place in itertools.product(scenarios, periods, products, places):
        cells |= rows.get((scenario, period, product, *place), {})
    return cells


def _per_unit(network: Network, flow: _Flow, lane: Record, tariff: Record) -> dict[str, float]:
    """From the cells that `lanes` and `tariffs` give for the flow."""
    products = network.product_data
    by_basis = {"weight": products.weight, "volume": products.volume}
    measure = by_basis[lane["basis"]][flow.product] if lane.get("basis") in by_basis else 1.0
    share = measure / lane.get("shipment_size", 1.0)
    from_coordinates = np.nan_to_num(flow.transport.distance[flow.lane, flow.product, flow.period])
    distance = lane.get("distance", from_coordinates)
    rate = lane.get("cost_per_distance", network.settings.cost_per_distance)
    return {
        "measure": measure,
        "freight": share * max(lane.get("min_charge", 0.0), lane.get("cost", 0.0) + distance * rate),
        "co2": share * distance * lane.get("co2_per_distance", 0.0),
        "duty": tariff.get("duty_rate", 0.0) * products.value[flow.product],
    }


def _lane_keys(network: Network, lane: int) -> list[Keys]:
    """The origin, destination, its type and the route of each row that can mean a lane."""
    lanes, sites = network.lanes, network.sites
    origins = ("", sites.tier[lanes.origin[lane]], sites.names[lanes.origin[lane]])
    destinations = _destination_keys(network, int(lanes.destination[lane]))
    route = lanes.route_names[lanes.route[lane]]
    return [(origin, *destination, route) for origin in origins for destination in destinations]


def _border_keys(network: Network, lane: int) -> list[Keys]:
    """The two countries of each tariff that can mean a lane. There are none unless it crosses a border."""
    countries = network.sites.address.country + network.customers.address.country
    leaves = countries[network.lanes.origin[lane]]
    enters = countries[network.lanes.destination[lane]]
    if not leaves or not enters or leaves == enters:
        return []
    return [("", ""), ("", enters), (leaves, ""), (leaves, enters)]


def _destination_keys(network: Network, place: int) -> list[tuple[str, str]]:
    """The cells of `destination` and `destination_type` that mean a place, from the least specific up."""
    name = network.places[place]
    is_site = place < len(network.sites)
    kind = "site" if is_site else "customer"
    keys = [("", ""), ("", kind)]
    if group := network.sites.tier[place] if is_site else EACH_CUSTOMER:
        keys += [(group, own) for own in ("", "site", "customer")]
    if network.places.count(name) == 1:
        return keys + [(name, own) for own in ("", "site", "customer")]
    # Without a type, a name that a site and a customer share means the customer.
    return [*keys, (name, kind)] if is_site else [*keys, (name, ""), (name, kind)]
