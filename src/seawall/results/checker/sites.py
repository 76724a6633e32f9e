"""What happens at a site: the balance of each product, and the limits on it."""

import numpy as np

from seawall.network.model import Floats
from seawall.results.checker.cells import Cells, Index, select, spread
from seawall.results.checker.conditions import Conditions
from seawall.results.checker.findings import TOLERANCE, differs, exceeds
from seawall.results.checker.plans import Plans
from seawall.results.checker.tables import Rows

_LIMITS = {"outbound": "capacity", "inbound": "inbound_capacity", "storage": "storage_capacity"}


def check_sites(plans: Plans, conditions: Conditions) -> None:
    ledger = _ledger(plans)
    _check_balance(plans, ledger)
    closed = plans.choice.slot[ledger.at["site"]] < 0
    plans.found.flag("closed_site", closed, "the site is not open, but handles goods.", **ledger.at)
    ledger = ledger.where(~closed)
    _check_permissions(plans, ledger)
    capacity = plans.data("supply.capacity", ledger.at)
    _check_limit(plans, conditions, "supply", ledger.at, ledger["supply"], capacity)

    at, surge = ledger.at, plans.rows["surge"]
    closed = plans.choice.slot[surge.at["site"]] < 0
    plans.found.flag("closed_site", closed, "the site is not open, but pays for surge.", **surge.at)
    surge = surge.where(~closed)
    whole = plans.cells("scenario period site", at, surge.at)
    option = plans.choice.options[plans.choice.slot[whole.at["site"]]]
    for kind, column in _LIMITS.items():
        limit = getattr(plans.network.limits, column)[at["site"], at["product"], at["period"]]
        by_product = _check_limit(plans, conditions, kind, at, ledger[kind], limit)
        used, limit = whole.sum(at, ledger[kind]), getattr(plans.network.options, column)[option]
        together = _check_limit(plans, conditions, kind, whole.at, used, limit)
        if kind == "outbound":
            _check_surge(plans, whole, surge, np.maximum(together, whole.sum(at, by_product)), used)


def _ledger(plans: Plans) -> Rows:
    """All that comes and goes, by (scenario, period, site, product)."""
    supply, stock, drawn = (plans.rows[name] for name in ("supply", "stock", "reserve_use"))
    kept = stock.where(stock.at["period"] + 1 < plans.network.periods)
    carried = kept.at | {"period": kept.at["period"] + 1}
    entries: dict[str, tuple[Index, Floats]] = {
        "shipped": (plans.shipments, plans.rows["flows"]["quantity"]),
        "inbound": (plans.receipts.at, plans.receipts["quantity"]),
        "supply": (supply.at, supply["quantity"]),
        "consumed": _consumption(plans),
        "storage": (stock.at, stock["quantity"]),
        "carried": (carried, kept["quantity"]),
        "reserve_shipped": (drawn.at, drawn["shipped"]),
        "reserve_consumed": (drawn.at, drawn["consumed"]),
    }
    cells = plans.cells("scenario period site product", *(at for at, _ in entries.values()))
    sums = {name: cells.sum(*entry) for name, entry in entries.items()}
    sums["carried"] += np.where(cells.at["period"] == 0, plans.data("inventory.initial_stock", cells.at), 0.0)
    own = sums["shipped"] - sums["reserve_shipped"]
    sums["outbound"] = np.where(own > TOLERANCE * sums["reserve_shipped"], own, 0.0)
    return Rows(cells.at, sums)


def _consumption(plans: Plans) -> tuple[Index, Floats]:
    """The components that each row of supply consumes."""
    bom, supply, products = plans.network.bom, plans.rows["supply"], len(plans.network.products)
    order = np.lexsort((bom.product, bom.site))
    made = (bom.site * products + bom.product)[order]
    wanted = supply.at["site"] * products + supply.at["product"]
    first = np.searchsorted(made, wanted)
    row, entry = spread(first, np.searchsorted(made, wanted, side="right") - first)
    at = select(supply.at, row) | {"product": bom.component[order[entry]]}
    return at, supply["quantity"][row] * bom.quantity[order[entry]]


def _check_balance(plans: Plans, ledger: Rows) -> None:
    """shipped + consumed + stock <= carried + supplied + received + drawn; the rest is written off."""
    spent = ledger["shipped"] + ledger["consumed"] + ledger["storage"]
    had = ledger["carried"] + ledger["supply"] + ledger["inbound"]
    had = had + ledger["reserve_shipped"] + ledger["reserve_consumed"]
    message = "it ships, consumes and stocks {}, but has only {}."
    plans.found.flag("balance", exceeds(spent, had, plans.floor), message, spent, had, **ledger.at)
    for use in ("shipped", "consumed"):
        drawn, used = ledger[f"reserve_{use}"], ledger[use]
        message = f"{{}} are {use} from the reserve, but only {{}} are {use} in all."
        plans.found.flag("reserve_use", exceeds(drawn, used, plans.floor), message, drawn, used, **ledger.at)


def _check_permissions(plans: Plans, ledger: Rows) -> None:
    for rule, column, table in (("supply", "supply", "supply"), ("stock", "storage", "inventory")):
        barred = (ledger[column] > 0) & ~plans.data(f"{table}.exists", ledger.at)
        message = f"its {rule} is {{}}, but no row of {table} allows any."
        plans.found.flag(rule, barred, message, ledger[column], **ledger.at)


def _check_limit(
    plans: Plans, conditions: Conditions, kind: str, at: Index, used: Floats, limit: Floats
) -> Floats:
    """used <= a * limit + surge_share * (1 - a) * limit. Returns what is used above a * limit."""
    factor = conditions.factor(kind, at)
    left = np.where(factor > 0, factor * limit, 0.0)
    most = left
    if kind == "outbound":
        partial = (factor > 0) & (factor < 1) & np.isfinite(limit)
        most = left + np.where(
            partial, plans.network.sites.surge_share[at["site"]] * limit * (1 - factor), 0.0
        )
    message = f"its {kind} is {{}}, above the {{}} that is available."
    plans.found.flag(f"{kind}_capacity", exceeds(used, most, plans.floor), message, used, most, **at)
    return np.maximum(used - left, 0.0)


def _check_surge(plans: Plans, cells: Cells, surge: Rows, excess: Floats, shipped: Floats) -> None:
    stated = cells.sum(surge.at, surge["quantity"])
    excess = np.where(plans.network.sites.surge_share[cells.at["site"]] > 0, excess, 0.0)
    wrong = differs(stated, excess, TOLERANCE * shipped + plans.floor)
    plans.found.flag("surge", wrong, "it pays for a surge of {}, but needs {}.", stated, excess, **cells.at)
