"""The far end of the front of cost against CO2: the least that serving the same demand can emit."""

from dataclasses import replace

import numpy as np

from seawall.methods import solve
from seawall.network.cells import compact, repeated
from seawall.network.model import Demand, Network, with_settings
from seawall.network.problems import InputError
from seawall.results.normal_plan import normal_plan_of
from seawall.results.outcome import Outcome
from seawall.solver.control import Control
from seawall.studies.parts import Part
from seawall.studies.study import part_of
from seawall.studies.variants import facing

_ROUNDING = 1e-9
"""A smaller share of a demand that seems to be served is a rounding error."""


def refuse_without_emissions(network: Network) -> None:
    operations = network.operations
    if not (compact(operations.supply.co2).any() or compact(operations.transport.co2).any()):
        raise InputError(
            "nothing in this network emits CO2. Give co2_per_distance in lanes, or co2 in supply."
        )


def least_emitting(cheapest: Outcome, control: Control) -> Part:
    """A design of the least CO2 in normal operation. Its objective is that CO2, and not a cost."""
    return part_of(solve(_costing_only_co2(cheapest), control))


def _served_demand(cheapest: Outcome) -> Demand:
    network = cheapest.network
    demand = network.operations.demand
    lost = normal_plan_of(cheapest).lost
    cells = lost.place, lost.product, lost.period
    quantity = demand.quantity.copy()
    penalty = np.full(quantity.shape, np.inf)
    if any(rule.has_share and rule.penalty is None for rule in network.rules):
        # A share is of all demand, served or not. So that stays, and what is partly lost may be lost in full.
        penalty[cells] = 0.0
    else:
        served = quantity[cells] - lost.quantity
        quantity[cells] = np.where(served > _ROUNDING * quantity[cells], served, 0.0)
    return replace(demand, quantity=quantity, penalty=penalty)


def _costing_only_co2(cheapest: Outcome) -> Network:
    """What the cheapest design serves must be served, or the answer would be to close."""
    network = cheapest.network
    normal = network.operations
    transport = normal.transport
    no_stock_cost = repeated(0.0, normal.inventory.holding_cost.shape)
    operations = replace(
        normal,
        demand=_served_demand(cheapest),
        supply=replace(normal.supply, unit_cost=normal.supply.co2, base_cost=normal.supply.co2),
        transport=replace(
            transport,
            unit_cost=transport.co2,
            freight=transport.co2,
            duty=repeated(0.0, transport.duty.shape),
        ),
        inventory=replace(
            normal.inventory, holding_cost=no_stock_cost, policy=repeated(False, no_stock_cost.shape)
        ),
    )
    by_site = np.zeros(len(network.sites))
    by_option = np.zeros(len(network.options))
    free = replace(
        facing(network, ()),
        operations=operations,
        sites=replace(network.sites, closing_cost=by_site, handling_cost=by_site),
        options=replace(network.options, fixed_cost=by_option, operating_cost=by_option),
        rules=tuple(rule for rule in network.rules if rule.penalty is None),
    )
    return with_settings(free, co2_price=0.0, max_co2=None, max_non_resiliency=None)
