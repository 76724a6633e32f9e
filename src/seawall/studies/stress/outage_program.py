"""The columns and rows of a fixed design's linear program, with no outage.

Every row is `activity <= upper`, so goods may be written off anywhere. Only the cells that a network uses get
columns and rows, which keeps a chain of thousands of items small.
"""

from collections import defaultdict

import numpy as np

from seawall.network.cells import ranges
from seawall.network.model import Floats, Ints
from seawall.network.transit import lags
from seawall.solver.program import NONE
from seawall.studies.stress.cell_builder import CellBuilder, Entries, all_products, whole_horizon
from seawall.studies.stress.outage_model import OutageModel
from seawall.studies.stress.terms import Cells, Families, Setting


def build_model(setting: Setting) -> OutageModel:
    return _Formulation(setting).model()


class _Formulation:
    def __init__(self, setting: Setting) -> None:
        network = setting.network
        self._setting = setting
        self._network = network
        self._option = np.full(len(network.sites), NONE)
        self._option[setting.design.sites(network)] = setting.design.options
        self._is_open = self._option != NONE
        self._protection = network.options.protection[self._option]

        self._lp = CellBuilder(setting)
        self._limit_rows: dict[str, list[Entries]] = defaultdict(list)
        self._surges: list[tuple[Entries, Ints]] = []
        self._rates: list[Entries] = []
        self._floor_rows: list[Ints] = []

        self._add_goods()
        self._add_buffers()
        self._balance_goods()
        self._meet_demand()
        self._limit_sites()
        self._limit_lanes()
        self._limit_warm_up()
        self._keep_floors()

    def model(self) -> OutageModel:
        return OutageModel(
            setting=self._setting,
            program=self._lp.builder.program(),
            units=self._lp.units,
            periods=self._lp.periods,
            has_lags=self._has_lags,
            protection=self._protection,
            families=Families(
                flows=self._flows,
                supply=self._supply,
                lost=self._lost,
                stock=self._stock,
                opening=self._opening,
                accepted=self._accepted,
                shipped=self._shipped,
                consumed=self._consumed,
            ),
            column_period=self._lp.column_period,
            is_unpriced=self._is_unpriced,
            free_to_keep=self._free_to_keep,
            surges=self._surges,
            limit_rows=dict(self._limit_rows),
            rate_rows=self._rates,
            demand_rows=self._demand_rows,
            floor_rows=self._floor_rows,
            reserve_rows=self._reserve_rows,
            shortfall_rows=self._shortfall_rows,
        )

    # Columns

    def _add_goods(self) -> None:
        network = self._network
        operations = network.operations
        self._add_flows()
        cells = self._lp.cells_where(operations.supply.exists, self._is_open, warm_up=True)
        supply = operations.supply
        self._supply = self._lp.columns(
            cells, self._lp.values(supply.unit_cost, cells), self._lp.values(supply.capacity, cells)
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
        network = self._network
        transport = network.operations.transport
        lanes = network.lanes
        sites = len(network.sites)
        inside = np.append(self._is_open, np.ones(len(network.customers), dtype=bool))
        cells = self._lp.cells_where(transport.exists, inside[lanes.origin] & inside[lanes.destination], True)
        data_period = self._lp.data_period(cells.period)
        lag = lags(network)[cells.place, cells.product, data_period] * (not self._lp.is_steady)
        customer = lanes.destination[cells.place] - sites
        demand = network.operations.demand.quantity[np.maximum(customer, 0), cells.product, data_period]
        kept = np.where(
            customer >= 0, (demand > 0) & (cells.period >= 0), cells.period + lag < self._lp.periods
        )
        cells = Cells(*(part[kept] for part in cells))
        lag = lag[kept]

        origin = lanes.origin[cells.place]
        handling = network.sites.handling_cost[origin] * network.sites.measure[origin, cells.product]
        self._flows = self._lp.columns(cells, self._lp.values(transport.unit_cost, cells) + handling, np.inf)
        self._outflows = self._flows._replace(place=origin)
        arrivals = self._flows._replace(place=lanes.destination[cells.place], period=cells.period + lag)
        to_site = arrivals.place < sites
        self._deliveries = arrivals._replace(place=arrivals.place - sites).take(~to_site)
        self._prompt_inflows = arrivals.take(to_site & (lag == 0))
        self._has_lags = bool(lag.any())

        # accepted <= what arrives after a lag
        late = arrivals.take(lag > 0)
        self._accepted = self._lp.columns(self._lp.distinct(late), 0.0, np.inf)
        rows = self._lp.rows(self._accepted)
        self._lp.put(rows, self._accepted)
        self._lp.put(rows, late, -1.0)

    def _add_buffers(self) -> None:
        """Stock and reserves. A reserve goes at once out over a lane, or into the site's own bom."""
        network = self._network
        inventory = network.operations.inventory
        cells = self._lp.cells_where(inventory.exists, self._is_open & (not self._lp.is_steady))
        holding_cost = self._lp.values(inventory.holding_cost, cells)
        self._stock = self._lp.columns(
            cells, holding_cost, self._lp.values(network.limits.storage_capacity, cells)
        )
        site, product = np.nonzero((inventory.initial_stock > 0) & self._is_open[:, None])
        first = Cells(site, product, np.zeros_like(site))
        self._opening = self._lp.columns(first, 0.0, inventory.initial_stock[site, product])
        self._free_to_keep = np.append(self._opening.number, self._stock.number[holding_cost == 0])

        held = self._setting.design.reserves
        site, product = np.nonzero(np.zeros((0, 0)) if held is None else held * self._is_open[:, None])
        budgets = self._lp.rows(
            Cells(site, product, np.zeros_like(site)), 0.0 if held is None else held[site, product]
        )
        self._reserve_rows = budgets.number
        self._shipped = self._draw_reserves(budgets, self._outflows, 1.0)
        self._consumed = self._draw_reserves(budgets, self._consumption, self._consumed_per_unit)

    def _draw_reserves(self, budgets: Entries, use: Entries, per_unit: Floats | float) -> Entries:
        """drawn <= the use that it goes into, and all that is drawn <= the reserve"""
        has_reserve = np.isin(self._lp.keys(whole_horizon(use)), self._lp.keys(budgets))
        cells = self._lp.distinct(use.take(has_reserve & (use.period >= 0)))
        drawn = self._lp.columns(cells, self._network.reserves.use_cost[cells.place, cells.product], np.inf)
        rows = self._lp.rows(cells)
        self._lp.put(rows, drawn)
        self._lp.put(rows, use, -per_unit)
        self._lp.put(budgets, whole_horizon(drawn))
        return drawn

    # Rows

    def _balance_goods(self) -> None:
        """flows out + components used + stock after <= stock before + flows in + supply + reserves drawn"""
        rows = self._lp.rows(self._lp.distinct(self._outflows, self._consumption, self._stock))
        self._lp.put(rows, self._outflows)
        self._lp.put(rows, self._consumption, self._consumed_per_unit)
        self._lp.put(rows, self._stock)
        carried = self._stock._replace(period=self._stock.period + 1)
        inflows = (self._prompt_inflows, self._accepted)
        for gain in (self._opening, carried, *inflows, self._supply, self._shipped, self._consumed):
            self._lp.put(rows, gain, -1.0)

    def _meet_demand(self) -> None:
        """flows in + lost >= demand"""
        network = self._network
        demand = network.operations.demand
        cells = self._lp.cells_where(demand.quantity, np.ones(len(network.customers), dtype=bool))
        quantity = self._lp.values(demand.quantity, cells)
        penalty = self._lp.values(demand.penalty, cells)
        self._is_unpriced = np.isinf(penalty)
        self._lost = self._lp.columns(cells, np.where(self._is_unpriced, 0.0, penalty), quantity)
        self._demand_rows = self._lp.rows(cells, -quantity)
        self._rates.append(self._demand_rows)
        self._lp.put(self._demand_rows, self._deliveries, -1.0)
        self._lp.put(self._demand_rows, self._lost, -1.0)
        self._shortfall_rows = self._lp.builder.rows(2)
        self._lp.builder.add(self._shortfall_rows[0], self._lost.number[self._is_unpriced])
        self._lp.builder.add(self._shortfall_rows[1], self._lost.number)

    def _limit_sites(self) -> None:
        """flows out - reserves shipped - surge <= capacity; flows in <= inbound_capacity; stock <= storage

        Each holds for all products together, in the site's basis, and for each product that has a limit.
        """
        network = self._network
        inflows = ((self._prompt_inflows, 1.0), (self._accepted, 1.0))
        outflows = ((self._outflows, 1.0), (self._shipped, -1.0))
        for kind, name, terms in (
            ("outbound", "capacity", outflows),
            ("inbound", "inbound_capacity", inflows),
            ("storage", "storage_capacity", ((self._stock, 1.0),)),
        ):
            cells = self._lp.distinct(*(all_products(columns) for columns, _ in terms))
            totals = self._lp.rows(cells, getattr(network.options, name)[self._option[cells.place]])
            for columns, sign in terms:
                self._lp.put(totals, all_products(columns), sign * self._measure(columns))
            self._limit_rows[kind].append(totals)
            if kind == "storage":
                continue
            cells = self._lp.distinct(*(columns for columns, _ in terms))
            most = self._lp.values(getattr(network.limits, name), cells)
            limited = np.isfinite(most)
            by_product = self._lp.rows(Cells(*(part[limited] for part in cells)), most[limited])
            for columns, sign in terms:
                self._lp.put(by_product, columns, sign)
            self._limit_rows[kind].append(by_product)
            self._rates += [totals, by_product]
        self._allow_surge(*self._limit_rows["outbound"])

    def _measure(self, entries: Entries) -> Floats:
        return np.asarray(self._network.sites.measure[entries.place, entries.product])

    def _allow_surge(self, totals: Entries, by_product: Entries) -> None:
        """paid >= the excess over the site's capacity, and paid >= its products' excesses together"""
        sites = self._network.sites
        can_surge = (sites.surge_share > 0) & (self._protection > 0) & (self._protection < 1)
        totals = totals.take(can_surge[totals.place])
        by_product = by_product.take(can_surge[by_product.place])
        paid = self._lp.columns(totals, sites.surge_cost[totals.place], np.inf)
        for limits, measure in ((totals, 1.0), (by_product, self._measure(by_product))):
            excess = self._lp.columns(limits, 0.0, 0.0)
            self._lp.builder.add(limits.number, excess.number, -1.0)
            billed = self._lp.rows(totals)
            self._lp.put(billed, all_products(excess), measure)
            self._lp.put(billed, paid, -1.0)
            self._surges.append((excess, limits.number))

    def _limit_lanes(self) -> None:
        """flows on a lane, in its basis <= its capacity"""
        transport = self._network.operations.transport
        flows = self._flows
        limited = flows.take(np.isfinite(transport.capacity[flows.place, self._lp.data_period(flows.period)]))
        cells = self._lp.distinct(all_products(limited))
        rows = self._lp.rows(cells, transport.capacity[cells.place, self._lp.data_period(cells.period)])
        self._lp.put(rows, all_products(limited), self._lp.values(transport.measure, limited))
        self._rates.append(rows)

    def _limit_warm_up(self) -> None:
        """The warm-up creates no capacity: its total and the horizon's together <= what the horizon allows"""
        if not self._lp.warm_up:
            return
        network = self._network
        supply = network.operations.supply
        transport = network.operations.transport
        outflows = ((self._outflows, 1.0), (self._shipped, -1.0))
        site_capacity = network.options.capacity[self._option] * self._lp.periods
        in_basis = [(all_products(columns), sign * self._measure(columns)) for columns, sign in outflows]
        on_lanes = (all_products(self._flows), self._lp.values(transport.measure, self._flows))
        self._limit_totals(site_capacity[:, None], *in_basis)
        self._limit_totals(network.limits.capacity.sum(axis=2), *outflows)
        self._limit_totals(np.where(supply.exists, supply.capacity, 0.0).sum(axis=2), (self._supply, 1.0))
        self._limit_totals(transport.capacity.sum(axis=1)[:, None], on_lanes)

    def _limit_totals(self, most: Floats, *terms: tuple[Entries, Floats | float]) -> None:
        """Limit sums over all periods. `most` is by (place, product)."""
        place, product = np.nonzero(np.isfinite(most))
        rows = self._lp.rows(Cells(place, product, np.zeros_like(place)), most[place, product])
        for columns, values in terms:
            self._lp.put(rows, whole_horizon(columns), values)

    def _keep_floors(self) -> None:
        """stock >= min_stock, and stock >= min_cover * (flows out + components consumed), until an outage"""
        floors = self._network.floors
        least = self._lp.values(floors.min_stock, self._stock)
        rows = self._lp.rows(self._stock.take(least > 0), -least[least > 0])
        self._lp.put(rows, self._stock, -1.0)
        covers = self._lp.rows(self._stock.take(self._lp.values(floors.min_cover, self._stock) > 0))
        self._lp.put(covers, self._stock, -1.0)
        self._lp.put(covers, self._outflows, self._lp.values(floors.min_cover, self._outflows))
        consumed_cover = self._lp.values(floors.min_cover, self._consumption) * self._consumed_per_unit
        self._lp.put(covers, self._consumption, consumed_cover)
        self._floor_rows += [rows.number, covers.number]
