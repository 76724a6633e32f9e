"""Goods in transit: when they arrive, and where they may be sent."""

import numpy as np

from seawall.network.model import Floats, Ints
from seawall.results.checker.plans import Plans
from seawall.results.checker.tables import Rows

_HALF = 0.5 + 1e-9
"""Halves round up, also where floating point leaves one just short."""


def whole_periods(days: Floats, period_days: float | None, most: int) -> Ints:
    """To the nearest whole period, halves up, and cut to `most`. Without `period_days` nothing takes time."""
    if not period_days:
        return np.zeros(days.shape, dtype=np.int64)
    return np.floor(np.minimum(days / period_days + _HALF, most)).astype(np.int64)


def check_transit(plans: Plans) -> Rows:
    """Returns what reaches each site, by the period of arrival. `lagged` is the part that may be refused."""
    network = plans.network
    found = plans.found
    flows = plans.rows["flows"]
    arrives = flows.at["period"] + _lags(plans)
    where = {axis: flows.at[axis] for axis in ("scenario", "period", "lane", "product")}
    if "arrives" in flows.values:
        found.compare("transit", "arrives", flows["arrives"], arrives + 1.0, **where)
    too_late = arrives >= network.periods
    found.flag("transit", too_late, "{} leave, to arrive after the last period.", flows["quantity"], **where)

    lagged = np.where(arrives > flows.at["period"], flows["quantity"], 0.0)
    at = {
        "scenario": flows.at["scenario"],
        "period": arrives,
        "site": flows.at["destination"],
        "product": flows.at["product"],
    }
    arrivals = Rows(at, {"quantity": flows["quantity"], "lagged": lagged})
    return arrivals.where((at["site"] < len(network.sites)) & ~too_late)


def _lags(plans: Plans) -> Ints:
    """For each flow: its transit and the delays that are active as it leaves. Customers have no lag."""
    network, at = plans.network, plans.rows["flows"].at
    if not network.settings.period_days:
        return np.zeros(len(at["lane"]), dtype=np.int64)
    days = plans.data("transport.transit_days", at).astype(np.float64)
    for hit, rows in plans.lane_hits_on(at):
        days[rows] += hit.delay_days
    lags = whole_periods(days, network.settings.period_days, len(plans.periods))
    return np.where(at["destination"] < len(network.sites), lags, 0)
