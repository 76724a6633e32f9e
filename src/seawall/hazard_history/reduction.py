"""A few horizons, with probabilities, that stand for all of them.

A horizon is described by figures whose means matter to a design: whether each site is hit, its days out, and
how far the total of days out reaches into the tail. Horizons are picked one at a time, each the one that best
mends what the others miss, and their probabilities are refitted by non-negative least squares. So a rare,
bad year is kept at its own small probability, where sampling would drop it or inflate it.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import nnls

from seawall.hazard_history.horizons import Horizons
from seawall.network.model import Floats, Ints

FEWEST, MOST = 40, 150
"""Unless a number is asked for, scenarios are added within this range until the `TOLERANCE` is met."""
TOLERANCE = 0.05
"""On the relative error in each site's chance and days out."""
TAIL_LEVELS = (0.9, 0.95, 0.99)

_COMBINED = 120
"""No scenario beyond this total, with the network's own, is added once the `TOLERANCE` is met."""
_FLOOR = 0.05
"""A figure's error is relative to its mean, or to this share of the mean of its kind if that is more."""
_LONG_DAYS = 14
"""A site that is out for so many days of a horizon has a long outage."""
_SEASONS = 4
_PAIRS = 100
"""The chance of failing together is fitted for so many pairs of sites."""
_TOTAL_WEIGHT, _TAIL_WEIGHT, _MINOR_WEIGHT = 30.0, 3.0, 0.1
"""On the total probability, the tail and the minor figures. Each site's chance and days out weigh 1."""
_LEAST_PROBABILITY = 1e-7
_NEGLIGIBLE = 1e-6
_ROUNDS_PER_PICK = 3
"""A refit may drop earlier picks, so there are more rounds than picks."""
_NNLS_STEPS_PER_PICK = 50


class Choice(NamedTuple):
    """Horizons that have hits. The rest of the probability is a quiet horizon's."""

    horizons: Ints
    probabilities: Floats


def every(horizons: Horizons) -> Choice:
    """The choice that reduces nothing."""
    struck = np.unique(horizons.hits["horizon"].to_numpy())
    return Choice(struck, np.full(len(struck), 1 / horizons.count))


def days_out(horizons: Horizons, choice: Choice, sites: int) -> Floats:
    """By (chosen horizon, site). Outages that overlap are counted in full, up to the horizon's length."""
    hits = horizons.hits
    cells = (hits["days_within"], (hits["horizon"], hits["site"]))
    days = sparse.csr_array(cells, shape=(horizons.count, sites))[choice.horizons].toarray()
    return np.asarray(np.minimum(days, horizons.calendar.days))


def tail_mean(values: Floats, probabilities: Floats, level: float) -> float:
    """The mean of the worst `1 - level` of outcomes. The rest of the probability has the value 0."""
    order = np.argsort(-values)
    taken = np.diff(np.minimum(np.cumsum(probabilities[order]), 1 - level), prepend=0.0)
    return float(values[order] @ taken / (1 - level))


def reduced(horizons: Horizons, sites: int, count: int | None, own_scenarios: int = 0) -> Choice:
    """At most `count` horizons. Each will be combined with the network's own scenarios, which favours few."""
    fewest = count or min(FEWEST, _COMBINED // (own_scenarios + 1))
    whole = every(horizons)
    if len(whole.horizons) <= fewest:
        return whole
    days = days_out(horizons, whole, sites)
    days = days[:, days.any(axis=0)]
    main = np.hstack([_relative(days > 0), _relative(days)])
    figures = np.hstack([
        main,
        _TOTAL_WEIGHT * np.ones((len(days), 1)),
        _TAIL_WEIGHT * _tail(days.sum(axis=1), horizons.count),
        _MINOR_WEIGHT * _minor(horizons, whole, days),
    ])  # fmt: skip
    picked, shares = _pursue(figures, main.shape[1], fewest, count or MOST)
    order = np.argsort(picked)
    return Choice(whole.horizons[picked[order]], shares[order] / shares.sum() * whole.probabilities.sum())


def _relative(figures: np.ndarray) -> Floats:
    """Scaled so that an error in a column's mean is a relative one. Columns of zeros are left out."""
    means = figures.mean(axis=0)
    figures, means = figures[:, means > 0], means[means > 0]
    return np.asarray(figures / np.maximum(means, _FLOOR * means.sum() / max(len(means), 1)))


def _tail(total: Floats, count: int) -> Floats:
    """The chance of passing each of several levels of total days out, and the mean excess over it."""
    of_all = np.quantile(np.append(total, np.zeros(count - len(total))), TAIL_LEVELS)
    excess = np.maximum(total[:, None] - np.unique([0.0, *of_all, *np.quantile(total, (0.5, 0.9))]), 0)
    figures = np.hstack([excess > 0, excess])[:, np.tile(excess.any(axis=0), 2)]
    return np.asarray(figures / figures.mean(axis=0))


def _minor(horizons: Horizons, whole: Choice, days: Floats) -> Floats:
    """Long outages, the sites that are most often out together, and when in the horizon the days fall."""
    hits = horizons.hits
    row = np.searchsorted(whole.horizons, hits["horizon"])
    season = hits["period"] * _SEASONS // horizons.calendar.periods
    by_season = sparse.coo_array((hits["days_within"], (row, season)), shape=(len(days), _SEASONS)).toarray()
    kinds = [days >= _LONG_DAYS, by_season]
    for is_out in (days > 0, days >= _LONG_DAYS):
        together = np.triu(is_out.T.astype(np.float32) @ is_out, 1)
        one, other = np.unravel_index(
            np.argsort(-together, axis=None, kind="stable")[:_PAIRS], together.shape
        )
        kinds.append((is_out[:, one] & is_out[:, other])[:, together[one, other] > 0])
    return np.hstack([_relative(kind) for kind in kinds])


def _pursue(figures: Floats, main: int, fewest: int, most: int) -> tuple[Ints, Floats]:
    """Rows, and shares, whose mix comes near the mean row. `TOLERANCE` is for the first `main` columns.

    This is orthogonal matching pursuit, with shares that cannot be negative.
    """
    target = figures.mean(axis=0)
    unexplained = figures.copy()  # the part of each row that no mix of the picked rows can stand in for
    picked, shares, missing = np.zeros(0, np.int64), np.zeros(0), target
    for _ in range(_ROUNDS_PER_PICK * most):
        sizes = np.sqrt(np.einsum("ij,ij->i", unexplained, unexplained))
        gain = figures @ missing / np.maximum(sizes, _NEGLIGIBLE)
        gain[picked] = 0
        best = int(gain.argmax())
        if gain[best] < _NEGLIGIBLE:
            break
        tried = np.append(picked, best)
        shares = nnls(figures[tried].T, target, maxiter=_NNLS_STEPS_PER_PICK * len(tried))[0]
        picked, shares = tried[shares > _LEAST_PROBABILITY], shares[shares > _LEAST_PROBABILITY]
        missing = target - shares @ figures[picked]
        near_enough = len(picked) >= fewest and np.abs(missing[:main]).max() <= TOLERANCE
        if len(picked) >= most or near_enough:
            break
        if len(picked) == len(tried):  # no pick was dropped, so only the new one is left to take out
            direction = unexplained[best] / sizes[best]
            unexplained -= np.outer(unexplained @ direction, direction)
        else:
            basis = np.linalg.qr(figures[picked].T)[0]
            unexplained = figures - figures @ basis @ basis.T
    return picked, shares
