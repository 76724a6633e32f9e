"""The lanes of a new site, made from those of its model: the existing site that it is to be like.

A row for a tier or for all customers holds anywhere. A row for one pair of places does not: its distance is
left to the coordinates, and costs that differ from pair to pair are fitted to the distance.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from seawall.network.geography import great_circle
from seawall.network.model import Floats, Network
from seawall.network.problems import InputError, Problem
from seawall.network.schema import EACH_CUSTOMER, TABLES
from seawall.text import amount, counted, percent, quoted

_ENDS = (("origin", "destination"), ("destination", "origin"))
_KEYS = list(TABLES["lanes"].keys)
_KIND = ["to_customer", "route", "product", "period"]
"""Rows that agree in these, and in their direction, are priced alike."""
_NOTABLE_DETOUR = 1.05


class LaneCopier:
    """Makes the rows of `lanes` for new sites. Costs are fitted to the lanes of the sites in `peers`."""

    def __init__(self, network: Network, peers: Sequence[int]) -> None:
        self._network = network
        self._peers = [network.sites.names[peer] for peer in peers]
        lanes = network.source_tables["lanes"]
        self._columns = list(lanes.columns)
        self._rows = _with_ends(lanes[lanes["scenario"] == ""], network)
        self._copies: dict[int, dict[str, pd.DataFrame]] = {}
        self._notes: dict[str, None] = {}

    @property
    def notes(self) -> list[str]:
        return list(self._notes)

    def lanes_of(self, name: str, model: int) -> pd.DataFrame:
        if model not in self._copies:
            self._copies[model] = {own: self._copied(model, own, other) for own, other in _ENDS}
        return pd.concat([rows.assign(**{own: name}) for own, rows in self._copies[model].items()])

    def _copied(self, model: int, own: str, other: str) -> pd.DataFrame:
        """The rows in which the model is at the end `own`."""
        name = self._network.sites.names[model]
        rows = self._rows[self._rows[own].isin(self._peers)]
        rows = rows[~rows["to_customer"]] if own == "destination" else rows
        is_pair = rows[f"{other}_is_place"]
        parts = [rows[~is_pair & (rows[own] == name)], *self._pairs(rows[is_pair], model, own)]
        copied = pd.concat(parts)[self._columns].assign(distance=np.nan)
        return copied.groupby(_KEYS, dropna=False, sort=False, as_index=False).last()[self._columns]

    def _pairs(self, rows: pd.DataFrame, model: int, own: str) -> Iterator[pd.DataFrame]:
        name = self._network.sites.names[model]
        for _, alike in rows.groupby(_KIND, dropna=False, sort=False):
            mine = alike[alike[own] == name]
            if mine.empty:
                continue
            general = self._general_rows(model, own, mine.iloc[0])
            if mine["to_customer"].iloc[0]:
                if len(general) and len(mine) < len(self._network.customers):
                    continue  # they are exceptions to a row that the new site has too
                typical = mine.select_dtypes("number").dropna(axis=1, thresh=len(mine) // 2 + 1).median()
                cells = {str(name): typical.get(name, np.nan) for name in mine.select_dtypes("number")}
                mine = mine.iloc[:1].assign(**cells, destination=EACH_CUSTOMER)
            self._note_detours(alike)
            yield self._priced(mine, alike, general, own)

    def _general_rows(self, model: int, own: str, like: "pd.Series[Any]") -> pd.DataFrame:
        """The model's rows on the same route whose other end is not one place."""
        rows, sites = self._rows, self._network.sites
        fits = rows[own].isin(["", sites.tier[model], sites.names[model]]) & (rows["route"] == like["route"])
        other = dict(_ENDS)[own]
        group = EACH_CUSTOMER if like["to_customer"] else sites.tier[sites.names.index(like[other])]
        general: pd.DataFrame = rows[fits & rows[other].isin(["", group])]
        return general

    def _priced(
        self, mine: pd.DataFrame, alike: pd.DataFrame, general: pd.DataFrame, own: str
    ) -> pd.DataFrame:
        if alike["cost"].nunique() <= 1:
            return mine
        known = alike[["cost", "direct"]].dropna()
        direction = "from" if own == "origin" else "to"
        if len(known) < 2:
            message = (
                f"the costs of the lanes {direction} {quoted(mine[own].iloc[0])} differ, and without "
                "coordinates those of a new site cannot be estimated. Give the sites a city, or lat and lon."
            )
            raise InputError(Problem(message, "lanes", int(alike.index[0]), "cost"))
        cost, direct = known["cost"].to_numpy(), known["direct"].to_numpy()
        base, rate = (float(f"{x:.4g}") for x in nnls(np.column_stack([np.ones(len(cost)), direct]), cost)[0])
        error = np.abs(base + rate * direct - cost).sum() / cost.sum()
        product = f" of {quoted(mine['product'].iloc[0])}" if mine["product"].iloc[0] else ""
        note = (
            f"Transport{product} {direction} a new site costs {amount(base)} plus {rate:g} per "
            f"{self._network.settings.distance_unit}. That is fitted to {counted(len(cost), 'lane')}, "
            f"and misses them by {percent(error)} on average."
        )
        self._notes[note] = None
        usual = [self._network.settings.cost_per_distance, *general["cost_per_distance"].dropna()][-1]
        return mine.assign(cost=base, cost_per_distance=mine["cost_per_distance"].fillna(usual) + rate)

    def _note_detours(self, alike: pd.DataFrame) -> None:
        known = alike[["distance", "direct"]].dropna()
        if known["direct"].sum() > 0 and known["distance"].sum() > _NOTABLE_DETOUR * known["direct"].sum():
            circuity = self._network.settings.circuity * known["distance"].sum() / known["direct"].sum()
            note = (
                "The new sites' distances come from coordinates, and are shorter than like ones in lanes. "
                f"To compare fairly, set circuity to {circuity:.2f}."
            )
            self._notes[note] = None


def _with_ends(lanes: pd.DataFrame, network: Network) -> pd.DataFrame:
    """With what each end is, and the distance that the coordinates give."""
    sites, customers = network.sites, network.customers
    origin = pd.Index(sites.names).get_indexer(pd.Index(lanes["origin"]))
    site = pd.Index(sites.names).get_indexer(pd.Index(lanes["destination"]))
    customer = pd.Index(customers.names).get_indexer(pd.Index(lanes["destination"]))
    to_customer = (customer >= 0) & ((site < 0) | (lanes["destination_type"] != "site").to_numpy())

    def ends(of_sites: Floats, of_customers: Floats) -> tuple[Floats, Floats]:
        of_sites = np.append(of_sites, np.nan)  # for -1, which is no site
        return of_sites[origin], np.where(to_customer, of_customers[customer], of_sites[site])

    (from_lat, to_lat), (from_lon, to_lon) = ends(sites.lat, customers.lat), ends(sites.lon, customers.lon)
    direct = great_circle(from_lat, from_lon, to_lat, to_lon, network.settings.distance_unit)
    return lanes.assign(
        to_customer=to_customer,
        origin_is_place=origin >= 0,
        destination_is_place=to_customer | (site >= 0),
        direct=direct * network.settings.circuity,
    )
