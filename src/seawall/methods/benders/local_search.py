"""Local search on the design. The pool's cuts price all neighbours, and only the best one is evaluated."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.methods.benders import parameters
from seawall.methods.benders.relaxation import NOT_ZERO, RelaxedDesign, openness
from seawall.methods.benders.tree import Tree
from seawall.network.model import Floats, Ints

_NO_SITE = -1
_RULE_TOLERANCE = 1e-9


class _Moves(NamedTuple):
    """The ways to change one site of a design. The last changes nothing, so pairs cover single moves too."""

    site: Ints
    change: sparse.csr_array
    """For each move, the row to add to the point."""


def descend(tree: Tree, point: Floats, patience: int, cuts: int = parameters.LOCAL_SEARCH_CUTS) -> None:
    """Improve a design by changing one or two sites at a time. The tree's sink observes the designs.

    The search ends when the cuts promise no better neighbour, or when `patience` neighbours in a row have
    turned out no better. Each failure adds cuts, so the next choice is better informed.
    Neighbours are priced on this many `cuts` of each scenario.
    """
    promising = tree.promising_options(parameters.LOCAL_SEARCH_OPTIONS)
    if len(promising) == 0:
        return
    best = RelaxedDesign(math.inf, point)
    trial = point
    tried = set()
    failures = 0
    while failures < patience:
        tried.add(trial.tobytes())
        cost = tree.evaluate(trial, ceiling=best.cost)
        if cost < best.cost:
            best = RelaxedDesign(cost, trial)
            failures = 0
        else:
            failures += 1
        neighbour = _best_neighbour(tree, best.point, promising, cuts)
        if neighbour is None:
            return
        bound, trial = neighbour
        if bound >= best.cost * (1 - tree.tolerance) or trial.tobytes() in tried:
            return


def _best_neighbour(tree: Tree, point: Floats, promising: Ints, cuts: int) -> tuple[float, Floats] | None:
    """Return the least lower bound that the cuts give on a neighbour's cost, and that neighbour."""
    moves = _moves(tree, point, promising)
    first, second = _allowed_pairs(tree, point, moves)
    if len(first) == 0:
        return None
    master = tree.master
    values, slopes = tree.pool.highest(point, cuts)

    # Rank all pairs roughly, on one aggregate of each scenario's highest cut, one of its second, and so on.
    scenario_weights, direct_slope = master.gradient(values[0], point)
    aggregate_values = values @ scenario_weights
    aggregate_changes = (moves.change @ (scenario_weights @ slopes + direct_slope).T).T
    rough_costs = np.full(len(first), -np.inf)
    for value, change in zip(aggregate_values, aggregate_changes, strict=True):
        rough_costs = np.maximum(rough_costs, value + change[first] + change[second])
    shortlist = np.argsort(rough_costs, kind="stable")[: parameters.LOCAL_SEARCH_SHORTLIST]

    # Price the shortlist closely, with each scenario's own highest cut at each neighbour.
    changes = (moves.change[first[shortlist]] + moves.change[second[shortlist]]).toarray()
    scenario_costs = (values[:, :, None] + slopes @ changes.T).max(axis=0)
    bounds = [
        master.objective_with(costs, point + change)
        for costs, change in zip(scenario_costs.T, changes, strict=True)
    ]
    best = int(np.argmin(bounds))
    return bounds[best], point + changes[best]


def _allowed_pairs(tree: Tree, point: Floats, moves: _Moves) -> tuple[Ints, Ints]:
    """Return the pairs of moves at different sites that keep to the rules and the recent feasibility cuts."""
    cuts = tree.recent_feasibility_cuts
    rules, lower, upper = tree.master.first_stage.joint_rules
    rules = np.vstack([rules, *(cut.slope for cut in cuts)])
    lower = np.append(lower, np.full(len(cuts), -np.inf))
    upper = np.append(upper, [-cut.constant for cut in cuts])

    first, second = np.triu_indices(len(moves.site), 1)
    allowed = moves.site[first] != moves.site[second]
    activities = rules @ point
    changes = (moves.change @ rules.T).T
    for activity, change, low, high in zip(activities, changes, lower, upper, strict=True):
        after = activity + change[first] + change[second]
        allowed &= (after >= low - _RULE_TOLERANCE) & (after <= high + _RULE_TOLERANCE)
    return first[allowed], second[allowed]


def _moves(tree: Tree, point: Floats, promising: Ints) -> _Moves:
    """Return the moves that open a site with a promising option, switch it to one, or close it."""
    first_stage = tree.master.first_stage
    in_use = np.flatnonzero(point[first_stage.chosen] > 0.5).tolist()
    option_of_site = {int(first_stage.site[column]): column for column in in_use}
    opening_reserves = _reserves_when_open(tree)

    def reserves_of(site: int, amounts: Floats) -> dict[int, float]:
        own = first_stage.reserve_site == site
        return dict(zip(first_stage.reserves[own].tolist(), amounts[own].tolist(), strict=True))

    sites = []
    changes = []
    for column in promising[point[promising] < 0.5].tolist():
        site = int(first_stage.site[column])
        sites.append(site)
        if site in option_of_site:
            changes.append({column: 1.0, option_of_site[site]: -1.0})
        else:
            changes.append({column: 1.0} | reserves_of(site, opening_reserves))
    for site, column in option_of_site.items():
        if not first_stage.must_open[site]:
            sites.append(site)
            changes.append({column: -1.0} | reserves_of(site, -point[first_stage.reserves]))
    sites.append(_NO_SITE)
    changes.append({})
    return _Moves(np.array(sites), _as_matrix(changes, first_stage.size))


def _reserves_when_open(tree: Tree) -> Floats:
    """Return the reserves that a site opens with: those at the core, scaled up to a fully open site."""
    first_stage = tree.master.first_stage
    open_share = openness(first_stage, tree.core)[first_stage.reserve_site]
    scaled = tree.core[first_stage.reserves] / np.maximum(open_share, NOT_ZERO)
    return np.asarray(np.minimum(scaled, first_stage.upper[first_stage.reserves]))


def _as_matrix(changes: list[dict[int, float]], width: int) -> sparse.csr_array:
    rows = np.repeat(np.arange(len(changes)), [len(change) for change in changes])
    columns = np.array([column for change in changes for column in change], dtype=np.int64)
    amounts = np.array([amount for change in changes for amount in change.values()])
    return sparse.csr_array((amounts, (rows, columns)), (len(changes), width))
