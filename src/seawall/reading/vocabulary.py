"""The names that planners use for our tables, columns and keywords."""

import re
from collections.abc import Iterable
from functools import cache

from seawall.network.schema import SETTINGS, TABLES, Column, Table
from seawall.reading.labels import word_set, words_of
from seawall.reading.spelling import is_typo
from seawall.reading.text import fold, nearest


def _texts(name: str, *columns: str) -> Table:
    return Table(name, "", tuple(Column(column, "", "text", key=True) for column in columns))


SETTINGS_TABLE = _texts("settings", "setting", "value")
DESIGN_TABLE = _texts("design", "site", "option")
HELD_TABLE = Table("held", "", (*_texts("", "site", "product").columns, Column("quantity", "")))
"""The reserves that a design holds, as in the `reserves.csv` of a results folder."""
SHAPES = TABLES | {table.name: table for table in (SETTINGS_TABLE, DESIGN_TABLE, HELD_TABLE)}
"""Every table that can be read, by name: the network's, and those three."""

DEFINING = {"sites": "site", "customers": "customer", "scenarios": "scenario", "hazards": "hazard"}
"""The tables that define names, with the column that holds them."""

COSTS = {column.name for table in TABLES.values() for column in table.columns if "cost" in column.name}
COSTS |= {"penalty", "min_charge", "co2_price"}
MOVED = {"demand", "quantity", "std", "initial_stock", "min_stock", "min_throughput", "min"}
"""Amounts that a plan must move or hold, as opposed to limits on them."""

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
    "products": "product, items, skus",
    "tariffs": "tariff, duties",
    "rules": "rule",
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
    "city": "town, city name, municipality, locality",
    "region": "state, province, state code, state province, region code",
    "postal_code": "zip, zip code, postcode, postal, zip5, plz",
    "country": "country code, country name, nation",
    "min_throughput": "minimum throughput, throughput min, min volume, minimum volume",
    "basis": "cost basis, capacity basis",
    "shipment_size": "average shipment size, avg shipment size, load size, truck size, truck capacity, "
    "vehicle capacity, units per shipment, units per truck, units per load",
    "min_charge": "minimum charge, min freight charge, minimum freight charge",
    "co2": "co2e, emissions, co2 per unit, unit co2, co2 emissions, co2 emission rate",
    "co2_per_distance": "co2e per distance, emissions per distance",
    "duty_rate": "duty, tariff, tariff rate, import duty",
    "from_country": "origin country, country of origin, source country, from, origin",
    "to_country": "destination country, to, destination",
    "min_stock": "minimum stock, min inventory, minimum inventory",
    "min_cover": "minimum cover, periods of cover",
    "warning": "warning periods, advance warning",
    "products.product": "id, name",
    "products.weight": "unit weight, weight per unit, gross weight, mass",
    "products.volume": "unit volume, volume per unit, cube, unit cube, cubic",
    "products.value": "unit value, value per unit, customs value",
    "products.price": "unit price, price per unit, selling price, sales price",
    "rules.rule": "name, id, rule name, constraint, constraint name",
    "rules.min": "minimum, at least",
    "rules.max": "maximum, at most",
    "rules.min_share": "minimum share",
    "rules.max_share": "maximum share",
    "rules.within": "max distance, within distance",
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

_IN_DAYS = {
    "transit_days": "transit, transit time, transport time, transport, travel time, travel, lead time",
    "delay_days": "delay, delay time",
}
"""Names that mean these columns only together with a unit of days."""
_SHORTEST_MISSPELT_ALIAS = 8
"""A header that is one slip away from a shorter alias is likely to be another word."""
_DAYS = ("days", "day", "indays", "d")

_SETTING_ALIASES = {
    "period_days": "days per period, period length days, period length in days",
    "co2_price": "carbon price, carbon tax",
    "max_co2": "co2 cap, carbon cap, co2 limit",
    "unit": "unit of measure, uom",
}

_REMARKS = word_set(
    "note notes comment comments remark remarks description desc memo label title address street contact "
    "manager owner author phone email url website link meaning explanation bemerkung bemerkungen kommentar "
    "beschreibung notiz commentaire commentaires remarque comentario comentarios observaciones notas"
)

