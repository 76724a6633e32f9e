"""Costs and amounts that are each within the stated range, but whose product is not."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from seawall.network.cells import compact, numbers, text
from seawall.network.model import Network, Tables
from seawall.reading.findings import Findings
from seawall.reading.limits import LARGEST_COST, QUANTITY_BOUND
from seawall.text import quoted

_BIGGER_UNIT = "Count goods in a larger unit."


def refuse_large_products(tables: Tables, network: Network, findings: Findings) -> None:
    _refuse_dear_lanes(tables, network, findings)
    demand = network.operations.demand.quantity
    largest = compact(demand).max(axis=(0, 2), initial=0.0)
    needs = dict(zip(network.products, np.broadcast_to(largest, len(network.products)).tolist(), strict=True))
    if "scenarios" in tables:
        scaled = numbers(tables["scenarios"], "demand_factor") * largest.max(initial=0.0)
        message = f"it makes a demand of {QUANTITY_BOUND:g} or more. Lower it. {_BIGGER_UNIT}"
        too_large = scaled >= QUANTITY_BOUND
        findings.errors.where("scenarios", tables["scenarios"], too_large, "demand_factor", message)
    if "bom" in tables:
        _refuse_large_needs(tables, needs, findings)


def _refuse_dear_lanes(tables: Tables, network: Network, findings: Findings) -> None:
    transport = network.operations.transport
    cost = compact(transport.unit_cost)
    if not (cost > LARGEST_COST).any():
        return
    dear = np.flatnonzero(((cost > LARGEST_COST) & np.isfinite(cost) & transport.exists).any(axis=(1, 2)))
    if not len(dear):
        return
    places = (*network.sites.names, *network.customers.names)
    origin, destination = places[network.lanes.origin[dear[0]]], places[network.lanes.destination[dear[0]]]
    row = None
    if "lanes" in tables:
        lanes = tables["lanes"]
        own = (text(lanes, "origin") == origin) & (text(lanes, "destination") == destination)
        row = int(lanes.index[int(np.argmax(own))]) if own.any() else None
    message = (
        f"with its distance, a unit from {quoted(origin)} to {quoted(destination)} costs more than "
        f"{LARGEST_COST:g}. Remove the lane if it must not be used, or count money in a larger unit."
    )
    findings.errors.add("lanes" if "lanes" in tables else "settings", message, row, "cost_per_distance")


def _refuse_large_needs(tables: Tables, needs: dict[str, float], findings: Findings) -> None:
    """Follows the largest demand for each product down its bill of materials."""
    bom = tables["bom"]
    components = set(text(bom, "component"))
    finished = max((need for product, need in needs.items() if product not in components), default=0.0)
    users: dict[str, list[tuple[str, float, int]]] = {}
    quantities = np.nan_to_num(numbers(bom, "quantity"), nan=1.0).tolist()
    for product, component, quantity, row in zip(
        text(bom, "product"), text(bom, "component"), quantities, bom.index, strict=True
    ):
        users.setdefault(component, []).append((product, quantity, row))
    graph = {component: [product for product, _, _ in rows] for component, rows in users.items()}
    try:
        order = list(TopologicalSorter(graph).static_order())
    except CycleError:
        return
    for component in order:
        for product, quantity, row in users.get(component, ()):
            need = quantity * needs.get(product, finished)
            if need >= QUANTITY_BOUND:
                message = (
                    f"the demand then needs {need:.3g} of {quoted(component)}, and amounts must be below "
                    f"{QUANTITY_BOUND:g}. {_BIGGER_UNIT}"
                )
                findings.errors.add("bom", message, row, "quantity", quantity)
                return
            needs[component] = max(needs.get(component, 0.0), need)
