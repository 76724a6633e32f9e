"""Each component of cost, from the decisions."""

from dataclasses import dataclass

import numpy as np

from seawall.network.model import Floats
from seawall.results.checker.conditions import Conditions
from seawall.results.checker.findings import differs, figure
from seawall.results.checker.plans import COMPONENTS, Plans
from seawall.results.checker.repairs import Made

_ROUNDING = 1e-13
"""What floating point may leave in a component, relative to the whole cost of its scenario."""


@dataclass(frozen=True)
class Costs:
    investment: float
    running: Floats
    """By scenario, with the damage."""
    damage: Floats


def check_costs(plans: Plans, known: dict[str, Floats], penalties: tuple[Floats, Floats]) -> Costs:
    """`known` has the running costs that other checks worked out. Broken rules cost within `penalties`."""
    count = len(plans.scenarios)
    rows = plans.rows["costs"]
    stated, true = np.zeros((2, count + 1, len(COMPONENTS)))
    stated[rows.at["scenario"], rows.at["component"]] = rows["cost"]
    for name, cost in _investment(plans).items():
        true[count, COMPONENTS.index(name)] = cost
    claimed, (least, most) = stated[:count, COMPONENTS.index("rule_penalty")], penalties
    broken_rules = np.where((least <= claimed) & (claimed <= most), claimed, most)
    for name, costs in (_priced(plans) | known | {"rule_penalty": broken_rules}).items():
        true[:count, COMPONENTS.index(name)] = costs
    totals = true.sum(axis=1)
    wrong = differs(stated, true, _ROUNDING * totals[:, None])

    def message(scenario: int, component: int) -> str:
        figures = figure(stated[scenario, component]), figure(true[scenario, component])
        return f"{COMPONENTS[component]} is {figures[0]}, but should be {figures[1]}."

    plans.found.flag("cost", wrong[count], lambda component: message(count, component))
    scenario, component = np.nonzero(wrong[:count])
    each = np.ones(len(scenario), dtype=bool)
    plans.found.flag("cost", each, lambda i: message(scenario[i], component[i]), scenario=scenario)
    return Costs(float(totals[count]), totals[:count], known["damage"])


def _investment(plans: Plans) -> dict[str, float]:
    network, choice = plans.network, plans.choice
    return {
        "fixed": network.options.fixed_cost[choice.options].sum(),
        "closing": network.sites.closing_cost[network.sites.existing & (choice.slot < 0)].sum(),
        "reserve_holding": (choice.reserves * network.reserves.holding_cost).sum() * network.periods,
    }


def site_costs(plans: Plans, conditions: Conditions, repairs: list[Made]) -> dict[str, Floats]:
    """By scenario: the costs that follow from the sites' conditions."""
    repaired = {"scenario": np.array([made.scenario for made in repairs], dtype=np.int64)}
    periods_worked = conditions.availability.sum(axis=1)
    return {
        "operating": periods_worked @ plans.network.options.operating_cost[plans.choice.options],
        "damage": conditions.damage,
        "repairs": plans.by_scenario(repaired, np.array([made.repair.cost for made in repairs])),
    }


def _priced(plans: Plans) -> dict[str, Floats]:
    """By scenario: the costs that are a quantity times a price.

    The `unit_cost` of a lane or a supply includes duty and the price of CO2, which are listed apart.
    """
    network = plans.network
    rows = plans.rows
    co2_price = plans.network.settings.co2_price

    def paid(table: str, price: Floats) -> Floats:
        return plans.by_scenario(rows[table].at, rows[table]["quantity"] * price)

    duty = plans.weighted("flows", "transport.duty")
    transport_co2 = co2_price * plans.weighted("flows", "transport.co2")
    supply_co2 = co2_price * plans.weighted("supply", "supply.co2")
    handling = network.sites.handling_cost[plans.shipments["site"]] * plans.site_measure(plans.shipments)
    penalty = plans.data("demand.penalty", rows["lost_sales"].at)
    drawn = rows["reserve_use"]
    use_cost = network.reserves.use_cost[drawn.at["site"], drawn.at["product"]]
    return {
        "supply": plans.weighted("supply", "supply.unit_cost") - supply_co2,
        "transport": plans.weighted("flows", "transport.unit_cost") - duty - transport_co2,
        "duty": duty,
        "co2": transport_co2 + supply_co2,
        "handling": paid("flows", handling),
        "holding": plans.weighted("stock", "inventory.holding_cost"),
        "penalty": paid("lost_sales", np.where(np.isinf(penalty), 0.0, penalty)),
        "surge": paid("surge", network.sites.surge_cost[rows["surge"].at["site"]]),
        "reserve_use": plans.by_scenario(drawn.at, (drawn["shipped"] + drawn["consumed"]) * use_cost),
    }
