"""A fixed design in a steady state, for stress tests: one small linear program in units per period.

Demand, capacities and costs are at their means over the horizon. Stock and reserves are buffers: over a time
T each can be drawn at its size times the pace, 1 / T, which gives the upper bounds of the columns `buffers`.
A failure only changes upper bounds, so each one is solved from the basis of the last.
"""

from typing import NamedTuple

import numpy as np

from seawall.formulation.units import units_of
from seawall.network.model import Bools, Floats, Ints, Network
from seawall.results.design import Design
from seawall.solver.program import NONE, Builder

_NOTHING: Ints = np.empty(0, dtype=np.int64)


class Failure(NamedTuple):
    """New upper bounds on some columns and rows, and the positions of the buffers that are out of reach."""

    columns: Ints = _NOTHING
    upper: Floats = np.empty(0)
    rows: Ints = _NOTHING
    row_upper: Floats = np.empty(0)
    buffers: Ints = _NOTHING


def _mean(values: Floats, weights: Floats | Bools) -> Floats:
    """Over the last axis. Values without weight do not count, even infinite ones."""
    total = weights.sum(axis=-1)
    return np.asarray((np.where(weights > 0, values, 0.0) * weights).sum(axis=-1) / np.where(total, total, 1))


def _handled(network: Network, held: Floats) -> Bools:
    """By (site, product): whether the product is moved, made, used or kept there."""
    operations, sites = network.operations, len(network.sites)
    handled = operations.supply.exists.any(axis=2) | (operations.inventory.initial_stock > 0) | (held > 0)
    handled[network.bom.site, network.bom.component] = True
    lane, product = np.nonzero(operations.transport.exists.any(axis=2))
    for end in (network.lanes.origin[lane], network.lanes.destination[lane]):
        handled[end[end < sites], product[end < sites]] = True
    return np.asarray(handled)


