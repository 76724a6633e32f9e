"""A fixed design as one linear program, on which an outage changes nothing but bounds.

Every row is `activity <= upper`, so goods may be written off anywhere. Only the cells that a network uses get
columns and rows, which keeps a chain of thousands of items small.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from seawall.formulation.units import units_of
from seawall.network.cells import compact, ranges
from seawall.network.model import Bools, Floats, Ints
from seawall.network.transit import lags
from seawall.solver.program import NONE, Builder
from seawall.studies.stress.terms import Cells, Families, Quantities, Question, Setting

_EVERY_PRODUCT = 0
"""Stands for the product in the key of a row that sums over products."""


class Bounds(NamedTuple):
    lower: Floats
    upper: Floats
    rows: Floats


class _Entries(NamedTuple):
    """Columns or rows, with the cell of each."""

    place: Ints
    product: Ints
    period: Ints
    number: Ints

    def take(self, which: Bools | Ints) -> "_Entries":
        return _Entries(*(part[which] for part in self))

    def at(self, places: tuple[int, ...], start: int, end: int) -> "_Entries":
        """Those at one or two places in these periods."""
        here = (self.place == places[0]) | (self.place == places[-1])
        return self.take(here & (self.period >= start) & (self.period < end))


class OutageModel:
    """`program` holds the bounds of a plan with no outage, and `bounds` gives those of any question."""

    def __init__(self, setting: Setting) -> None:
        network = setting.network
        self.setting = setting
        self.units = units_of(network)
        self.is_steady = setting.steady_period is not None
        self.periods = 1 if self.is_steady else network.periods
        self._warm_up = 0 if self.is_steady else network.transit.warm_up
        self._option = np.full(len(network.sites), NONE)
        self._option[setting.design.sites(network)] = setting.design.options
        self._is_open = self._option != NONE
        self._protection = network.options.protection[self._option]

        self._builder = Builder()
        self._column_periods: list[Ints] = []
        self._limit_rows: dict[str, list[_Entries]] = defaultdict(list)
        self._surges: list[tuple[_Entries, Ints]] = []
        """The columns of surges, each with the rows of the limits that they exceed."""
        self._rates: list[_Entries] = []
        """The rows whose upper bounds are amounts for one period."""
        self._floor_rows: list[Ints] = []

        self._add_goods()
        self._add_buffers()
        self._balance_goods()
        self._meet_demand()
        self._limit_sites()
        self._limit_lanes()
        self._limit_warm_up()
        self._keep_floors()
        self.program = self._builder.program()
        self._builder = Builder()  # Frees the entries, which tasks would otherwise be sent twice.
        self.column_period = np.concatenate(self._column_periods)
        self.families = Families(
            self._flows, self._supply, self.lost, self._stock, self._opening, self._accepted,
            self._shipped, self._consumed,
        )  # fmt: skip

    @property
    def cells(self) -> Families[Cells]:
        return Families(*(Cells(*family[:3]) for family in self.families))

    @property
    def has_buffers(self) -> bool:
        return bool(len(self._opening.number) or len(self._reserve_rows))

    def quantities(self, values: Floats) -> Quantities:
        """A plan in the network's own units."""
        return Families(*(values[family.number] * self.units.quantity for family in self.families))

    def bounds(self, question: Question, normal: Floats | None = None) -> Bounds:
        """`normal` holds the values of normal operation, which a plan follows until its outage starts."""
        program = self.program
        bounds = Bounds(program.lower.copy(), program.upper.copy(), program.row_upper.copy())
        bounds.upper[self._opening.number] *= question.pace
        if question.pace == 0:
            bounds.upper[self._stock.number] = 0.0
        outage = question.outage
        if outage is None:
            bounds.rows[self._reserve_rows] = 0.0
            return bounds

        bounds.rows[self._reserve_rows] *= question.pace
        for rows in self._floor_rows:
            bounds.rows[rows] = np.inf
        for site in outage.sites:
            self._fail_site(bounds, site, outage.affects, outage.start, outage.end)
        if outage.lanes:
            bounds.upper[self._flows.at(outage.lanes, outage.start, outage.end).number] = 0.0
        if question.last_period is not None:
            self._cut_short(bounds, question.last_period, question.last_share)
        if normal is not None and not self.is_steady:
            past = self.column_period < outage.start
            bounds.lower[past] = normal[past]
            past[self._free_to_keep] = False
            bounds.upper[past] = normal[past]
        return bounds

    def changing(self, affects: str | None, lanes: bool) -> tuple[Ints, Ints]:
        """In a steady state: the columns that such outages bound, and the unlimited rows that they close."""
        columns = [family.number for family in self.families if family is not self._flows or lanes]
        columns += [surge.number for surge, _ in self._surges]
        kinds = [kind for kind in self._limit_rows if affects in (None, kind)]
        rows = [limit.number for kind in kinds for limit in self._limit_rows[kind]]
        return np.concatenate(columns), np.concatenate([self.shortfall_rows, *rows])

    def _fail_site(self, bounds: Bounds, site: int, affects: str | None, start: int, end: int) -> None:
        """A hit of severity 1 leaves the protected share of each capacity that it affects."""
        left = float(self._protection[site])

        def scale(upper: Floats, entries: _Entries) -> None:
            hit = entries.at((site,), start, end).number
            upper[hit] = upper[hit] * left if left else 0.0

        for kind, limits in self._limit_rows.items():
            for limit in limits if affects in (None, kind) else ():
                scale(bounds.rows, limit)
        if affects in (None, "supply"):
            scale(bounds.upper, self._supply)
        if affects in (None, "storage"):
            scale(bounds.upper, self._stock)
            if self.is_steady and not left:
                scale(bounds.upper, self._opening)
        if affects in (None, "outbound"):
            share = (1 - left) * self.setting.network.sites.surge_share[site]
            for surge, rows in self._surges:
                hit = (surge.place == site) & (surge.period >= start) & (surge.period < end)
                bounds.upper[surge.number[hit]] = share * self.program.row_upper[rows[hit]]

    def _cut_short(self, bounds: Bounds, period: int, share: float) -> None:
        """Count only a share of one period, and no demand after it."""
        bounds.rows[self._demand_rows.number[self._demand_rows.period > period]] = 0.0
        scaled = [(bounds.rows, rows) for rows in self._rates]
        scaled += [(bounds.upper, columns) for columns in (self._supply, *(s for s, _ in self._surges))]
        for upper, entries in scaled:
            numbers = entries.number[entries.period == period]
            upper[numbers[np.isfinite(upper[numbers])]] *= share

    # Building blocks

    def _data_period(self, period: Ints) -> Ints:
        """The network's period whose data each of these has. The warm-up has that of the first."""
        steady = self.setting.steady_period
        return np.maximum(period, 0) if steady is None else np.full(len(period), steady)

    def _values(self, array: Floats, cells: Cells | _Entries) -> Floats:
        return np.asarray(array[cells.place, cells.product, self._data_period(cells.period)])

    def _cells_where(self, where: Bools | Floats, places: Bools, warm_up: bool = False) -> Cells:
        """The cells at these places in which an array by (place, product, period) is not zero."""
        ever = np.broadcast_to(compact(where).any(axis=2), where.shape[:2]) & places[:, None]
        place, product = np.nonzero(ever)
        times = np.arange(-self._warm_up if warm_up else 0, self.periods)
        cells = Cells(
            np.repeat(place, len(times)), np.repeat(product, len(times)), np.tile(times, len(place))
        )
        kept = where[cells.place, cells.product, self._data_period(cells.period)] != 0
        return Cells(*(part[kept] for part in cells))

    def _columns(self, cells: Cells | _Entries, cost: Floats | float, most: Floats | float) -> _Entries:
        units = self.units
        number = self._builder.columns(len(cells.place), cost / units.price, 0.0, most / units.quantity)
        self._column_periods.append(cells.period)
        return _Entries(cells.place, cells.product, cells.period, number)

    def _rows(self, cells: Cells | _Entries, most: Floats | float = 0.0) -> _Entries:
        """One row for each of these cells, which must be distinct and in order."""
        number = self._builder.rows(len(cells.place), upper=most / self.units.quantity)
        return _Entries(cells.place, cells.product, cells.period, number)

    def _keys(self, cells: Cells | _Entries) -> Ints:
        products = len(self.setting.network.products)
        times = self._warm_up + self.periods + 1
        return (cells.place * products + cells.product) * times + cells.period + self._warm_up

    def _distinct(self, *every: _Entries) -> Cells:
        cells = Cells(*(np.concatenate([entries[axis] for entries in every]) for axis in range(3)))
        _, first = np.unique(self._keys(cells), return_index=True)
        return Cells(*(part[first] for part in cells))

    def _put(self, rows: _Entries, columns: _Entries, values: Floats | float = 1.0) -> None:
        """Add each column to the row of its cell, if there is one."""
        row_keys = self._keys(rows)
        keys = self._keys(columns)
        position = np.searchsorted(row_keys, keys)
        found = np.append(row_keys, NONE)[position] == keys
        row = np.where(found, np.append(rows.number, NONE)[position], NONE)
        self._builder.add(row, columns.number, values)

    # Columns

    def _add_goods(self) -> None:
        network = self.setting.network
        operations = network.operations
        self._add_flows()
        cells = self._cells_where(operations.supply.exists, self._is_open, warm_up=True)
        supply = operations.supply
        self._supply = self._columns(
            cells, self._values(supply.unit_cost, cells), self._values(supply.capacity, cells)
        )

        # Each unit that is supplied consumes its components.
        bom = network.bom
        products = len(network.products)
        order = np.argsort(bom.site * products + bom.product, kind="stable")
        recipe_keys = (bom.site * products + bom.product)[order]
        made_keys = cells.place * products + cells.product
        first = np.searchsorted(recipe_keys, made_keys)
        count = np.searchsorted(recipe_keys, made_keys, side="right") - first
        line = order[ranges(first, count)]
        made = self._supply.take(np.repeat(np.arange(len(count)), count))
        self._consumption = made._replace(product=bom.component[line])
        self._consumed_per_unit = bom.quantity[line]

    def _add_flows(self) -> None:
        """Nothing leaves for a customer who does not want it, or to arrive after the last period."""
        network = self.setting.network
        transport = network.operations.transport
        lanes = network.lanes
        sites = len(network.sites)
        inside = np.append(self._is_open, np.ones(len(network.customers), dtype=bool))
        cells = self._cells_where(transport.exists, inside[lanes.origin] & inside[lanes.destination], True)
        data_period = self._data_period(cells.period)
        lag = lags(network)[cells.place, cells.product, data_period] * (not self.is_steady)
        customer = lanes.destination[cells.place] - sites
        demand = network.operations.demand.quantity[np.maximum(customer, 0), cells.product, data_period]
        kept = np.where(customer >= 0, (demand > 0) & (cells.period >= 0), cells.period + lag < self.periods)
        cells = Cells(*(part[kept] for part in cells))
        lag = lag[kept]

        origin = lanes.origin[cells.place]
        handling = network.sites.handling_cost[origin] * network.sites.measure[origin, cells.product]
        self._flows = self._columns(cells, self._values(transport.unit_cost, cells) + handling, np.inf)
        self._outflows = self._flows._replace(place=origin)
        arrivals = self._flows._replace(place=lanes.destination[cells.place], period=cells.period + lag)
        to_site = arrivals.place < sites
        self._deliveries = arrivals._replace(place=arrivals.place - sites).take(~to_site)
        self._prompt_inflows = arrivals.take(to_site & (lag == 0))
        self.has_lags = bool(lag.any())

        # accepted <= what arrives after a lag
        late = arrivals.take(lag > 0)
        self._accepted = self._columns(self._distinct(late), 0.0, np.inf)
        rows = self._rows(self._accepted)
        self._put(rows, self._accepted)
        self._put(rows, late, -1.0)

    def _add_buffers(self) -> None:
        """Stock and reserves. A reserve goes at once out over a lane, or into the site's own bom."""
        network = self.setting.network
        inventory = network.operations.inventory
        cells = self._cells_where(inventory.exists, self._is_open & (not self.is_steady))
        holding_cost = self._values(inventory.holding_cost, cells)
        self._stock = self._columns(cells, holding_cost, self._values(network.limits.storage_capacity, cells))
        site, product = np.nonzero((inventory.initial_stock > 0) & self._is_open[:, None])
        first = Cells(site, product, np.zeros_like(site))
        self._opening = self._columns(first, 0.0, inventory.initial_stock[site, product])
        self._free_to_keep = np.append(self._opening.number, self._stock.number[holding_cost == 0])
        """Normal operation has no reason to write these off, even where its plan happens to."""

        held = self.setting.design.reserves
        site, product = np.nonzero(np.zeros((0, 0)) if held is None else held * self._is_open[:, None])
        budgets = self._rows(
            Cells(site, product, np.zeros_like(site)), 0.0 if held is None else held[site, product]
        )
        self._reserve_rows = budgets.number
        self._shipped = self._draw_reserves(budgets, self._outflows, 1.0)
        self._consumed = self._draw_reserves(budgets, self._consumption, self._consumed_per_unit)

    def _draw_reserves(self, budgets: _Entries, use: _Entries, per_unit: Floats | float) -> _Entries:
        """drawn <= the use that it goes into, and all that is drawn <= the reserve"""
        has_reserve = np.isin(self._keys(_whole_horizon(use)), self._keys(budgets))
        cells = self._distinct(use.take(has_reserve & (use.period >= 0)))
        drawn = self._columns(
            cells, self.setting.network.reserves.use_cost[cells.place, cells.product], np.inf
        )
        rows = self._rows(cells)
        self._put(rows, drawn)
        self._put(rows, use, -per_unit)
        self._put(budgets, _whole_horizon(drawn))
        return drawn

    # Rows

    def _balance_goods(self) -> None:
        """flows out + components used + stock after <= stock before + flows in + supply + reserves drawn"""
        rows = self._rows(self._distinct(self._outflows, self._consumption, self._stock))
        self._put(rows, self._outflows)
        self._put(rows, self._consumption, self._consumed_per_unit)
        self._put(rows, self._stock)
        carried = self._stock._replace(period=self._stock.period + 1)
        inflows = (self._prompt_inflows, self._accepted)
        for gain in (self._opening, carried, *inflows, self._supply, self._shipped, self._consumed):
            self._put(rows, gain, -1.0)

    def _meet_demand(self) -> None:
        """flows in + lost >= demand. The two `shortfall_rows` total the unpriced loss, and all loss."""
        network = self.setting.network
        demand = network.operations.demand
        cells = self._cells_where(demand.quantity, np.ones(len(network.customers), dtype=bool))
        quantity = self._values(demand.quantity, cells)
        penalty = self._values(demand.penalty, cells)
        self.is_unpriced = np.isinf(penalty)
        """For each of `lost`."""
        self.lost = self._columns(cells, np.where(self.is_unpriced, 0.0, penalty), quantity)
        self._demand_rows = self._rows(cells, -quantity)
        self._rates.append(self._demand_rows)
        self._put(self._demand_rows, self._deliveries, -1.0)
        self._put(self._demand_rows, self.lost, -1.0)
        self.shortfall_rows = self._builder.rows(2)
        self._builder.add(self.shortfall_rows[0], self.lost.number[self.is_unpriced])
        self._builder.add(self.shortfall_rows[1], self.lost.number)

    def _limit_sites(self) -> None:
        """flows out - reserves shipped - surge <= capacity; flows in <= inbound_capacity; stock <= storage

        Each holds for all products together, in the site's basis, and for each product that has a limit.
        """
        network = self.setting.network
        inflows = ((self._prompt_inflows, 1.0), (self._accepted, 1.0))
        outflows = ((self._outflows, 1.0), (self._shipped, -1.0))
        for kind, name, terms in (
            ("outbound", "capacity", outflows),
            ("inbound", "inbound_capacity", inflows),
            ("storage", "storage_capacity", ((self._stock, 1.0),)),
        ):
            cells = self._distinct(*(_all_products(columns) for columns, _ in terms))
            totals = self._rows(cells, getattr(network.options, name)[self._option[cells.place]])
            for columns, sign in terms:
                self._put(totals, _all_products(columns), sign * self._measure(columns))
            self._limit_rows[kind].append(totals)
            if kind == "storage":
                continue
            cells = self._distinct(*(columns for columns, _ in terms))
            most = self._values(getattr(network.limits, name), cells)
            limited = np.isfinite(most)
            by_product = self._rows(Cells(*(part[limited] for part in cells)), most[limited])
            for columns, sign in terms:
                self._put(by_product, columns, sign)
            self._limit_rows[kind].append(by_product)
            self._rates += [totals, by_product]
        self._allow_surge(*self._limit_rows["outbound"])

    def _measure(self, entries: _Entries) -> Floats:
        return np.asarray(self.setting.network.sites.measure[entries.place, entries.product])

    def _allow_surge(self, totals: _Entries, by_product: _Entries) -> None:
        """paid >= the excess over the site's capacity, and paid >= its products' excesses together"""
        sites = self.setting.network.sites
        can_surge = (sites.surge_share > 0) & (self._protection > 0) & (self._protection < 1)
        totals = totals.take(can_surge[totals.place])
        by_product = by_product.take(can_surge[by_product.place])
        paid = self._columns(totals, sites.surge_cost[totals.place], np.inf)
        for limits, measure in ((totals, 1.0), (by_product, self._measure(by_product))):
            excess = self._columns(limits, 0.0, 0.0)
            self._builder.add(limits.number, excess.number, -1.0)
            billed = self._rows(totals)
            self._put(billed, _all_products(excess), measure)
            self._put(billed, paid, -1.0)
            self._surges.append((excess, limits.number))

    def _limit_lanes(self) -> None:
        """flows on a lane, in its basis <= its capacity"""
        transport = self.setting.network.operations.transport
        flows = self._flows
        limited = flows.take(np.isfinite(transport.capacity[flows.place, self._data_period(flows.period)]))
        cells = self._distinct(_all_products(limited))
        rows = self._rows(cells, transport.capacity[cells.place, self._data_period(cells.period)])
        self._put(rows, _all_products(limited), self._values(transport.measure, limited))
        self._rates.append(rows)

    def _limit_warm_up(self) -> None:
        """The warm-up creates no capacity: its total and the horizon's together <= what the horizon allows"""
        if not self._warm_up:
            return
        network = self.setting.network
        supply = network.operations.supply
        transport = network.operations.transport
        outflows = ((self._outflows, 1.0), (self._shipped, -1.0))
        site_capacity = network.options.capacity[self._option] * self.periods
        in_basis = [(_all_products(columns), sign * self._measure(columns)) for columns, sign in outflows]
        on_lanes = (_all_products(self._flows), self._values(transport.measure, self._flows))
        self._limit_totals(site_capacity[:, None], *in_basis)
        self._limit_totals(network.limits.capacity.sum(axis=2), *outflows)
        self._limit_totals(np.where(supply.exists, supply.capacity, 0.0).sum(axis=2), (self._supply, 1.0))
        self._limit_totals(transport.capacity.sum(axis=1)[:, None], on_lanes)

    def _limit_totals(self, most: Floats, *terms: tuple[_Entries, Floats | float]) -> None:
        """Limit sums over all periods. `most` is by (place, product)."""
        place, product = np.nonzero(np.isfinite(most))
        rows = self._rows(Cells(place, product, np.zeros_like(place)), most[place, product])
        for columns, values in terms:
            self._put(rows, _whole_horizon(columns), values)

    def _keep_floors(self) -> None:
        """stock >= min_stock, and stock >= min_cover * (flows out + components consumed), until an outage"""
        floors = self.setting.network.floors
        least = self._values(floors.min_stock, self._stock)
        rows = self._rows(self._stock.take(least > 0), -least[least > 0])
        self._put(rows, self._stock, -1.0)
        covers = self._rows(self._stock.take(self._values(floors.min_cover, self._stock) > 0))
        self._put(covers, self._stock, -1.0)
        self._put(covers, self._outflows, self._values(floors.min_cover, self._outflows))
        consumed_cover = self._values(floors.min_cover, self._consumption) * self._consumed_per_unit
        self._put(covers, self._consumption, consumed_cover)
        self._floor_rows += [rows.number, covers.number]


def _all_products(entries: _Entries) -> _Entries:
    return entries._replace(product=np.full(len(entries.number), _EVERY_PRODUCT))


def _whole_horizon(entries: _Entries) -> _Entries:
    return entries._replace(period=np.zeros_like(entries.period))
