"""The warm-up creates no capacity: with the horizon, it uses no more than the horizon alone allows."""

import numpy as np

from seawall.network.model import Floats
from seawall.results.checker.cells import Cells, Index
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
    cells = plans.cells("scenario site", ledger.at)
    capacity = network.options.capacity[choice.options[choice.slot[cells.at["site"]]]]
    measured = ledger["outbound"] * plans.site_measure(ledger.at)
    _check_total(plans, "ships", cells, ledger.at, measured, capacity * network.periods)

    cells = plans.cells("scenario site product", ledger.at)
    allowed = network.limits.capacity.sum(axis=2)[cells.at["site"], cells.at["product"]]
    _check_total(plans, "ships", cells, ledger.at, ledger["outbound"], allowed)


def _check_supply(plans: Plans) -> None:
    """A source that only a scenario has is no part of the warm-up, and has no total."""
    normal, rows = plans.network.operations.supply, plans.rows["supply"]
    allowed = np.where(normal.exists, normal.capacity, 0.0).sum(axis=2)
    allowed[~normal.exists.any(axis=2)] = np.inf
    cells = plans.cells("scenario site product", rows.at)
    allowed = allowed[cells.at["site"], cells.at["product"]]
    _check_total(plans, "supplies", cells, rows.at, rows["quantity"], allowed)


def _check_lanes(plans: Plans) -> None:
    normal, flows = plans.network.operations.transport, plans.rows["flows"]
    allowed = np.where(normal.exists.any(axis=1), normal.capacity, 0.0).sum(axis=1)
    cells = plans.cells("scenario lane", flows.at)
    measured = flows["quantity"] * plans.data("transport.measure", flows.at)
    _check_total(plans, "carries", cells, flows.at, measured, allowed[cells.at["lane"]])


def _check_total(plans: Plans, verb: str, cells: Cells, at: Index, amounts: Floats, allowed: Floats) -> None:
    used = cells.sum(at, amounts)
    over = exceeds(used, allowed, plans.measured_floor * len(plans.periods))
    message = f"with the warm-up it {verb} {{}}, above the {{}} that the horizon allows."
    plans.found.flag("warm_up", over, message, used, allowed, **cells.at)
