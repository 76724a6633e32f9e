"""The (Q, r) policies that follow from who serves whom."""

import numpy as np

from seawall.network.model import Floats
from seawall.results.checker.plans import Plans


def check_policies(plans: Plans) -> Floats:
    """Returns each scenario's policy cost: the sum of sqrt(2 h order_cost M) + h z sqrt(lead_time V)."""
    found = plans.found
    stated = plans.rows["policies"]
    served = plans.deliveries.where(plans.data("inventory.policy", plans.deliveries.at))
    split = ~plans.network.customers.single_source[served.at["customer"]]
    ends = {axis: served.at[axis] for axis in ("scenario", "period", "lane", "product")}
    found.flag("policy", split, "a policy serves a customer who is not single-sourced.", **ends)

    cells = plans.cells("scenario period site product", served.at, stated.at)
    factor = plans.demand_factor[served.at["scenario"]]
    mean = cells.sum(served.at, factor * plans.data("demand.quantity", served.at))
    std = np.sqrt(cells.sum(served.at, (factor * plans.data("demand.std", served.at)) ** 2))
    holding, order_cost, lead_time, z = (
        plans.data(f"inventory.{name}", cells.at)
        for name in ("holding_cost", "order_cost", "lead_time", "safety_factor")
    )
    safety_stock = z * np.sqrt(lead_time) * std
    true = {
        "demand": mean,
        "std": std,
        "order_quantity": np.sqrt(2 * order_cost * mean / np.where(holding > 0, holding, np.inf)),
        "safety_stock": safety_stock,
        "reorder_point": lead_time * mean + safety_stock,
        "cost": np.sqrt(2 * holding * order_cost * mean) + holding * safety_stock,
    }
    found.flag("policy", cells.count(stated.at) == 0, "policies has no row for it.", **cells.at)
    found.flag("policy", cells.count(served.at) == 0, "its policy serves no customer.", **cells.at)
    row = cells.find(stated.at)
    for column, values in true.items():
        found.compare("policy", column, stated[column], values[row], **stated.at)
    return plans.by_scenario(cells.at, true["cost"])
