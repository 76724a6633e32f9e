"""A fixed design in a steady state, for stress tests: one small linear program in units per period.

Demand, capacities and costs are at their means over the horizon. Stock and reserves are buffers: over a time
T each can be drawn at its size times the `pace`, 1 / T. A failure only lowers upper bounds, so each one is
solved from the basis of the last.
"""

from typing import NamedTuple

import numpy as np

from seawall.formulation.units import units_of
from seawall.network.model import Bools, Floats, Ints, Network
from seawall.results.design import Design
from seawall.solver.program import NONE, Builder


class Bounds(NamedTuple):
    """Upper bounds on some columns and on some rows."""

    columns: Ints
    upper: Floats
    rows: Ints
    row_upper: Floats


def _mean(values: Floats, weights: Floats | Bools) -> Floats:
    """Over the last axis. Values without weight do not count, even infinite ones."""
    total = weights.sum(axis=-1)
    return np.asarray((np.where(weights > 0, values, 0.0) * weights).sum(axis=-1) / np.where(total, total, 1))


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
        self._surge: list[tuple[Ints, Ints]] = []
        self._balance = self._builder.rows(self._open.size, 0.0, 0.0).reshape(self._open.shape)
        self._add_flows(network)
        self._add_supply(network)
        self._add_demand(network)
        self._add_buffers(network, np.zeros(self._open.shape) if design.reserves is None else design.reserves)
        self._limit_sites(network)
        self.program = self._builder.program()
        del self._builder

    def _columns(self, where: Bools, cost: Floats | float, most: Floats | float = np.inf) -> Ints:
        columns, (costs, upper, _) = np.full(where.shape, NONE), np.broadcast_arrays(cost, most, where)
        prices, sizes = costs[where] / self.units.price, upper[where] / self.units.quantity
        columns[where] = self._builder.columns(len(prices), prices, 0.0, sizes)
        return columns

    def _rows(self, where: Bools, most: Floats | float = 0.0) -> Ints:
        rows, upper = np.full(where.shape, NONE), np.broadcast_to(most, where.shape)[where]
        rows[where] = self._builder.rows(len(upper), upper=upper / self.units.quantity)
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
        self._flows = self._columns(exists.any(axis=2), cost)
        capacity = np.where(exists.any(axis=1), transport.capacity[self.lanes], 0.0).mean(axis=1)
        add(self._rows(np.isfinite(capacity), capacity)[:, None], self._flows)
        add(self._balance[self._origin], self._flows, -1.0)
        add(self._balance[self._destination[self._inner]], self._flows[self._inner])

    def _add_supply(self, network: Network) -> None:
        """flows in + supply + buffers drawn = flows out + components consumed"""
        supply, bom = network.operations.supply, network.bom
        capacity = np.where(supply.exists, supply.capacity, 0.0).mean(axis=2)
        self._supply = self._columns(
            self._open & (capacity > 0), _mean(supply.unit_cost, supply.exists), capacity
        )
        self._builder.add(self._balance, self._supply)
        self._builder.add(
            self._balance[bom.site, bom.component], self._supply[bom.site, bom.product], -bom.quantity
        )

    def _add_demand(self, network: Network) -> None:
        """flows in + lost = demand. The rows `shortfall` total the unpriced loss, and all loss."""
        demand, builder, outer = network.operations.demand, self._builder, ~self._inner
        rate, penalty = demand.quantity.mean(axis=2), _mean(demand.penalty, demand.quantity)
        needed = rate.ravel() / self.units.quantity
        rows = builder.rows(rate.size, needed, needed).reshape(rate.shape)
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
        self.largest_buffer = float(max(stock.max(initial=0.0), held.max(initial=0.0)) / self.units.quantity)
        self.pace = builder.columns(1)
        """In multiples of `largest_buffer`, which keeps a slow pace clear of the solver's tolerances."""
        self._stock = self._columns(stock > 0, 0.0)
        self._shipped, consumed = (self._columns(held > 0, network.reserves.use_cost) for _ in range(2))
        self.reserves = np.append(self._shipped[held > 0], consumed[held > 0])
        for size, draws in ((stock, [self._stock]), (held, [self._shipped, consumed])):
            rows = self._rows(size > 0)
            builder.add(rows, self.pace, -size / self.units.quantity / (self.largest_buffer or 1.0))
            builder.add(rows, np.array(draws))
            builder.add(self._balance, np.array(draws))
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
            for rows in (self._rows(opened, together), self._rows(self._open & np.isfinite(each), each)):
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

    def site_failure(self, site: int, affects: str | None) -> Bounds:
        """A hit of severity 1. It leaves the protected share of each capacity that it affects."""
        program, left = self.program, float(self.protection[site])
        columns = [self._supply[site]] if affects in (None, "supply") else []
        columns += [self._stock[site]] if affects in (None, "storage") else []
        rows = [
            part[site] for kind, parts in self._limits.items() if affects in (None, kind) for part in parts
        ]
        column, row = (np.concatenate([np.empty(0, dtype=np.int64), *parts]) for parts in (columns, rows))
        column, row = column[column != NONE], row[row != NONE]
        if not left:
            return Bounds(column, np.zeros(len(column)), row, np.zeros(len(row)))
        upper = program.upper[column] * left
        for excess, limit in self._surge if affects in (None, "outbound") else ():
            has = excess[site] != NONE
            column = np.append(column, excess[site][has])
            upper = np.append(
                upper, program.row_upper[limit[site][has]] * (1 - left) * self._surge_share[site]
            )
        return Bounds(column, upper, row, program.row_upper[row] * left)

    def lane_failure(self, lane: int) -> Bounds:
        columns = self._flows[np.searchsorted(self.lanes, lane)]
        columns = columns[columns != NONE]
        return Bounds(columns, np.zeros(len(columns)), np.empty(0, dtype=np.int64), np.empty(0))
