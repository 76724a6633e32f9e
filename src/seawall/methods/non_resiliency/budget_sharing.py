"""Sharing the budget of complexity out over the scenarios, which is a multiple-choice knapsack problem.

Each frontier here is one scenario's efficient plans, in order of rising complexity.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from seawall.methods.non_resiliency.frontier import COMPLEXITY_TOLERANCE, LanePlan
from seawall.network.model import Floats, Ints

_MOST_STATES = 2000
"""Fractional complexities can make the states multiply without end, so at most this many are carried on."""
_TIE_BREAKING_WEIGHT = 1e-9
"""This is added to every weight, so that a scenario with none still prefers its cheaper plans."""


def share_out(
    frontiers: Sequence[Sequence[LanePlan]], weights: Floats, budget: float
) -> list[LanePlan] | None:
    """The cheapest choice of one plan from each frontier within the budget, or None if there is none.

    This is dynamic programming. A state is the complexity and the cost of a choice for the scenarios so far.
    """
    simplest = [frontier[0].complexity for frontier in frontiers]
    needed_later = np.cumsum([0.0, *reversed(simplest[1:])])[::-1]
    spent = np.zeros(1)
    cost = np.zeros(1)
    kept_states = []
    for frontier, weight, needed in zip(frontiers, weights, needed_later, strict=True):
        plan_costs = [(weight + _TIE_BREAKING_WEIGHT) * plan.cost for plan in frontier]
        spent = np.add.outer(spent, [plan.complexity for plan in frontier]).ravel()
        cost = np.add.outer(cost, plan_costs).ravel()
        kept = _efficient_states(spent, cost, budget - needed)
        if not len(kept):
            return None
        spent = spent[kept]
        cost = cost[kept]
        kept_states.append(kept)

    chosen = []
    state = len(cost) - 1  # The last state is the cheapest.
    for frontier, kept in zip(reversed(frontiers), reversed(kept_states), strict=True):
        state, index = divmod(int(kept[state]), len(frontier))
        chosen.append(frontier[index])
    return chosen[::-1]


def _efficient_states(spent: Floats, cost: Floats, budget: float) -> Ints:
    """The undominated states within the budget, by rising complexity, and thinned evenly if they are many."""
    states = np.lexsort((cost, spent))
    states = states[spent[states] <= budget + COMPLEXITY_TOLERANCE]
    cheapest_so_far = np.minimum.accumulate(cost[states])
    states = states[np.diff(cheapest_so_far, prepend=np.inf) < 0]
    evenly_spaced = np.linspace(0, len(states) - 1, min(len(states), _MOST_STATES)).astype(int)
    kept: Ints = states[np.unique(evenly_spaced)]
    return kept


def clearing_price(frontiers: Sequence[Sequence[LanePlan]], weights: Floats, budget: float) -> float:
    """The least price of complexity at which the scenarios, each choosing for itself, keep to the budget.

    This is the Lagrange multiplier of the budget in the knapsack problem's LP relaxation.
    """
    segments = [
        (weight * slope, saved)
        for frontier, weight in zip(frontiers, weights, strict=True)
        for slope, saved in _hull_segments(frontier)
    ]
    spent = sum(frontier[-1].complexity for frontier in frontiers)
    price = 0.0
    for slope, saved in sorted(segments):
        if spent <= budget:
            break
        price = slope
        spent -= saved
    return float(price)


def _hull_segments(frontier: Sequence[LanePlan]) -> Iterator[tuple[float, float]]:
    """Walk the lower convex hull from the cheapest plan.

    Each segment gives the cost for each unit of complexity that it saves, and the number of those units.
    """
    complexity = np.array([plan.complexity for plan in frontier])
    cost = np.array([plan.cost for plan in frontier])
    corner = len(frontier) - 1
    while corner > 0:
        slopes = (cost[:corner] - cost[corner]) / (complexity[corner] - complexity[:corner])
        following = int(slopes.argmin())
        yield slopes[following], complexity[corner] - complexity[following]
        corner = following
