"""From a solution to its tidy tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from seawall.network.model import Floats, Ints, Network, Scenario
from seawall.results.costs import unit_rates
from seawall.results.frames import named, table_from_columns, table_from_rows
from seawall.results.plan import Entries, arrival_periods, policy_rates, pooled_demand
from seawall.results.rule_table import rule_table
from seawall.results.service import service_tables
from seawall.results.solution import Solution
from seawall.results.write_offs import discarded, joined, may_write_off


def tables_of(solution: Solution) -> dict[str, pd.DataFrame]:
    network, plans = solution.network, solution.plans
    inventories = {s.operations.inventory for s in solution.scenarios}
    service, availability = service_tables(solution)
    tables = {
        "design": _design(solution),
        "scenarios": _scenarios(solution, service),
        "costs": _costs(solution),
        "flows": _flows(solution),
        "supply": _by_place(solution, "supply", [plan.supply for plan in plans]),
        "lost_sales": _by_place(solution, "lost_sales", [plan.lost for plan in plans]),
        "availability": availability,
        "service": service,
    }
    if any(inventory.exists.any() for inventory in inventories):
        tables["stock"] = _by_place(solution, "stock", [plan.stock for plan in plans])
    if network.reserves.max_quantity.any():
        tables |= _reserves(solution)
    if network.sites.surge_share.any():
        tables["surge"] = _by_place(solution, "surge", [plan.surge for plan in plans])
    if any(network.repairs):
        tables["repairs"] = _repairs(solution)
    if any(inventory.policy.any() for inventory in inventories):
        tables["policies"] = _policies(solution)
    if may_write_off(network):
        tables["write_offs"] = _write_offs(solution)
    if network.rules:
        tables["rules"] = rule_table(solution)
    return tables


def _stacked(solution: Solution, parts: Sequence[Entries], **more: Sequence[Floats | Ints]) -> dict[str, Any]:
    """The scenarios' entries as columns, in order of scenario, period, place and product."""
    scenario = np.repeat(np.arange(len(parts)), [len(part.place) for part in parts])
    place, product, period, quantity = (np.concatenate(column) for column in zip(*parts, strict=True))
    order = np.lexsort((product, place, period, scenario))
    return {
        "scenario": named([s.name for s in solution.scenarios], scenario[order]),
        "period": period[order] + 1,
        "place": place[order],
        "product": named(solution.network.products, product[order]),
        "quantity": quantity[order],
        **{name: np.concatenate(values)[order] for name, values in more.items()},
    }


def _by_place(
    solution: Solution, table: str, parts: Sequence[Entries], **more: Sequence[Floats]
) -> pd.DataFrame:
    columns = _stacked(solution, parts, **more)
    network = solution.network
    key, names = (
        ("customer", network.customers.names) if table == "lost_sales" else ("site", network.sites.names)
    )
    return table_from_columns(table, columns | {key: named(names, columns["place"])})


def _flows(solution: Solution) -> pd.DataFrame:
    network = solution.network
    parts = [plan.flows for plan in solution.plans]
    pairs = list(zip(solution.scenarios, parts, strict=True))
    usual = network.operations.transport
    columns = _stacked(
        solution,
        parts,
        distance=[flows.of(s.operations.transport.distance, usual.distance) for s, flows in pairs],
        cost=[_freight(network, *pair) for pair in pairs],
        arrives=[arrival_periods(network, *pair) + 1 for pair in pairs],
    )
    lanes = network.lanes
    lane = columns["place"]
    columns |= {end: named(network.places, getattr(lanes, end)[lane]) for end in ("origin", "destination")}
    columns["route"] = named(lanes.route_names, lanes.route[lane])
    to_customer = (lanes.destination >= len(network.sites)).astype(np.int64)
    return table_from_columns(
        "flows", columns | {"destination_type": named(("site", "customer"), to_customer[lane])}
    )


def _freight(network: Network, scenario: Scenario, flows: Entries) -> Floats:
    rates = unit_rates(network, scenario, "flows", *flows[:3])
    return flows.quantity * next(rate for name, rate in rates if name == "transport")


def _known_from(network: Network, scenario: Scenario) -> int | None:
    if scenario.normal:
        return None
    if network.settings.foresight:
        return 1
    return scenario.known_from + 1 if scenario.known_from < network.periods else None


def _design(solution: Solution) -> pd.DataFrame:
    network, chosen = solution.network, solution.design.options
    options = network.options
    sites = solution.design.sites(network)
    columns = {
        "site": named(network.sites.names, sites),
        "option": named(options.names, chosen),
        "tier": named(network.sites.tier, sites),
        "fixed_cost": options.fixed_cost[chosen],
        "capacity": np.where(np.isinf(options.capacity), np.nan, options.capacity)[chosen],
        "protection": options.protection[chosen],
    }
    return table_from_columns("design", columns)


