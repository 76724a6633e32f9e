"""Each component of cost, from the decisions."""

from dataclasses import dataclass

import numpy as np

from seawall.network.model import Floats
from seawall.results.checker.conditions import Conditions
from seawall.results.checker.findings import NOISE, differs, figure
from seawall.results.checker.plans import COMPONENTS, Plans
from seawall.results.checker.repairs import Made


@dataclass(frozen=True)
class Costs:
    investment: float
    running: Floats
    """By scenario, with the damage."""
    damage: Floats


def check_costs(plans: Plans, conditions: Conditions, repairs: list[Made], policy: Floats) -> Costs:
    count, rows = len(plans.scenarios), plans.rows["costs"]
    running = _running(plans, conditions, repairs) | {"policy": policy}
    true = np.zeros((count + 1, len(COMPONENTS)))
    for name, cost in _investment(plans).items():
        true[count, COMPONENTS.index(name)] = cost
    for name, costs in running.items():
        true[:count, COMPONENTS.index(name)] = costs
    stated = np.zeros(true.shape)
    stated[rows.at["scenario"], rows.at["component"]] = rows["cost"]
    totals = true.sum(axis=1)
    wrong = differs(stated, true, NOISE * totals[:, None])

    def message(scenario: int, component: int) -> str:
        figures = figure(stated[scenario, component]), figure(true[scenario, component])
        return f"{COMPONENTS[component]} is {figures[0]}, but should be {figures[1]}."

    plans.found.flag("cost", wrong[count], lambda component: message(count, component))
    scenario, component = np.nonzero(wrong[:count])
    each = np.ones(len(scenario), dtype=bool)
    plans.found.flag("cost", each, lambda i: message(scenario[i], component[i]), scenario=scenario)
    return Costs(float(totals[count]), totals[:count], conditions.damage)


def _investment(plans: Plans) -> dict[str, float]:
    network, choice = plans.network, plans.choice
    return {
        "fixed": network.options.fixed_cost[choice.options].sum(),
        "closing": network.sites.closing_cost[network.sites.existing & (choice.slot < 0)].sum(),
        "reserve_holding": (choice.reserves * network.reserves.holding_cost).sum() * network.periods,
    }


def _running(plans: Plans, conditions: Conditions, repairs: list[Made]) -> dict[str, Floats]:
    network, rows = plans.network, plans.rows

    def priced(table: str, price: Floats) -> Floats:
        return plans.by_scenario(rows[table].at, rows[table]["quantity"] * price)

    penalty = plans.data("demand.penalty", rows["lost_sales"].at)
    drawn = rows["reserve_use"]
    use_cost = network.reserves.use_cost[drawn.at["site"], drawn.at["product"]]
    repaired = {"scenario": np.array([made.scenario for made in repairs], dtype=np.int64)}
    periods_worked = conditions.availability.sum(axis=1)
    return {
        "operating": periods_worked @ network.options.operating_cost[plans.choice.options],
        "supply": priced("supply", plans.data("supply.unit_cost", rows["supply"].at)),
        "handling": priced("flows", network.sites.handling_cost[rows["flows"].at["origin"]]),
        "transport": priced("flows", plans.data("transport.unit_cost", rows["flows"].at)),
        "holding": priced("stock", plans.data("inventory.holding_cost", rows["stock"].at)),
        "penalty": priced("lost_sales", np.where(np.isinf(penalty), 0.0, penalty)),
        "surge": priced("surge", network.sites.surge_cost[rows["surge"].at["site"]]),
        "reserve_use": plans.by_scenario(drawn.at, (drawn["shipped"] + drawn["consumed"]) * use_cost),
        "damage": conditions.damage,
        "repairs": plans.by_scenario(repaired, np.array([made.repair.cost for made in repairs])),
    }