class Survival:
    """Columns and rows are held by (site, product), by site or by lane, with `NONE` where there is none."""

    def __init__(self, network: Network, design: Design) -> None:
        self.units, self._builder = units_of(network), Builder()
        self._option = np.full(len(network.sites), NONE)
        self._option[design.sites(network)] = design.options
        self._open = np.broadcast_to((self._option != NONE)[:, None], network.reserves.max_quantity.shape)
        self.protection = network.options.protection[self._option]
        self._surge_share = network.sites.surge_share * (self.protection > 0) * (self.protection < 1)
        self._limits: dict[str, list[Ints]] = {"outbound": [], "inbound": []}
        held = np.zeros(self._open.shape) if design.reserves is None else design.reserves
        self._surge: list[tuple[Ints, Ints]] = []
        self._balance = self._rows(self._open & _handled(network, held))
        self._add_flows(network)
        self._add_supply(network)
        self._add_demand(network)
        self._add_buffers(network, held)
        self._limit_sites(network)
        self.program = self._builder.program()
        del self._builder

    def _columns(self, where: Bools, cost: Floats | float, most: Floats | float = np.inf) -> Ints:
        columns, (costs, upper, _) = np.full(where.shape, NONE), np.broadcast_arrays(cost, most, where)
        prices, sizes = costs[where] / self.units.price, upper[where] / self.units.quantity
        columns[where] = self._builder.columns(len(prices), prices, 0.0, sizes)
        return columns

    def _rows(self, where: Bools, most: Floats | float = 0.0, equal: bool = False) -> Ints:
        rows, upper = (
            np.full(where.shape, NONE),
            np.broadcast_to(most, where.shape)[where] / self.units.quantity,
        )
        rows[where] = self._builder.rows(len(upper), upper if equal else -np.inf, upper)
        return rows

    def _add_flows(self, network: Network) -> None:
        """flows on a lane <= its capacity"""
        transport, sites, add = network.operations.transport, len(network.sites), self._builder.add
        inside = np.append(self._open[:, 0], np.ones(len(network.customers), dtype=bool))
        self.lanes = np.flatnonzero(inside[network.lanes.origin] & inside[network.lanes.destination])
        self._origin, self._destination = (
            network.lanes.origin[self.lanes],
            network.lanes.destination[self.lanes],
        )
        exists, self._inner = transport.exists[self.lanes], self._destination < sites
        cost = (
            _mean(transport.unit_cost[self.lanes], exists) + network.sites.handling_cost[self._origin, None]
        )
        wanted = np.concatenate([self._open, network.operations.demand.quantity.any(axis=2)])
        self._flows = self._columns(exists.any(axis=2) & wanted[self._destination], cost)
        capacity = np.where(exists.any(axis=1), transport.capacity[self.lanes], 0.0).mean(axis=1)
        add(self._rows(np.isfinite(capacity), capacity)[:, None], self._flows)
        add(self._balance[self._origin], self._flows)
        add(self._balance[self._destination[self._inner]], self._flows[self._inner], -1.0)

    def _add_supply(self, network: Network) -> None:
        """flows out + components consumed <= flows in + supply + buffers drawn"""
        supply, bom = network.operations.supply, network.bom
        capacity = np.where(supply.exists, supply.capacity, 0.0).mean(axis=2)
        self._supply = self._columns(
            self._open & (capacity > 0), _mean(supply.unit_cost, supply.exists), capacity
        )
        self._builder.add(self._balance, self._supply, -1.0)
        self._builder.add(
            self._balance[bom.site, bom.component], self._supply[bom.site, bom.product], bom.quantity
        )

    def _add_demand(self, network: Network) -> None:
        """flows in + lost = demand. The rows `shortfall` total the unpriced loss, and all loss."""
        demand, builder, outer = network.operations.demand, self._builder, ~self._inner
        rate, penalty = demand.quantity.mean(axis=2), _mean(demand.penalty, demand.quantity)
        rows = self._rows(rate > 0, rate, equal=True)
        builder.add(rows[self._destination[outer] - len(network.sites)], self._flows[outer])
        lost = self._columns(rate > 0, np.where(np.isinf(penalty), 0.0, penalty), rate)
        builder.add(rows, lost)
        self.lost, self.unpriced = lost[rate > 0], lost[(rate > 0) & np.isinf(penalty)]
        self.shortfall = builder.rows(2)
        builder.add(self.shortfall[0], self.unpriced)
        builder.add(self.shortfall[1], self.lost)

    def _add_buffers(self, network: Network, held: Floats) -> None:
        """drawn <= size * pace. A reserve goes at once out over a lane, or into the site's own bom."""
        builder, bom = self._builder, network.bom
        stock, held = network.operations.inventory.initial_stock * self._open, held * self._open
        self._shipped, consumed = (self._columns(held > 0, network.reserves.use_cost) for _ in range(2))
        self.reserves = np.append(self._shipped[held > 0], consumed[held > 0])
        from_stock, from_reserve = self._columns(stock > 0, 0.0, 0.0), self._columns(held > 0, 0.0, 0.0)
        drawn = self._rows(held > 0)
        builder.add(drawn, [self._shipped, consumed])
        builder.add(drawn, from_reserve, -1.0)
        builder.add(self._balance, [from_stock, self._shipped, consumed], -1.0)
        self.buffers = np.append(from_stock[stock > 0], from_reserve[held > 0])
        self.buffer_sizes = np.append(stock[stock > 0], held[held > 0]) / self.units.quantity
        self._stock_site = np.nonzero(stock)[0]
        out, used = self._rows(held > 0), self._rows(held > 0)
        builder.add([out, used], [self._shipped, consumed])
        builder.add(out[self._origin], self._flows, -1.0)
        builder.add(used[bom.site, bom.component], self._supply[bom.site, bom.product], -bom.quantity)

    def _limit_sites(self, network: Network) -> None:
        """flows out - reserves shipped - surge <= capacity; flows in <= inbound_capacity; also by product"""
        add, opened, surges = self._builder.add, self._open[:, :1], self._surge_share[:, None] > 0
        paid = self._columns(opened & surges, network.sites.surge_cost[:, None])
        for kind, name in (("outbound", "capacity"), ("inbound", "inbound_capacity")):
            together, each = getattr(network.options, name)[self._option, None], getattr(network.limits, name)
            each = each.mean(axis=2)
            for rows in (
                self._rows(opened, together),
                self._rows((self._balance != NONE) & np.isfinite(each), each),
            ):
                self._limits[kind].append(rows)
                if kind == "inbound":
                    add(rows[self._destination[self._inner]], self._flows[self._inner])
                    continue
                add(rows[self._origin], self._flows)
                add(rows, self._shipped, -1.0)
                excess, charged = (
                    self._columns((rows != NONE) & surges, 0.0, 0.0),
                    self._rows(opened & surges),
                )
                add(rows, excess, -1.0)
                add(charged, excess)
                add(charged, paid, -1.0)
                self._surge.append((excess, rows))

    def site_failure(self, site: int, affects: str | None) -> Failure:
        """A hit of severity 1. It leaves the protected share of each capacity that it affects."""
        program, left = self.program, float(self.protection[site])
        columns = [self._supply[site]] if affects in (None, "supply") else []
        rows = [
            part[site] for kind, parts in self._limits.items() if affects in (None, kind) for part in parts
        ]
        column, row = (np.concatenate([_NOTHING, *parts]) for parts in (columns, rows))
        column, row = column[column != NONE], row[row != NONE]
        if not left:
            stock = np.flatnonzero(self._stock_site == site) if affects in (None, "storage") else _NOTHING
            return Failure(column, np.zeros(len(column)), row, np.zeros(len(row)), stock)
        upper = program.upper[column] * left
        for excess, limit in self._surge if affects in (None, "outbound") else ():
            has = excess[site] != NONE
            column = np.append(column, excess[site][has])
            upper = np.append(
                upper, program.row_upper[limit[site][has]] * (1 - left) * self._surge_share[site]
            )
        return Failure(column, upper, row, program.row_upper[row] * left)

    def lane_failure(self, lane: int) -> Failure:
        columns = self._flows[np.searchsorted(self.lanes, lane)]
        columns = columns[columns != NONE]
        return Failure(columns, np.zeros(len(columns)))