def _scenarios(solution: Solution, service: pd.DataFrame) -> pd.DataFrame:
    scenarios = solution.scenarios
    demand, lost = (
        service[name].to_numpy().reshape(len(scenarios), -1).sum(axis=1) for name in ("demand", "lost")
    )
    columns = {
        "scenario": [scenario.name for scenario in scenarios],
        "probability": solution.risk.probability,
        "recovery_time": np.array([scenario.recovery_time for scenario in scenarios], dtype=float),
        "cost": solution.costs,
        "increase": solution.increases + 0.0,
        "demand": demand,
        "lost": lost,
        "fill_rate": np.maximum(1.0 - lost / np.where(demand > 0, demand, 1.0), 0.0),
        "known_from": pd.array([_known_from(solution.network, s) for s in scenarios], dtype="Int64"),
    }
    table = table_from_columns("scenarios", columns)
    price = solution.network.product_data.price
    if np.isfinite(price).any():
        price = np.nan_to_num(price)
        table["revenue_lost"] = [
            float(plan.lost.quantity @ price[plan.lost.product]) for plan in solution.plans
        ]
    return table


def _costs(solution: Solution) -> pd.DataFrame:
    names = ["", *(scenario.name for scenario in solution.scenarios)]
    groups = zip(names, [solution.investment, *solution.components], strict=True)
    return table_from_rows(
        "costs", [(name, part, cost) for name, costs in groups for part, cost in costs.items() if cost]
    )


def _reserves(solution: Solution) -> dict[str, pd.DataFrame]:
    network, held = solution.network, solution.design.reserves
    held = np.zeros((0, 0)) if held is None else held
    sizes = [(network.sites.names[s], network.products[p], held[s, p]) for s, p in np.argwhere(held > 0)]
    pairs = [(plan.reserve_shipped, plan.reserve_consumed) for plan in solution.plans]
    use = _side_by_side(solution, "reserve_use", pairs, ("shipped", "consumed"))
    return {"reserves": table_from_rows("reserves", sizes), "reserve_use": use}


def _write_offs(solution: Solution) -> pd.DataFrame:
    network = solution.network
    opened = solution.design.sites(solution.network)
    pairs = [
        (plan.refused, discarded(network, scenario, opened, plan))
        for scenario, plan in zip(solution.scenarios, solution.plans, strict=True)
    ]
    return _side_by_side(solution, "write_offs", pairs, ("refused", "discarded"))


def _side_by_side(
    solution: Solution, table: str, pairs: Sequence[tuple[Entries, Entries]], names: tuple[str, str]
) -> pd.DataFrame:
    """A table of each scenario's two kinds of entries by site, with a column for each kind."""
    shape = len(solution.network.products), solution.network.periods
    firsts = [joined(one, other._replace(quantity=0 * other.quantity)).summed(*shape) for one, other in pairs]
    seconds = [joined(one._replace(quantity=0 * one.quantity), other).summed(*shape) for one, other in pairs]
    columns = {
        name: [part.quantity for part in parts] for name, parts in zip(names, (firsts, seconds), strict=True)
    }
    return _by_place(solution, table, firsts, **columns)


def _repairs(solution: Solution) -> pd.DataFrame:
    rows = [
        (
            scenario.name,
            solution.network.sites.names[site],
            repair.name,
            t + 1 - repair.lead_time,
            t + 1,
            repair.cost,
        )
        for scenario, plan in zip(solution.scenarios, solution.plans, strict=True)
        for site, history in sorted(plan.histories.items())
        for repair, t in history.repairs
    ]
    return table_from_rows("repairs", rows)


def _policies(solution: Solution) -> pd.DataFrame:
    served, columns = [], []
    for scenario, plan in zip(solution.scenarios, solution.plans, strict=True):
        inventory = scenario.operations.inventory
        mean, variance = pooled_demand(solution.network, scenario, plan)
        holding, lead_time = mean.of(inventory.holding_cost), mean.of(inventory.lead_time)
        safety_stock = mean.of(inventory.safety_factor) * np.sqrt(lead_time * variance)
        cycle, safety = policy_rates(inventory, mean[:3])
        served.append(mean)
        columns.append({
            "demand": mean.quantity,
            "std": np.sqrt(variance),
            "order_quantity": np.sqrt(2 * mean.of(inventory.order_cost) * mean.quantity / holding),
            "safety_stock": safety_stock,
            "reorder_point": lead_time * mean.quantity + safety_stock,
            "cost": cycle * np.sqrt(mean.quantity) + safety * np.sqrt(variance),
        })  # fmt: skip
    return _by_place(
        solution, "policies", served, **{name: [c[name] for c in columns] for name in columns[0]}
    )
