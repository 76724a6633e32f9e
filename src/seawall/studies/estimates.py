"""Estimates from independent draws, each with its two-sided confidence interval."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special

from seawall.network.model import Floats


class Estimate(NamedTuple):
    """An end is None where the draws are too few to give it."""

    value: float
    low: float | None = None
    high: float | None = None

    def within(self, least: float, most: float = math.inf) -> "Estimate":
        return Estimate(*(None if x is None else min(max(x, least), most) for x in self))  # type: ignore[arg-type]


def mean(values: Floats, confidence: float) -> Estimate:
    """Student's interval, widened on the side of the longer tail.

    Losses are skewed, and Student's interval alone falls short of them too often. The widening is the first
    term of the Cornish-Fisher expansion of the t statistic (Johnson, 1978).
    """
    count = len(values)
    centre = float(values.mean())
    if count < 2:
        return Estimate(centre)
    deviation = float(values.std(ddof=1))
    t = float(special.stdtrit(count - 1, (1 + confidence) / 2))
    skewness = float(np.mean(((values - centre) / deviation) ** 3)) if deviation else 0.0
    shift = skewness * (2 * t * t + 1) / (6 * math.sqrt(count))
    error = deviation / math.sqrt(count)
    return Estimate(centre, centre - error * (t + max(-shift, 0.0)), centre + error * (t + max(shift, 0.0)))


def deviation(values: Floats, confidence: float) -> Estimate:
    """From the mean of the squared deviations, so it does not assume a normal distribution."""
    squares = (values - values.mean()) ** 2 * len(values) / max(len(values) - 1, 1)
    variance = mean(squares, confidence).within(0.0)
    return Estimate(*(None if x is None else math.sqrt(x) for x in variance))  # type: ignore[arg-type]


def quantile(values: Floats, level: float, confidence: float) -> Estimate:
    """Between two order statistics, which holds for any distribution."""
    ordered = np.sort(values)
    count = len(values)
    tail = (1 - confidence) / 2
    at_most = special.bdtr(np.arange(count), count, level)
    low = int((at_most <= tail).sum()) - 1
    high = int((at_most < 1 - tail).sum())
    return Estimate(
        float(np.quantile(values, level, method="inverted_cdf")),
        float(ordered[low]) if low >= 0 else None,
        float(ordered[high]) if high < count else None,
    )


def tail_terms(values: Floats, threshold: float, level: float) -> Floats:
    """Their mean is the CVaR if the threshold is the quantile at this level, and above it otherwise."""
    return np.asarray(threshold + np.maximum(values - threshold, 0.0) / (1 - level))


def cvar(values: Floats, level: float, confidence: float) -> Estimate:
    threshold = quantile(values, level, confidence)
    estimate = mean(tail_terms(values, threshold.value, level), confidence)
    return estimate if threshold.high is not None else estimate._replace(low=threshold.low, high=None)
