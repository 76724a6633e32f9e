"""The rows that make a site at a town like one that the network already has, its model."""

from collections.abc import Iterable, Sequence
from itertools import chain, count

import numpy as np
import pandas as pd

from seawall.network.model import Network
from seawall.places.gazetteer import Place, country_named, regions_named
from seawall.places.new_lanes import LaneCopier

_BY_SITE = ("options", "supply", "bom", "limits", "inventory", "reserves", "repairs")
_OF_ONE_PLACE: dict[str, str | float] = {
    "status": "", "postal_code": "", "existing": np.nan, "closing_cost": np.nan, "initial_stock": np.nan,
}  # fmt: skip
"""Cells that a new site does not take from its model, with their blanks."""


def site_names(network: Network, towns: Sequence[Place]) -> list[str]:
    """Each town's own name, unless a site, customer, tier, region or country has it."""
    taken = {*network.sites.names, *network.sites.tier, *network.customers.names}
    for address in (network.sites.address, network.customers.address):
        taken.update(address.region, address.country)
    names = []
    for town in towns:
        forms = chain([town.name, f"{town.name} site"], (f"{town.name} site {n}" for n in count(2)))
        names.append(next(name for name in forms if name not in taken))
        taken.add(names[-1])
    return names


def with_new_sites(
    network: Network,
    names: Sequence[str],
    towns: Sequence[Place],
    models: Sequence[int],
    peers: Sequence[int],
) -> tuple[dict[str, pd.DataFrame], list[str]]:
    """The tables that change, and notes on what was estimated. `peers` are the sites that may be models."""
    tables = network.source_tables
    model_names = [network.sites.names[model] for model in models]
    sites = _fresh(tables["sites"].iloc[list(models)]).assign(site=list(names))
    sites = sites.assign(lat=[town.lat for town in towns], lon=[town.lon for town in towns])
    added = {"sites": [sites.assign(**_addresses(network, towns))]}
    for table in _BY_SITE:
        if table in tables:
            rows = tables[table]
            rows = _fresh(rows[rows["scenario"] == ""] if "scenario" in rows else rows)
            pairs = zip(names, model_names, strict=True)
            added[table] = [rows[rows["site"] == model].assign(site=name) for name, model in pairs]
    notes = []
    if "lanes" in tables:
        copier = LaneCopier(network, peers)
        added["lanes"] = [copier.lanes_of(name, model) for name, model in zip(names, models, strict=True)]
        notes = copier.notes
    return {table: _joined(tables[table], parts) for table, parts in added.items()}, notes


def _fresh(rows: pd.DataFrame) -> pd.DataFrame:
    return rows.assign(**{column: blank for column, blank in _OF_ONE_PLACE.items() if column in rows})


def _joined(table: pd.DataFrame, parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    return pd.concat([table, *(part for part in parts if len(part))], ignore_index=True)


def _addresses(network: Network, towns: Sequence[Place]) -> dict[str, list[str]]:
    """Regions and countries are spelled as the network spells them, so that its tariffs and rules apply."""
    own = (network.customers.address, network.sites.address)
    countries = [country for address in own for country in address.country]
    if "tariffs" in network.source_tables:
        tariffs = network.source_tables["tariffs"]
        countries += [*tariffs["from_country"], *tariffs["to_country"]]
    country_spelling = {country_named(name): name for name in dict.fromkeys(countries)}
    regions = dict.fromkeys(region for address in own for region in address.region)
    region_spelling = {region: name for name in regions for region in regions_named(name)}
    return {
        "city": [town.name for town in towns],
        "region": [region_spelling.get((town.country, town.region), town.region_name) for town in towns],
        "country": [country_spelling.get(town.country, town.country) for town in towns],
    }
