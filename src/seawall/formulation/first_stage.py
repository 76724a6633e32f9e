"""The columns of the design, which every scenario's block shares, and the rules that bind them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from seawall.formulation.reductions.reach import useful_lanes
from seawall.formulation.units import Units
from seawall.network.cells import compact
from seawall.network.model import Bools, Floats, Ints, Network, Scenario
from seawall.results.design import Design
from seawall.results.solution import counts_for_non_resiliency
from seawall.solver.program import NONE, Builder, Program


def total_requirement(network: Network, demand: Floats) -> Floats:
    """Demand by (product, anything), plus the most that making it can consume."""
    bom, total = network.bom, demand
    if not len(bom.site):
        return total
    pairs, which = np.unique(np.column_stack([bom.component, bom.product]), axis=0, return_inverse=True)
    most = np.zeros(len(pairs))
    np.maximum.at(most, which.ravel(), bom.quantity)
    for _ in network.products:
        previous, total = total, demand.copy()
        np.add.at(total, pairs[:, 0], most[:, None] * previous[pairs[:, 1]])
        if np.array_equal(previous, total):
            break
    return total


@dataclass(eq=False, repr=False)
class FirstStage:
    """In order: a column for each of `options`; the reserves; and under `max_non_resiliency`, whether each
    site is critical and the lane complexity that each scenario may spend.
    """

    network: Network
    scenarios: Sequence[Scenario]
    units: Units
    options: Ints
    must_open: Bools
    spared: Bools | None = None
    """For each of `options`: whether the hits on its site miss this column."""
    held: Floats | None = None
    """Fixes the reserves, by (site, product)."""
    count: tuple[int, int] | None = None
    """The fewest and the most open sites."""
    excluded: tuple[tuple[int, ...], ...] = ()
    """Sets of sites that must not be exactly the open ones."""

    def __post_init__(self) -> None:
        network, sites = self.network, self.network.sites
        self.exposed = np.ones(len(self.options), dtype=bool) if self.spared is None else ~self.spared
        self.site = network.options.site[self.options]
        self.has_site = np.bincount(self.site, minlength=len(sites)) > 0
        self.reserve_site, self.reserve_product = np.nonzero(
            (network.reserves.max_quantity > 0) & self.has_site[:, None]
        )
        limit = network.settings.max_non_resiliency
        self.limit = math.inf if limit is None else limit
        risky = self.has_site & np.isfinite(sites.critical_flow) & (sites.criticality > 0)
        self.limited = limit is not None and bool(risky.any() or self._lanes_count())
        """Whether the limit bears on the plans. One on the open sites alone is a rule like any other."""
        self.critical_site = np.flatnonzero(risky & self.limited)
        self._counted = [s for s in self.scenarios if self.limited and counts_for_non_resiliency(s)]
        sizes = [len(self.options), len(self.reserve_site), len(self.critical_site), len(self._counted)]
        self.size = sum(sizes)
        self.chosen, self.reserves, self.critical, self.budgets = np.split(
            np.arange(self.size), np.cumsum(sizes[:3])
        )

    def _lanes_count(self) -> bool:
        transports = {scenario.operations.transport for scenario in self.scenarios}
        return any(compact(transport.complexity).any() for transport in transports)

    def restricted(self, options: Ints) -> "FirstStage":
        """The space in which the sites of these options are open, each with one of them, and no others."""
        opened = np.bincount(self.network.options.site[options], minlength=len(self.must_open)) > 0
        return replace(self, options=options, must_open=opened)

    @property
    def separable(self) -> bool:
        """Whether the options settle the whole design, so that each scenario can be solved apart."""
        return not len(self.reserves) and not self.limited

    @cached_property
    def tiers(self) -> NDArray[np.object_]:
        return np.array(self.network.sites.tier, dtype=object)

    @cached_property
    def flows(self) -> int:
        """How many flows all scenarios together may have: the size of the problem."""
        network = self.network
        inside = np.append(self.has_site, np.ones(len(network.customers), dtype=bool))
        lanes = inside[network.lanes.origin] & inside[network.lanes.destination]
        return (
            int(useful_lanes(network, network.operations)[lanes].sum())
            * network.periods
            * len(self.scenarios)
        )

    def budget(self, scenario: Scenario) -> int:
        return next((int(c) for c, s in zip(self.budgets, self._counted, strict=True) if s is scenario), NONE)

    @cached_property
    def upper(self) -> Floats:
        network, upper = self.network, np.ones(self.size)
        upper[self.budgets] = self.limit
        if self.held is not None:
            upper[self.reserves] = self.held[self.reserve_site, self.reserve_product] / self.units.quantity
        elif len(self.reserves):
            most = np.zeros((len(network.products), 1))
            for scenario in self.scenarios:
                demand = scenario.operations.demand.quantity.sum(axis=(0, 2)) * scenario.demand_factor
                most = np.maximum(most, demand[:, None] * scenario.span)
            useful = total_requirement(network, most)[self.reserve_product, 0]
            allowed = network.reserves.max_quantity[self.reserve_site, self.reserve_product]
            upper[self.reserves] = np.minimum(useful, allowed) / self.units.quantity
        return upper

    @cached_property
    def investment(self) -> tuple[Floats, float]:
        """Fixed costs, closing costs and holding the reserves, as a cost for each column and a constant."""
        network, cost = self.network, np.zeros(self.size)
        closing = network.sites.closing_cost * network.sites.existing
        cost[self.chosen] = network.options.fixed_cost[self.options] - closing[self.site]
        holding = network.reserves.holding_cost[self.reserve_site, self.reserve_product]
        cost[self.reserves] = holding * network.periods * self.units.quantity
        return cost, float(closing.sum())

    def add_open(self, builder: Builder, rows: Ints, sites: Ints, values: Floats | float) -> None:
        """Add `values * open[sites]` to the rows, where a site is open if it takes one of its options."""
        first, last = np.searchsorted(self.site, sites), np.searchsorted(self.site, sites, side="right")
        for step in range(int((last - first).max(initial=0))):
            builder.add(rows, np.where(first + step < last, first + step, NONE), values)

    def builder(self, money: float) -> Builder:
        """The design's columns at their investment cost, and the rules on them; any limit comes last."""
        builder, (cost, constant) = Builder(), self.investment
        integer = np.isin(np.arange(self.size), np.concatenate([self.chosen, self.critical]))
        lower = self.upper * np.isin(np.arange(self.size), self.reserves) * (self.held is not None)
        builder.columns(self.size, cost / money, lower, self.upper, integer)
        builder.offset = constant / money
        self._choose_one(builder)
        self._count_sites(builder)
        self._hold_where_open(builder)
        if self.limit < math.inf:
            self._limit_non_resiliency(builder)
        return builder

    def _choose_one(self, builder: Builder) -> None:
        """must_open[s] <= sum of chosen[o] over the options of s <= 1"""
        sites = np.flatnonzero(self.has_site | self.must_open)
        self.add_open(builder, builder.rows(len(sites), self.must_open[sites] * 1.0, 1.0), sites, 1.0)

    def _count_sites(self, builder: Builder) -> None:
        """min_open <= open sites in the tier <= max_open"""
        for count in self.network.site_counts:
            builder.add(
                builder.rows(1, count.min_open, count.max_open), self.chosen[np.isin(self.site, count.sites)]
            )
        if self.count is not None:
            builder.add(builder.rows(1, *self.count), self.chosen)
        for sites in self.excluded:
            builder.add(
                builder.rows(1, lower=1.0 - len(sites)),
                self.chosen,
                np.where(np.isin(self.site, sites), -1.0, 1.0),
            )

    def _hold_where_open(self, builder: Builder) -> None:
        """reserve[s, p] <= max_quantity[s, p] * open[s], and critical[s] <= open[s]"""
        for columns, sites in ((self.reserves, self.reserve_site), (self.critical, self.critical_site)):
            rows = builder.rows(len(columns), upper=0.0)
            builder.add(rows, columns)
            self.add_open(builder, rows, sites, -self.upper[columns])

    def _limit_non_resiliency(self, builder: Builder) -> None:
        """complexity of open sites + criticality of critical sites + the scenarios' budgets <= the limit"""
        sites, row = self.network.sites, builder.rows(1, upper=self.limit)
        builder.add(row, self.chosen, sites.complexity[self.site])
        builder.add(row, self.critical, sites.criticality[self.critical_site])
        builder.add(row, self.budgets)

    @cached_property
    def _rules(self) -> Program:
        return self.builder(1.0).program()

    @cached_property
    def joint_rules(self) -> tuple[Floats, Floats, Floats]:
        """The rules that bind several sites: a dense matrix, and its lower and upper sides."""
        rules, own = self._rules, int((self.has_site | self.must_open).sum())
        return rules.matrix.tocsr()[own:].toarray(), rules.row_lower[own:], rules.row_upper[own:]

    def allows(self, point: Floats) -> bool:
        rules = self._rules
        activity = rules.matrix @ point
        return bool(((activity >= rules.row_lower - 1e-6) & (activity <= rules.row_upper + 1e-6)).all())

    def taking(self, sites: Bools, *ranks: Floats) -> Floats:
        """The point with these sites open, each with its highest option. The last rank counts first."""
        order, point = np.lexsort((*ranks, self.site)), np.zeros(self.size)
        point[order[np.diff(self.site[order], append=-1) != 0]] = 1.0
        point[self.chosen] *= sites[self.site]
        point[self.reserves] = self.upper[self.reserves] * (self.held is not None)
        return point

    def largest(self, sites: Bools) -> Floats:
        options, own = self.network.options, self.options
        return self.taking(sites, -options.fixed_cost[own], options.protection[own], options.capacity[own])

    def design(self, point: Floats) -> Design:
        """The design at a point whose options are whole."""
        options = self.options[point[self.chosen] > 0.5]
        reserves = np.zeros(self.network.reserves.max_quantity.shape)
        held = np.clip(point[self.reserves], 0.0, self.upper[self.reserves])
        held[(held < 1e-9) | ~np.isin(self.reserve_site, self.network.options.site[options])] = 0.0
        reserves[self.reserve_site, self.reserve_product] = held * self.units.quantity
        return Design(options, reserves)

    def point(self, design: Design) -> Floats:
        """The design's options and reserves as a point, with nothing critical and no budgets."""
        point = np.zeros(self.size)
        point[self.chosen] = np.isin(self.options, design.options)
        if design.reserves is not None:
            point[self.reserves] = (
                design.reserves[self.reserve_site, self.reserve_product] / self.units.quantity
            )
        return point
