"""Proposing sites at real towns, where the demand is."""

import warnings
from dataclasses import dataclass, replace
from numbers import Integral
from pathlib import Path

import numpy as np
import pandas as pd

from seawall import reading
from seawall.api import inputs
from seawall.api.inputs import InputWarning, NetworkSource, Settings, StrPath
from seawall.network.model import Floats, Network
from seawall.network.problems import InputError, Problem
from seawall.places.gazetteer import Place
from seawall.places.matching import Address
from seawall.places.new_sites import site_names, with_new_sites
from seawall.places.siting import propose_towns
from seawall.places.sphere import distances_km, unit_vectors
from seawall.reading.placing import STAND_IN_ROW
from seawall.reading.text import did_you_mean
from seawall.text import counted, listed, quoted

MOST_CANDIDATES = 500


@dataclass(frozen=True)
class Proposal:
    network: Network
    sites: pd.DataFrame
    """The new sites, each with its town and the site that it is like."""
    notes: list[str]
    path: Path | None


def candidates(
    network: NetworkSource, count: int, *, like: str | None = None, settings: Settings | None = None,
    out: StrPath | None = None,
) -> Network:  # fmt: skip
    """A copy of the network with `count` more candidate sites, at real towns near the demand.

    Each has the costs, options and lanes of the site `like`, or of the nearest site in the tier `like`.
    By default that is the tier that serves the customers. The network may have customers alone.
    With `out`, the copy is also written to that folder or workbook.
    """
    proposal = propose(network, count, like, settings, out)
    for doubt in (*proposal.network.warnings, *proposal.notes):
        warnings.warn(str(doubt), InputWarning, stacklevel=2)
    return proposal.network


def propose(
    source: NetworkSource, count: int, like: str | None, settings: Settings | None, out: StrPath | None
) -> Proposal:
    if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= count <= MOST_CANDIDATES:
        raise InputError(f"the count is {quoted(count)}. Give a whole number from 1 to {MOST_CANDIDATES}.")
    network = _read(source, settings, like)
    has_sites = network.source_tables["sites"].index[0] != STAND_IN_ROW
    peers = _peers(network, like) if has_sites else [0]
    demand, weights = _demand(network)
    towns = propose_towns(demand, weights, _positions(network, peers if has_sites else [])[1], int(count))
    if len(towns) < count:
        raise InputError(
            f"the demand's countries have only {counted(len(towns), 'known town')}. Ask for fewer."
        )
    names = site_names(network, towns)
    models = _models(network, peers, towns)
    tables, notes = with_new_sites(network, names, towns, models, peers)
    if not has_sites:
        tables["sites"] = tables["sites"].iloc[1:]
    copy = inputs.revised(network, None, tables)
    of_places = [p for p in network.warnings if p.column in Address._fields and not p.concern]
    copy = replace(copy, warnings=tuple(dict.fromkeys((*of_places, *copy.warnings))))
    sites = tables["sites"].iloc[-count:][["site", "city", "region", "country", "lat", "lon"]]
    sites = sites.assign(like=[network.sites.names[model] if has_sites else "" for model in models])
    path = None if out is None else reading.write_network(copy.tables, inputs.as_path(out))
    return Proposal(copy, sites.reset_index(drop=True), notes + _cautions(network, copy, peers, count), path)


def _read(source: NetworkSource, settings: Settings | None, like: str | None) -> Network:
    if not isinstance(source, Network):
        found = reading.inspect(source, settings, tier_if_no_sites=like or "")
        if found.network is None:
            raise InputError(found.errors)
        source = found.network
        settings = None
    return inputs.read_quietly(source, settings)


def _peers(network: Network, like: str | None) -> list[int]:
    """The sites that the new ones are to be like."""
    sites = network.sites
    if like in sites.names:
        return [sites.names.index(like)]
    if like:
        if like not in sites.tier:
            known = list(filter(None, dict.fromkeys((*sites.tier, *sites.names))))
            hint = did_you_mean(like, known, f"Use one of {listed(known)}.")
            raise InputError(f"there is no tier or site {quoted(like)} for the new sites to be like. {hint}")
        return [site for site, tier in enumerate(sites.tier) if tier == like]
    serving = np.unique(network.lanes.origin[network.lanes.destination >= len(sites)]).tolist()
    peers: list[int] = serving or list(range(len(sites)))
    if len(tiers := dict.fromkeys(sites.tier[site] for site in peers)) > 1:
        raise InputError(
            f"the new sites could be like those of {listed(tiers)}. Name a tier or a site with --like."
        )
    return peers


def _demand(network: Network) -> tuple[Floats, Floats]:
    """Where the customers are, and what each needs in normal operation."""
    customers = network.customers
    needs = network.operations.demand.quantity.sum(axis=(1, 2))
    weights = needs if needs.any() else np.ones(len(customers))
    unplaced = np.flatnonzero((weights > 0) & np.isnan(customers.lat + customers.lon))
    if len(unplaced):
        names = listed(customers.names[customer] for customer in unplaced)
        message = (
            f"sites are proposed near the demand, so give {names} a city, a postal_code, or lat and lon."
        )
        of_places = [problem for problem in network.warnings if problem.column in Address._fields]
        raise InputError([Problem(message, "customers"), *of_places])
    return unit_vectors(customers.lat[weights > 0], customers.lon[weights > 0]), weights[weights > 0]


def _positions(network: Network, sites: list[int]) -> tuple[list[int], Floats]:
    """Of those that have coordinates and can be opened."""
    lat, lon = network.sites.lat, network.sites.lon
    placed = [
        site for site in sites if np.isfinite(lat[site] + lon[site]) and not network.sites.must_close[site]
    ]
    return placed, unit_vectors(lat[placed], lon[placed])


def _models(network: Network, peers: list[int], towns: list[Place]) -> list[int]:
    """The nearest peer of each town. One that is open today comes last, as its costs may be sunk."""
    peers = [site for site in peers if not network.sites.existing[site]] or peers
    placed, positions = _positions(network, peers)
    if not placed:
        return [peers[0]] * len(towns)
    at = unit_vectors(np.array([town.lat for town in towns]), np.array([town.lon for town in towns]))
    return [placed[nearest] for nearest in distances_km(at, positions).argmin(axis=1)]


def _cautions(network: Network, copy: Network, peers: list[int], count: int) -> list[str]:
    """Reasons why the new sites could look better than they are."""
    notes = []
    is_new = copy.options.site >= len(copy.sites) - count
    if not (
        copy.options.fixed_cost[is_new].any() or copy.options.operating_cost[is_new].any() or copy.site_counts
    ):
        notes.append("The new sites cost nothing to open. Give them a fixed_cost, or set max_open in tiers.")
    names = [network.sites.names[site] for site in peers]
    for table in ("disruptions", "exposure", "rules"):
        rows = network.source_tables.get(table, pd.DataFrame())
        if rows.filter(["site", "origin", "destination"]).isin(names).any(axis=None):
            notes.append(
                f"The rows of {table} that name a site are not copied. Add those that hold for new ones."
            )
    return notes
