"""The time that a run keeps back from its limit, to write out the plans, check them and save them."""

import numpy as np

from seawall.network.cells import compact
from seawall.network.model import Network
from seawall.scenarios.sets import failure_set_count

# Seconds for each row of the table of flows, which is by far the largest. They are somewhat more than
# one core of a server needs.
_PLANNING = 5e-6
_CHECKING = 3e-6
_VIEWS = 2e-6
_SAVING = 5e-6
_WORKBOOK = 7e-5

_REPORT_SECONDS = 0.4
"""What the smallest report takes, most of it to load the libraries."""

_MOST_OF_THE_TIME = 2 / 3
"""The rows are only estimated, so the search always keeps a third of the time."""

_USUAL_OPEN_SITES = 20
"""Stands in for the number of open sites, on which the number of failure sets depends."""


def reserve(network: Network, seconds_left: float, *, saved: bool, xlsx: bool) -> float:
    """How many of the seconds that are left the search must not use."""
    rows = expected_flows(network)
    needed = rows * (_PLANNING + _CHECKING + _VIEWS)
    if saved:
        plans_saved = 2 if network.sites.existing.any() else 1  # today's network has plans of its own
        needed += _REPORT_SECONDS + plans_saved * rows * _SAVING
    if xlsx:
        needed += rows * _WORKBOOK
    return min(needed, _MOST_OF_THE_TIME * max(seconds_left, 0.0))


def expected_flows(network: Network) -> int:
    """About how many rows of flows a result has: a basic plan feeds each need over about one lane."""
    demand = network.operations.demand.quantity
    stored = compact(demand)
    deliveries = np.count_nonzero(stored) * (demand.size // max(stored.size, 1))
    destinations = network.lanes.destination
    receiving_sites = len(np.unique(destinations[destinations < len(network.sites)]))
    transfers = receiving_sites * len(network.products) * network.periods
    return int(deliveries + transfers) * (1 + _scenario_count(network))


def _scenario_count(network: Network) -> int:
    settings = network.settings
    if settings.max_failures:
        return failure_set_count(settings.max_failures, min(len(network.sites), _USUAL_OPEN_SITES))
    if network.hazards:
        return round(settings.samples * sum(hazard.probability for hazard in network.hazards))
    return len(network.scenarios)
