"""The balance of each product at each site: all that comes and goes, and what is written off."""

import numpy as np

from seawall.network.model import Floats
from seawall.results.checker.cells import Index, select, spread
from seawall.results.checker.findings import TOLERANCE, differs, exceeds
from seawall.results.checker.plans import Plans
from seawall.results.checker.tables import Rows


def check_ledger(plans: Plans, arrivals: Rows) -> Rows:
    """Returns the ledger of the open sites, by (scenario, period, site, product).

    Beside the entries of `_entries` it has what counts against each capacity: `outbound`, `inbound`,
    `storage` and `supply`.
    """
    entries = _entries(plans, arrivals)
    cells = plans.cells("scenario period site product", *(at for at, _ in entries.values()))
    ledger = Rows(cells.at, {name: cells.sum(*entry) for name, entry in entries.items()})
    closed = plans.choice.slot[ledger.at["site"]] < 0
    plans.found.flag("closed_site", closed, "the site is not open, but handles goods.", **ledger.at)
    ledger = ledger.where(~closed)
    _check_balance(plans, ledger)
    _check_reserve_draws(plans, ledger)
    _check_permissions(plans, ledger)
    outbound = _less(ledger["shipped"], ledger["reserve_shipped"])
    inbound = _less(ledger["arrived"], ledger["refused"])
    return Rows(ledger.at, ledger.values | {"outbound": outbound, "inbound": inbound})


def _less(whole: Floats, part: Floats) -> Floats:
    """The difference, which is 0 where rounding alone could explain it."""
    rest = whole - part
    return np.where(rest > TOLERANCE * part, rest, 0.0)


def _entries(plans: Plans, arrivals: Rows) -> dict[str, tuple[Index, Floats]]:
    supply, stock = plans.rows["supply"], plans.rows["stock"]
    drawn, written_off = plans.rows["reserve_use"], plans.rows["write_offs"]
    kept = stock.where(stock.at["period"] + 1 < plans.network.periods)
    return {
        "initial": _initial_stock(plans),
        "carried": (kept.at | {"period": kept.at["period"] + 1}, kept["quantity"]),
        "supply": (supply.at, supply["quantity"]),
        "arrived": (arrivals.at, arrivals["quantity"]),
        "lagged": (arrivals.at, arrivals["lagged"]),
        "reserve_shipped": (drawn.at, drawn["shipped"]),
        "reserve_consumed": (drawn.at, drawn["consumed"]),
        "shipped": (plans.shipments, plans.rows["flows"]["quantity"]),
        "consumed": _consumption(plans),
        "storage": (stock.at, stock["quantity"]),
        "refused": (written_off.at, written_off["refused"]),
        "discarded": (written_off.at, written_off["discarded"]),
    }


def _initial_stock(plans: Plans) -> tuple[Index, Floats]:
    """It is there once, in the first period after the warm-up, if the site is open."""
    inventories = plans.variants["inventory"][0]
    stocked = np.any([inventory.initial_stock > 0 for inventory in inventories], axis=0)
    site, product = np.nonzero(stocked & (plans.choice.slot >= 0)[:, None])
    scenario, pair = np.indices((len(plans.scenarios), len(site))).reshape(2, -1)
    at = {"scenario": scenario, "period": np.zeros_like(pair), "site": site[pair], "product": product[pair]}
    return at, plans.data("inventory.initial_stock", at)


def _consumption(plans: Plans) -> tuple[Index, Floats]:
    """The components that each row of supply consumes."""
    bom = plans.network.bom
    supply = plans.rows["supply"]
    products = len(plans.network.products)
    order = np.lexsort((bom.product, bom.site))
    made = (bom.site * products + bom.product)[order]
    wanted = supply.at["site"] * products + supply.at["product"]
    first = np.searchsorted(made, wanted)
    row, entry = spread(first, np.searchsorted(made, wanted, side="right") - first)
    at = select(supply.at, row) | {"product": bom.component[order[entry]]}
    return at, supply["quantity"][row] * bom.quantity[order[entry]]


def _check_balance(plans: Plans, ledger: Rows) -> None:
    """shipped + consumed + stock + refused <= carried + supplied + arrived + drawn; the rest is discarded."""
    found, at = plans.found, ledger.at
    had = ledger["initial"] + ledger["carried"] + ledger["supply"] + ledger["arrived"]
    had += ledger["reserve_shipped"] + ledger["reserve_consumed"]
    spent = ledger["shipped"] + ledger["consumed"] + ledger["storage"] + ledger["refused"]
    short = exceeds(spent, had, plans.floor)
    found.flag(
        "balance", short, "it ships, consumes, stocks and refuses {}, but has only {}.", spent, had, **at
    )

    too_many = exceeds(ledger["refused"], ledger["lagged"], plans.floor)
    message = "it refuses {}, but only {} arrive after a lag."
    found.flag("refusal", too_many, message, ledger["refused"], ledger["lagged"], **at)
    if plans.lists_write_offs:
        # The table leaves out what is small beside the site's own turnover, or beside other sites'.
        turnover = had + spent
        unlisted = (
            2 * TOLERANCE * np.maximum(turnover, turnover.max(initial=0.0) * (ledger["discarded"] == 0))
        )
        left_over = np.maximum(had - spent, 0.0)
        wrong = differs(ledger["discarded"], left_over, unlisted + plans.floor)
        found.flag(
            "write_offs", wrong, "discarded is {}, but should be {}.", ledger["discarded"], left_over, **at
        )


def _check_reserve_draws(plans: Plans, ledger: Rows) -> None:
    """Drawn units go at once onto a lane or into the site's own products."""
    for use in ("shipped", "consumed"):
        drawn = ledger[f"reserve_{use}"]
        used = ledger[use]
        message = f"{{}} are {use} from the reserve, but only {{}} are {use} in all."
        plans.found.flag("reserve_use", exceeds(drawn, used, plans.floor), message, drawn, used, **ledger.at)


def _check_permissions(plans: Plans, ledger: Rows) -> None:
    for rule, column, table in (("supply", "supply", "supply"), ("stock", "storage", "inventory")):
        barred = (ledger[column] > 0) & ~plans.data(f"{table}.exists", ledger.at)
        message = f"its {rule} is {{}}, but no row of {table} allows any."
        plans.found.flag(rule, barred, message, ledger[column], **ledger.at)
