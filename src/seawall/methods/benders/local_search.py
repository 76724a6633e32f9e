"""Local search on the design, steered by the cuts."""

import math

import numpy as np
from scipy import sparse

from seawall.methods.benders.tree import Tree
from seawall.network.model import Floats, Ints

_PROMISING, _SHORTLIST, _ROUNDS = 160, 60, 30


def descend(tree: Tree, point: Floats, patience: int) -> None:
    """Search from a whole design by changing two sites at a time. The tree's judge sees each design.

    It ends when the cuts show no better neighbour, or when so many in a row have turned out no better.
    """
    promising = tree.promising_options(_PROMISING)
    trial, best, met, misses = point, math.inf, set(), 0
    while len(promising) and (misses := misses + 1) <= patience:
        met.add(trial.tobytes())
        if (value := tree.visit(trial, best)) < best:
            point, best, misses = trial, value, 0
        found = _best_neighbour(tree, point, promising)
        if found is None or found[1] >= best * (1 - tree.tolerance) or found[0].tobytes() in met:
            return
        trial = found[0]


def _moves(tree: Tree, point: Floats, promising: Ints) -> tuple[Ints, sparse.csr_array]:
    """Each way to change one site, as its site and a row to add to the point; last, no change.

    A site that opens starts with the reserves that the relaxation gave it.
    """
    first_stage, moves = tree.master.first_stage, []
    chosen = {
        int(first_stage.site[column]): column
        for column in np.flatnonzero(point[first_stage.chosen] > 0.5).tolist()
    }
    share = np.bincount(first_stage.site, tree.core[first_stage.chosen], len(first_stage.has_site))[
        first_stage.reserve_site
    ]
    usual = np.minimum(
        tree.core[first_stage.reserves] / np.maximum(share, 1e-9), first_stage.upper[first_stage.reserves]
    )

    def reserves(site: int, amounts: Floats) -> dict[int, float]:
        own = first_stage.reserve_site == site
        return dict(zip(first_stage.reserves[own].tolist(), amounts[own].tolist(), strict=True))

    for column in promising[point[promising] < 0.5].tolist():
        site = int(first_stage.site[column])
        moves.append(
            (site, {column: 1.0} | ({chosen[site]: -1.0} if site in chosen else reserves(site, usual)))
        )
    for site, column in chosen.items():
        if not first_stage.must_open[site]:
            moves.append((site, {column: -1.0} | reserves(site, -point[first_stage.reserves])))
    moves.append((-1, {}))
    rows = np.repeat(np.arange(len(moves)), [len(change) for _, change in moves])
    columns = np.array([column for _, change in moves for column in change], dtype=np.int64)
    amounts = np.array([amount for _, change in moves for amount in change.values()])
    return np.array([site for site, _ in moves]), sparse.csr_array(
        (amounts, (rows, columns)), (len(moves), first_stage.size)
    )


def _best_neighbour(tree: Tree, point: Floats, promising: Ints) -> tuple[Floats, float] | None:
    """The design that changes one or two sites and looks cheapest, with a lower bound on its cost."""
    master, (site, moves) = tree.master, _moves(tree, point, promising)
    first, second = np.triu_indices(len(site), 1)
    allowed = site[first] != site[second]
    rules, lower, upper = master.first_stage.joint_rules
    rules = np.vstack([rules, *(cut.slope for cut in tree.limits)])
    lower = np.append(lower, np.full(len(tree.limits), -np.inf))
    upper = np.append(upper, [-cut.constant for cut in tree.limits])
    for change, level, low, high in zip((moves @ rules.T).T, rules @ point, lower, upper, strict=True):
        after = level + change[first] + change[second]
        allowed &= (after >= low - 1e-9) & (after <= high + 1e-9)
    first, second = first[allowed], second[allowed]
    if not len(first):
        return None

    # Rank all pairs on the scenarios' cuts summed rank by rank, then the best on each scenario's own.
    levels, slopes = tree.pool.nearest(point, _ROUNDS)
    weights, direct = master.gradient(levels[0], point)
    summed = zip(levels @ weights, (moves @ (weights @ slopes + direct).T).T, strict=True)
    rough = np.max([level + change[first] + change[second] for level, change in summed], axis=0)
    shortlist = np.argsort(rough, kind="stable")[:_SHORTLIST]
    changes = (moves[first[shortlist]] + moves[second[shortlist]]).toarray()
    costs = (levels[:, :, None] + slopes @ changes.T).max(axis=0)
    values = [master.cost_of(own, point + change) for own, change in zip(costs.T, changes, strict=True)]
    return point + changes[np.argmin(values)], min(values)
