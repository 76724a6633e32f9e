"""From the result tables to the plans that they state."""

import numpy as np

from seawall.network.model import Ints, Network
from seawall.network.problems import InputError
from seawall.results.checker.cells import Index, position
from seawall.results.checker.design import Choice
from seawall.results.checker.findings import Findings
from seawall.results.checker.plans import COMPONENTS, Plans, repair_names
from seawall.results.checker.tables import Rows, TableReader
from seawall.results.outcome import COLUMNS, Outcome
from seawall.scenarios.sets import scenarios_of

_AMOUNTS = {
    **dict.fromkeys(("flows", "supply", "lost_sales", "stock", "surge"), ("quantity",)),
    "reserve_use": ("shipped", "consumed"),
}
"""The tables in which a row means nothing if these columns are 0."""


def read_plans(outcome: Outcome, choice: Choice, found: Findings) -> Plans | None:
    """None where the tables are too faulty to say what the plans are."""
    network = outcome.network
    try:
        scenarios = scenarios_of(network, choice.sites.tolist())
    except InputError as error:
        found.add("scenarios", str(error))
        return None
    names = found.scenario_names = [scenario.name for scenario in scenarios]
    known = {
        "scenario": names,
        "scenario_or_blank": [*names, ""],
        "site": network.sites.names,
        "origin": network.sites.names,
        "destination": network.places,
        "destination_type": ("site", "customer"),
        "customer": network.customers.names,
        "product": network.products,
        "route": network.lanes.route_names,
        "repair": repair_names(network),
        "component": COMPONENTS,
    }
    reader = TableReader(outcome, found, known)
    rows = {name: reader.read(name) for name in COLUMNS if name not in ("design", "reserves", "costs")}
    rows["write_offs"] = reader.read("write_offs")
    rows["costs"] = reader.read("costs", scenario="scenario_or_blank")
    if not reader.sound or not _lists_each_scenario(rows["scenarios"], len(names), found):
        return None
    _resolve_destinations(network, rows["flows"].at)
    rows["flows"].at["lane"] = lane = _lanes_of(network, rows["flows"].at)
    reader.fault("flows", lane < 0, lambda _: "the network has no such lane.")
    if (lane < 0).any():
        return None
    for name, amounts in _AMOUNTS.items():
        rows[name] = rows[name].where(np.any([rows[name][column] > 0 for column in amounts], axis=0))
    rows["scenarios"] = rows["scenarios"].where(np.argsort(rows["scenarios"].at["scenario"]))
    return Plans(network, choice, scenarios, rows, found, "write_offs" in outcome.tables)


def _lists_each_scenario(rows: Rows, count: int, found: Findings) -> bool:
    listed = rows.at["scenario"]
    each = np.arange(count)
    missing = ~np.isin(each, listed)
    found.flag("scenarios", missing, "the table of scenarios has no row for it.", scenario=each)
    if len(listed) == count and listed[0] != 0:
        found.add("scenarios", "the first row of scenarios is not normal operation.")
    return len(listed) == count


def _resolve_destinations(network: Network, at: dict[str, Ints]) -> None:
    """A name that a site and a customer share was read as the customer, unless `destination_type` says site.

    A destination that is not of its stated type becomes -1.
    """
    if "destination_type" not in at:
        return
    sites = {name: site for site, name in enumerate(network.sites.names)}
    as_site = np.array([sites.get(name, -1) for name in network.places], dtype=np.int64)
    as_customer = np.where(np.arange(len(network.places)) < len(sites), -1, np.arange(len(network.places)))
    is_site = at.pop("destination_type") == 0
    at["destination"] = np.where(is_site, as_site[at["destination"]], as_customer[at["destination"]])


def _lanes_of(network: Network, at: Index) -> Ints:
    """The lane of each flow; -1 where the network has none."""
    lanes = network.lanes
    places = len(network.places)

    def key(origin: Ints, destination: Ints, route: Ints) -> Ints:
        return (origin * places + destination) * len(lanes.route_names) + route

    wanted = key(at["origin"], at["destination"], at["route"])
    lane = position(key(lanes.origin, lanes.destination, lanes.route), wanted)
    return np.where(at["destination"] < 0, -1, lane)
