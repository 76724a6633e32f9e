"""The tables `service` and `availability`: the demand, and what is left of the sites to serve it."""

import numpy as np
import pandas as pd

from seawall.network.model import EACH, Floats
from seawall.results.frames import named, table_from_columns
from seawall.results.solution import Solution


def _outbound(solution: Solution, availability: Floats) -> Floats:
    """Availability by (scenario, period, open site), after the hits on outbound capacity alone."""
    chosen, options = solution.design.options, solution.network.options
    exposed = availability - options.protection[chosen]
    for index, scenario in enumerate(solution.scenarios):
        for hit in scenario.site_hits:
            if hit.affects == "outbound" and hit.product == EACH:
                struck = options.site[chosen] == hit.site if hit.option == EACH else chosen == hit.option
                exposed[index, hit.start : hit.end, struck] *= 1.0 - hit.severity
    return np.asarray(exposed + options.protection[chosen])


def service_tables(solution: Solution) -> tuple[pd.DataFrame, pd.DataFrame]:
    network = solution.network
    scenarios = solution.scenarios
    periods = solution.network.periods
    sites = solution.design.sites(network)
    availability = np.ones((len(scenarios), periods, len(sites)))
    for index, plan in enumerate(solution.plans):
        for site, history in plan.histories.items():
            availability[index, :, np.searchsorted(sites, site)] = history.availability
    serving = np.isin(sites, network.lanes.origin[network.lanes.destination >= len(network.sites)])
    nominal = network.options.capacity[solution.design.options][serving]
    outbound = _outbound(solution, availability)[:, :, serving]
    capacity = outbound @ np.where(np.isinf(nominal), 0.0, nominal)
    capacity[(outbound[:, :, np.isinf(nominal)] > 0).any(axis=2)] = np.nan
    totals = {part: part.quantity.sum(axis=(0, 1)) for part in {s.operations.demand for s in scenarios}}
    names = [scenario.name for scenario in scenarios]
    scenario, period = np.indices(capacity.shape).reshape(2, -1)
    lost = [np.bincount(plan.lost.period, plan.lost.quantity, periods) for plan in solution.plans]
    service = {
        "scenario": named(names, scenario),
        "period": period + 1,
        "demand": np.concatenate([totals[s.operations.demand] * s.demand_factor for s in scenarios]),
        "lost": np.concatenate(lost).astype(float),
        "capacity": capacity.ravel(),
    }
    scenario, period, position = np.indices(availability.shape).reshape(3, -1)
    by_site = {
        "scenario": named(names, scenario),
        "period": period + 1,
        "site": named(network.sites.names, sites[position]),
        "availability": availability.ravel(),
    }
    return table_from_columns("service", service), table_from_columns("availability", by_site)
