"""Sharing a budget of complexity out over the scenarios' menus."""

from collections.abc import Sequence

import numpy as np

from seawall.methods.non_resiliency.link_search import LanePlan
from seawall.network.model import Floats

Menus = Sequence[Sequence[LanePlan]]


def share_out(frontiers: Menus, weights: Floats, budget: float) -> list[LanePlan] | None:
    """The cheapest choice of one offer from each menu within the budget, by dynamic programming."""
    spent, cost, picks = np.zeros(1), np.zeros(1), []
    after = np.cumsum([0.0, *(frontier[0].complexity for frontier in frontiers[:0:-1])])[::-1]
    for frontier, weight, needed in zip(frontiers, weights, after, strict=True):
        spent = np.add.outer(spent, [offer.complexity for offer in frontier]).ravel()
        cost = np.add.outer(cost, [(weight + 1e-9) * offer.cost for offer in frontier]).ravel()
        order = np.lexsort((cost, spent))
        order = order[spent[order] + needed <= budget + 1e-9]
        order = order[np.diff(np.minimum.accumulate(cost[order]), prepend=np.inf) < 0]
        if not len(order):
            return None
        order = order[np.unique(np.linspace(0, len(order) - 1, min(len(order), 2000)).astype(int))]
        spent, cost = spent[order], cost[order]
        picks.append(order)
    chosen, at = [], len(cost) - 1
    for frontier, order in zip(reversed(frontiers), reversed(picks), strict=True):
        at, index = divmod(int(order[at]), len(frontier))
        chosen.append(frontier[index])
    return chosen[::-1]


def going_price(frontiers: Menus, weights: Floats, budget: float) -> float:
    """The least price of complexity at which the scenarios, each choosing for itself, keep to the budget."""
    steps, spent = [], sum(frontier[-1].complexity for frontier in frontiers)
    for frontier, weight in zip(frontiers, weights, strict=True):
        complexity, cost = np.array([offer[:2] for offer in frontier]).T
        at = len(frontier) - 1
        while at:
            slopes = (cost[:at] - cost[at]) / (complexity[at] - complexity[:at])
            below = int(slopes.argmin())
            steps.append((weight * slopes[below], complexity[at] - complexity[below]))
            at = below
    price = 0.0
    for slope, saved in sorted(steps):
        if spent <= budget:
            break
        price, spent = slope, spent - saved
    return float(price)