_WORDS = {
    "true": "true, yes, y, x, t, 1, on, wahr, ja, vrai, oui, verdadero, si, vero, verdadeiro, sim, waar",
    "false": "false, no, n, f, 0, off, falsch, nein, faux, non, falso, nao, onwaar, nee",
    "km": "kilometre, kilometres, kilometer, kilometers",
    "mi": "mile, miles",
    "auto": "automatic",
    "units": "unit, quantity",
}
KEYWORDS = {fold(word): name for name, words in _WORDS.items() for word in words.split(",")}

_UNIT = re.compile(r"(?:\s*(?:\([^()]*\)|\[[^\[\]]*\]|[%$€£¥₹₩])){1,3}\s*$")
_TABLES = {fold(alias): name for name, aliases in TABLE_ALIASES.items() for alias in aliases.split(",")}
_SETTINGS = {
    fold(spelling): name
    for name in SETTINGS
    for spelling in (name, *_SETTING_ALIASES.get(name, name).split(","))
}


def table_named(name: str) -> str | None:
    return fold(name) if fold(name) in TABLE_ALIASES else _TABLES.get(fold(name))


def setting_named(name: str) -> str | None:
    return _SETTINGS.get(fold(name))


def unit_of(header: str) -> str:
    """What a header such as "Fixed cost (EUR)" ends with."""
    found = _UNIT.search(header[-80:])
    return found[0].strip() if found else ""


def is_later(table: str, column: str = "") -> bool:
    """Whether the format gained this table, column or setting after its first release."""
    if table == "settings":
        return column in SETTINGS and SETTINGS[column].later
    if table not in TABLES:
        return False
    return TABLES[table].later or any(own.later and own.name == column for own in TABLES[table].columns)


def is_remark(table: str, header: str) -> bool:
    """Whether a column holds words for people. Outside the tables that define names, a name may be a key."""
    words = [word for word in words_of(header) if not word.isdigit()]
    if not words:
        return False
    describes = table in DEFINING or is_later(table) or len(words) == 1
    return words[-1] in _REMARKS or (describes and words[-1] in ("name", "names"))


@cache
def _columns(table: str) -> dict[str, tuple[str, int]]:
    names = [column.name for column in SHAPES[table].columns]
    found: dict[str, tuple[str, int]] = {}
    for name in names:
        aliases = f"{COLUMN_ALIASES.get(name, '')},{COLUMN_ALIASES.get(f'{table}.{name}', '')}".split(",")
        aliases += [f"{time} {days}" for time in _IN_DAYS.get(name, "").split(",") if time for days in _DAYS]
        found |= {fold(alias): (name, rank) for rank, alias in enumerate(aliases, 1) if alias}
    return found | {fold(name): (name, 0) for name in names}


def column_named(table: str, header: str) -> tuple[str, int] | None:
    """The column that a header means, and its rank: 0 for our own name, more for each alias."""
    known = _columns(table)
    header = header[:200]
    without_last = re.sub(r"[(\[][^()\[\]]*[)\]]\s*$", "", header)
    for spelling in (header, without_last, header.removesuffix(unit_of(header))):
        if match := known.get(fold(spelling)):
            return match
    return None


def recognised(table: str, cells: Iterable[object]) -> int:
    """How many of a table's columns these cells name."""
    found = (column_named(table, cell.strip()) for cell in cells if isinstance(cell, str) and cell)
    return len({match[0] for match in found if match})


def near_miss(name: str, known: Iterable[str]) -> str | None:
    """The known name of which this one is surely a misspelling."""
    name = name.removesuffix(unit_of(name))
    return nearest(name, [real for real in known if is_typo(name, real)], cutoff=0.0)


def column_near_miss(table: str, header: str) -> str | None:
    spellings: dict[str, str] = {}
    for column in SHAPES[table].columns:
        aliases = f"{COLUMN_ALIASES.get(column.name, '')},{COLUMN_ALIASES.get(f'{table}.{column.name}', '')}"
        spellings |= {
            alias: column.name for alias in aliases.split(",") if len(fold(alias)) >= _SHORTEST_MISSPELT_ALIAS
        }
        spellings[column.name] = column.name
    real = near_miss(header, spellings)
    return None if real is None else spellings[real]
