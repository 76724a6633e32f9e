"""The limits on what a site supplies, ships, receives and stores, and the surge that lifts them."""

import numpy as np

from seawall.network.model import Floats
from seawall.results.checker.cells import Cells, Index
from seawall.results.checker.conditions import Conditions
from seawall.results.checker.findings import TOLERANCE, differs, exceeds
from seawall.results.checker.plans import Plans
from seawall.results.checker.tables import Rows

_LIMITS = {"outbound": "capacity", "inbound": "inbound_capacity", "storage": "storage_capacity"}


def check_sites(plans: Plans, conditions: Conditions, ledger: Rows) -> None:
    """A product's limits are in units. Those of the whole site, and its surge, are in the site's basis."""
    network = plans.network
    at = ledger.at
    surge = plans.rows["surge"]
    _check_limit(
        plans, conditions, "supply", at, ledger["supply"], plans.data("supply.capacity", at), plans.floor
    )

    closed = plans.choice.slot[surge.at["site"]] < 0
    plans.found.flag("closed_site", closed, "the site is not open, but pays for surge.", **surge.at)
    surge = surge.where(~closed)
    sites = plans.cells("scenario period site", at, surge.at)
    option = plans.choice.options[plans.choice.slot[sites.at["site"]]]
    measure = plans.site_measure(at)
    for kind, column in _LIMITS.items():
        limit = getattr(network.limits, column)[at["site"], at["product"], np.maximum(at["period"], 0)]
        product_excess = _check_limit(plans, conditions, kind, at, ledger[kind], limit, plans.floor)

        used = sites.sum(at, ledger[kind] * measure)
        floor = plans.floor_of(sites, at, np.where(ledger[kind] > 0, measure, 0.0))
        limit = getattr(network.options, column)[option]
        site_excess = _check_limit(plans, conditions, kind, sites.at, used, limit, floor)
        if kind == "outbound":
            excess = np.maximum(site_excess, sites.sum(at, product_excess * measure))
            _check_surge(plans, sites, surge, excess, TOLERANCE * used + floor + plans.floor)


def _check_limit(
    plans: Plans,
    conditions: Conditions,
    kind: str,
    at: Index,
    used: Floats,
    limit: Floats,
    floor: Floats | float,
) -> Floats:
    """used <= a * limit + surge_share * (1 - a) * limit. Returns what is used above a * limit.

    Here a is the share of this kind of capacity that hits have left.
    """
    factor = conditions.factor(kind, at)
    left = np.where(factor > 0, factor * limit, 0.0)
    most = left
    if kind == "outbound":
        partly_works = (factor > 0) & (factor < 1) & np.isfinite(limit)
        surge_share = plans.network.sites.surge_share[at["site"]]
        most = left + np.where(partly_works, surge_share * limit * (1 - factor), 0.0)
    message = f"its {kind} is {{}}, above the {{}} that is available."
    plans.found.flag(f"{kind}_capacity", exceeds(used, most, floor), message, used, most, **at)
    return np.maximum(used - left, 0.0)


def _check_surge(plans: Plans, cells: Cells, surge: Rows, excess: Floats, floor: Floats) -> None:
    """Surge is paid on the excess, and on no more."""
    stated = cells.sum(surge.at, surge["quantity"])
    excess = np.where(plans.network.sites.surge_share[cells.at["site"]] > 0, excess, 0.0)
    wrong = differs(stated, excess, floor)
    plans.found.flag("surge", wrong, "it pays for a surge of {}, but needs {}.", stated, excess, **cells.at)
