"""The names that planners use for our tables, columns and keywords."""

import re
from collections.abc import Iterable
from functools import cache

from seawall.network.schema import SETTINGS, TABLES, Column, Table
from seawall.reading.text import fold, is_typo, nearest


def _texts(name: str, *columns: str) -> Table:
    return Table(name, "", tuple(Column(column, "", "text", key=True) for column in columns))


SETTINGS_TABLE = _texts("settings", "setting", "value")
DESIGN_TABLE = _texts("design", "site", "option")
HELD_TABLE = Table("held", "", (*_texts("", "site", "product").columns, Column("quantity", "")))
SHAPES = TABLES | {table.name: table for table in (SETTINGS_TABLE, DESIGN_TABLE, HELD_TABLE)}

TABLE_ALIASES = {
    "sites": "site, facilities, facility",
    "options": "option, site options",
    "tiers": "tier",
    "customers": "customer, clients",
    "demand": "demands, customer demand",
    "supply": "supplies",
    "bom": "boms, bill of materials, bills of materials",
    "lanes": "lane, arcs",
    "limits": "limit",
    "inventory": "inventories",
    "reserves": "reserve",
    "scenarios": "scenario",
    "disruptions": "disruption",
    "repairs": "repair",
    "hazards": "hazard",
    "exposure": "exposures",
    "settings": "setting, parameters",
}

COLUMN_ALIASES = {
    "site": "site id, facility, facility id, site name, facility name, warehouse, depot, plant, dc, location",
    "customer": "customer id, customer name, client, market",
    "product": "product id, product name, sku, item, commodity",
    "tier": "echelon",
    "lat": "latitude",
    "lon": "longitude, long, lng",
    "origin": "from, source, origin id, from site, ship from",
    "destination": "to, dest, destination id, to site, ship to",
    "route": "mode",
    "period": "time period, week, month",
    "scenario": "scenario id, scenario name",
    "quantity": "qty, units, volume, amount",
    "std": "sd, stdev, std dev, standard deviation",
    "penalty": "penalty cost, shortage cost, lost sale cost, lost sales cost",
    "probability": "prob, likelihood",
    "capacity": "cap, max capacity, outbound capacity",
    "fixed_cost": "opening cost, setup cost",
    "distance": "dist",
    "single_source": "single sourcing, single sourced",
    "holding_cost": "carrying cost",
    "initial_stock": "initial inventory, opening stock",
    "order_cost": "ordering cost",
    "time_to_recover": "ttr",
    "start": "start period",
    "sites.site": "id, name",
    "customers.customer": "id, name, location",
    "scenarios.scenario": "id, name",
    "hazards.hazard": "id, name",
    "customers.demand": "quantity, qty, units, volume",
    "demand.quantity": "demand",
    "supply.site": "supplier",
    "supply.unit_cost": "cost, cost per unit, price, unit price",
    "lanes.origin": "site, facility",
    "lanes.destination": "customer",
    "lanes.cost": "unit cost, cost per unit, transport cost, shipping cost",
    "settings.setting": "parameter, name, key",
}
"""Other names of a column, in any table or in one; the earlier wins where a table has two."""

_ORDINARY = {"size", "note", "notes", "date", "state", "rate", "code", "post", "list", "last", "lot", "stats"}
"""Words that are a slip away from one of ours, but that people mean as they are."""

_WORDS = {
    "true": "true, yes, y, x, t, 1, on, wahr, ja, vrai, oui, verdadero, si, vero, verdadeiro, sim, waar",
    "false": "false, no, n, f, 0, off, falsch, nein, faux, non, falso, nao, onwaar, nee",
    "km": "kilometre, kilometres, kilometer, kilometers",
    "mi": "mile, miles",
    "auto": "automatic",
}
KEYWORDS = {fold(word): name for name, words in _WORDS.items() for word in words.split(",")}

_UNIT = re.compile(r"\s*(\([^()]*\)|\[[^\[\]]*\]|%)\s*$")
_TABLES = {fold(alias): name for name, aliases in TABLE_ALIASES.items() for alias in aliases.split(",")}
_SETTINGS = {fold(name): name for name in SETTINGS}


def table_named(name: str) -> str | None:
    return fold(name) if fold(name) in TABLE_ALIASES else _TABLES.get(fold(name))


def setting_named(name: str) -> str | None:
    return _SETTINGS.get(fold(name))


def unit_of(header: str) -> str:
    """What a header such as "Fixed cost (EUR)" ends with."""
    found = _UNIT.search(header[-80:])
    return found[1] if found else ""


@cache
def _columns(table: str) -> dict[str, tuple[str, int]]:
    names = [column.name for column in SHAPES[table].columns]
    found: dict[str, tuple[str, int]] = {}
    for name in names:
        aliases = f"{COLUMN_ALIASES.get(name, '')},{COLUMN_ALIASES.get(f'{table}.{name}', '')}".split(",")
        found |= {fold(alias): (name, rank) for rank, alias in enumerate(aliases, 1) if alias}
    return found | {fold(name): (name, 0) for name in names}


def column_named(table: str, header: str) -> tuple[str, int] | None:
    """The column that a header means, and its rank: 0 for our own name, more for each alias."""
    known = _columns(table)
    return known.get(fold(header[:200])) or known.get(fold(header[:200].removesuffix(unit_of(header))))


def recognised(table: str, cells: Iterable[object]) -> int:
    """How many of a table's columns these cells name."""
    found = (column_named(table, cell.strip()) for cell in cells if isinstance(cell, str) and cell)
    return len({match[0] for match in found if match})


def near_miss(name: str, known: Iterable[str]) -> str | None:
    """The known name of which this one is surely a misspelling."""
    name = name.removesuffix(unit_of(name))
    if fold(name) in _ORDINARY:
        return None
    return nearest(name, [real for real in known if is_typo(name, real)], cutoff=0.0)


def column_near_miss(table: str, header: str) -> str | None:
    known = _columns(table)
    real = near_miss(header, (name for name, (_, rank) in known.items() if rank == 0 or len(name) >= 8))
    return None if real is None else known[real][0]
