"""The warm-up creates no capacity: with the horizon, it uses no more than the horizon alone allows."""

import numpy as np

from seawall.network.model import Floats
from seawall.results.checker.findings import exceeds
from seawall.results.checker.plans import Plans
from seawall.results.checker.tables import Rows


def check_warm_up_totals(plans: Plans, ledger: Rows) -> None:
    """`ledger` is that of the open sites."""
    if plans.network.transit.warm_up:
        _check_sites(plans, ledger)
        _check_supply(plans)
        _check_lanes(plans)


def _check_sites(plans: Plans, ledger: Rows) -> None:
    network, choice = plans.network, plans.choice
    shipped = Rows(ledger.at, {"quantity": ledger["outbound"]}).where(ledger["outbound"] > 0)
    capacity = np.zeros(len(network.sites))
    capacity[choice.sites] = network.options.capacity[choice.options]
    _check_total(plans, "ships", shipped, "site", capacity * network.periods, plans.site_measure(shipped.at))
    _check_total(plans, "ships", shipped, "site product", network.limits.capacity.sum(axis=2))


def _check_supply(plans: Plans) -> None:
    """A source that only a scenario has is no part of the warm-up, and has no total."""
    normal = plans.network.operations.supply
    allowed = np.where(normal.exists, normal.capacity, 0.0).sum(axis=2)
    allowed[~normal.exists.any(axis=2)] = np.inf
    _check_total(plans, "supplies", plans.rows["supply"], "site product", allowed)


def _check_lanes(plans: Plans) -> None:
    normal = plans.network.operations.transport
    flows = plans.rows["flows"]
    allowed = np.where(normal.exists.any(axis=1), normal.capacity, 0.0).sum(axis=1)
    _check_total(plans, "carries", flows, "lane", allowed, plans.data("transport.measure", flows.at))


def _check_total(
    plans: Plans, verb: str, rows: Rows, axes: str, allowed: Floats, measure: Floats | None = None
) -> None:
    """In each scenario, the rows' sum over all periods is at most `allowed`, an array on these axes."""
    measure = np.ones(len(rows["quantity"])) if measure is None else measure
    cells = plans.cells(f"scenario {axes}", rows.at)
    used = cells.sum(rows.at, rows["quantity"] * measure)
    most = allowed[tuple(cells.at[axis] for axis in axes.split())]
    over = exceeds(used, most, plans.floor_of(cells, rows.at, measure))
    message = f"with the warm-up it {verb} {{}}, above the {{}} that the horizon allows."
    plans.found.flag("warm_up", over, message, used, most, **cells.at)
