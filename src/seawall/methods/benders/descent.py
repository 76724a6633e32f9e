"""Local search on the design, steered by the cuts."""

from collections.abc import Sequence

import numpy as np

from seawall.methods.benders.master import Master
from seawall.methods.benders.oracle import Cut
from seawall.methods.benders.pool import Pool
from seawall.network.model import Floats, Ints

_SHORTLIST = 60
_ROUNDS = 30


def best_neighbour(
    master: Master, pool: Pool, limits: Sequence[Cut], point: Floats, promising: Ints
) -> tuple[Floats, float] | None:
    """The design that changes one or two sites and looks cheapest, with a lower bound on its cost.

    Sites change only to the `promising` options.
    """
    space, nothing = master.space, master.space.size
    current = np.full(len(space.has_site), nothing)
    current[space.site[point > 0.5]] = np.flatnonzero(point > 0.5)
    closable = np.flatnonzero((current != nothing) & ~space.must_open)
    fresh = promising[point[promising] < 0.5]
    site = np.concatenate([space.site[fresh], closable, [-1]])
    added = np.concatenate([fresh, np.full(len(closable) + 1, nothing)])
    dropped = np.append(current[site[:-1]], nothing)

    def changes(slopes: Floats) -> Floats:
        padded = np.concatenate([slopes, np.zeros((*slopes.shape[:-1], 1))], axis=-1)
        return np.asarray(padded[..., added] - padded[..., dropped])

    first, second = np.triu_indices(len(site), 1)
    allowed = site[first] != site[second]
    rules, lower, upper = space.joint_rules
    rules = np.vstack([rules, *(cut.slope for cut in limits)])
    lower = np.append(lower, np.full(len(limits), -np.inf))
    upper = np.append(upper, [-cut.constant for cut in limits])
    for change, level, low, high in zip(changes(rules), rules @ point, lower, upper, strict=True):
        after = level + change[first] + change[second]
        allowed &= (after >= low - 1e-9) & (after <= high + 1e-9)
    first, second = first[allowed], second[allowed]
    if not len(first):
        return None

    # Rank all pairs on the scenarios' cuts summed round by round, then the best on each scenario's own.
    levels, slopes = pool.nearest(point, _ROUNDS)
    weights, direct = master.gradient(levels[0], point)
    summed = changes(weights @ slopes + direct)
    rough = np.max(
        [
            level + change[first] + change[second]
            for level, change in zip(levels @ weights, summed, strict=True)
        ],
        axis=0,
    )
    points = np.tile(np.append(point, 0.0), (min(len(rough), _SHORTLIST), 1))
    for move in (first, second):
        moves = move[np.argsort(rough, kind="stable")[:_SHORTLIST]]
        points[np.arange(len(points)), dropped[moves]] = 0.0
        points[np.arange(len(points)), added[moves]] = 1.0
    points = points[:, :nothing]
    costs = (levels[:, :, None] + slopes @ (points - point).T).max(axis=0)
    values = [master.cost_of(own, candidate) for own, candidate in zip(costs.T, points, strict=True)]
    return points[np.argmin(values)], min(values)
