"""The figures on service: demand, lost sales, fill rates and capacity."""

import numpy as np

from seawall.network.model import Floats
from seawall.results.checker.cells import total
from seawall.results.checker.conditions import Conditions, each_open_site
from seawall.results.checker.findings import NOISE
from seawall.results.checker.plans import Plans
from seawall.results.checker.summary import Summary
from seawall.results.checker.tables import Rows


def check_service(plans: Plans, conditions: Conditions, demand: Rows, summary: Summary) -> None:
    found = plans.found
    rows = plans.rows["service"]
    periods = plans.network.periods
    size = len(plans.scenarios) * periods
    cell = demand.at["scenario"] * periods + demand.at["period"]
    true = {name: total(cell, demand[name], size) for name in ("demand", "lost")}
    listed = rows.at["scenario"] * periods + rows.at["period"]
    scenario, period = np.divmod(np.arange(size), periods)
    missing = np.bincount(listed, minlength=size) == 0
    found.flag("service", missing, "service has no row for it.", scenario=scenario, period=period)
    for name, values in true.items():
        found.compare("service", name, rows[name], values[listed], plans.floor, **rows.at)
    capacity = _capacity(plans, conditions)[listed]
    found.compare("service", "capacity", rows["capacity"], capacity, **rows.at)

    rows = plans.rows["scenarios"]
    needed, lost = (true[name].reshape(-1, periods).sum(axis=1) for name in ("demand", "lost"))
    fill_rate = 1.0 - lost / np.where(needed > 0, needed, np.inf)
    found.compare("service", "demand", rows["demand"], needed, **rows.at)
    found.compare("service", "lost", rows["lost"], lost, plans.floor, **rows.at)
    found.compare("service", "fill_rate", rows["fill_rate"], fill_rate, NOISE, **rows.at)
    summary.compare("fill_rate", float(plans.probability @ fill_rate), NOISE)
    if "mean_distance" in summary.values:
        summary.compare_or_blank("mean_distance", _mean_distance(plans))


def _mean_distance(plans: Plans) -> float:
    """To customers in normal operation, weighted by units. NaN unless each delivery has a distance."""
    deliveries = plans.deliveries.where(plans.deliveries.at["scenario"] == 0)
    units = deliveries["quantity"]
    return (
        float(units @ plans.data("transport.distance", deliveries.at) / units.sum()) if len(units) else np.nan
    )


def _capacity(plans: Plans, conditions: Conditions) -> Floats:
    """The outbound capacity left at open sites with a lane to a customer; NaN where it is unlimited."""
    network, choice = plans.network, plans.choice
    serving = np.isin(choice.sites, network.lanes.origin[network.lanes.destination >= len(network.sites)])
    factor = conditions.factor("outbound", each_open_site(plans)).reshape(conditions.exposed.shape)
    left = np.where(serving & (factor > 0), factor * network.options.capacity[choice.options], 0.0)
    capacity = left.sum(axis=2).ravel()
    return np.where(np.isinf(capacity), np.nan, capacity)
