"""Sharing a budget of complexity out over the scenarios' menus."""

from collections.abc import Sequence

import numpy as np

from seawall.methods.limited.links import Offer
from seawall.network.model import Floats

Menus = Sequence[Sequence[Offer]]


def share_out(menus: Menus, weights: Floats, budget: float) -> list[Offer] | None:
    """The cheapest choice of one offer from each menu within the budget, by dynamic programming."""
    spent, cost, picks = np.zeros(1), np.zeros(1), []
    after = np.cumsum([0.0, *(menu[0].complexity for menu in menus[:0:-1])])[::-1]
    for menu, weight, needed in zip(menus, weights, after, strict=True):
        spent = np.add.outer(spent, [offer.complexity for offer in menu]).ravel()
        cost = np.add.outer(cost, [(weight + 1e-9) * offer.cost for offer in menu]).ravel()
        order = np.lexsort((cost, spent))
        order = order[spent[order] + needed <= budget + 1e-9]
        order = order[np.diff(np.minimum.accumulate(cost[order]), prepend=np.inf) < 0]
        if not len(order):
            return None
        order = order[np.unique(np.linspace(0, len(order) - 1, min(len(order), 2000)).astype(int))]
        spent, cost = spent[order], cost[order]
        picks.append(order)
    chosen, at = [], len(cost) - 1
    for menu, order in zip(reversed(menus), reversed(picks), strict=True):
        at, index = divmod(int(order[at]), len(menu))
        chosen.append(menu[index])
    return chosen[::-1]


def going_price(menus: Menus, weights: Floats, budget: float) -> float:
    """The least price of complexity at which the scenarios, each choosing for itself, keep to the budget."""
    steps, spent = [], sum(menu[-1].complexity for menu in menus)
    for menu, weight in zip(menus, weights, strict=True):
        complexity, cost = np.array([offer[:2] for offer in menu]).T
        at = len(menu) - 1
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
