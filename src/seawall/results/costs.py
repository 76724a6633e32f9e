"""What a plan costs, by component."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from seawall.network.model import Floats, Ints, Network, Operations, Scenario
from seawall.results.plan import GOODS, Plan, policy_rates, pooled_demand
from seawall.results.rule_amounts import rule_penalty


class _Cells(NamedTuple):
    place: Ints
    product: Ints
    period: Ints

    def of(self, cells: Floats) -> Floats | float:
        if not any(cells.strides):
            return float(cells.flat[0]) if cells.size else 0.0
        return cells[self]


class UnitCost(NamedTuple):
    """A cost that is paid on each unit of one kind of goods. The model and the results both read it here."""

    name: str
    """The component that it is reported under."""
    goods: str
    """A field of `Plan`."""
    rate: Callable[[Network, Operations, _Cells], Floats | float]


def _freight(network: Network, operations: Operations, at: _Cells) -> Floats | float:
    """Studies scale and average `unit_cost`, so freight is what the other parts leave of it."""
    transport = operations.transport
    others = at.of(transport.duty) + _transport_co2(network, operations, at)
    return np.maximum(at.of(transport.unit_cost) - others, 0.0)


def _transport_co2(network: Network, operations: Operations, at: _Cells) -> Floats | float:
    price = network.settings.co2_price
    return price * at.of(operations.transport.co2) if price else 0.0


def _supply(network: Network, operations: Operations, at: _Cells) -> Floats | float:
    return np.maximum(at.of(operations.supply.unit_cost) - _supply_co2(network, operations, at), 0.0)


def _supply_co2(network: Network, operations: Operations, at: _Cells) -> Floats | float:
    price = network.settings.co2_price
    return price * at.of(operations.supply.co2) if price else 0.0


def _handling(network: Network, _: Operations, at: _Cells) -> Floats:
    origin = network.lanes.origin[at.place]
    return network.sites.handling_cost[origin] * network.sites.measure[origin, at.product]


def _reserve_use(network: Network, _: Operations, at: _Cells) -> Floats:
    return network.reserves.use_cost[at.place, at.product]


UNIT_COSTS = (
    UnitCost("supply", "supply", _supply),
    UnitCost("handling", "flows", _handling),
    UnitCost("transport", "flows", _freight),
    UnitCost("duty", "flows", lambda _, operations, at: at.of(operations.transport.duty)),
    UnitCost("co2", "flows", _transport_co2),
    UnitCost("co2", "supply", _supply_co2),
    UnitCost("holding", "stock", lambda _, operations, at: at.of(operations.inventory.holding_cost)),
    UnitCost("penalty", "lost", lambda _, operations, at: at.of(operations.demand.penalty)),
    UnitCost("surge", "surge", lambda network, _, at: network.sites.surge_cost[at.place]),
    UnitCost("reserve_use", "reserve_shipped", _reserve_use),
    UnitCost("reserve_use", "reserve_consumed", _reserve_use),
)


def unit_rates(
    network: Network, scenario: Scenario, goods: str, place: Ints, product: Ints, period: Ints
) -> Iterator[tuple[str, Floats | float]]:
    """Yield the name and the rates of each cost on these goods. The warm-up pays the first normal rates."""
    at = _Cells(place, product, np.maximum(period, 0))
    has_normal_rates = scenario.operations is not network.operations and period.min(initial=0) < 0
    for cost in UNIT_COSTS:
        if cost.goods == goods:
            rate = cost.rate(network, scenario.operations, at)
            if has_normal_rates:
                rate = np.where(period < 0, cost.rate(network, network.operations, at), rate)
            yield cost.name, rate


def goods_costs(network: Network, scenario: Scenario, plan: Plan) -> dict[str, float]:
    """Return the costs that each period's goods bring about by themselves."""
    costs = dict.fromkeys((cost.name for cost in UNIT_COSTS), 0.0)
    for goods in GOODS:
        place, product, period, quantity = getattr(plan, goods)
        if len(quantity):
            for name, rate in unit_rates(network, scenario, goods, place, product, period):
                costs[name] += float((quantity * rate).sum())
    mean, variance = pooled_demand(network, scenario, plan)
    cycle, safety = policy_rates(scenario.operations.inventory, mean[:3])
    costs["policy"] = float(cycle @ np.sqrt(mean.quantity) + safety @ np.sqrt(variance))
    return costs


def plan_costs(network: Network, scenario: Scenario, options: Ints, plan: Plan) -> dict[str, float]:
    """Return each component of the scenario's cost, from the plan's own quantities."""
    histories = plan.histories.values()
    worked = np.full(len(network.sites), float(network.periods))
    for site, history in plan.histories.items():
        worked[site] = history.availability.sum()
    return {
        "operating": float(network.options.operating_cost[options] @ worked[network.options.site[options]]),
        **goods_costs(network, scenario, plan),
        "rule_penalty": rule_penalty(network, scenario, plan),
        "damage": float(sum(history.damage for history in histories)),
        "repairs": float(sum(repair.cost for history in histories for repair, _ in history.repairs)),
    }
