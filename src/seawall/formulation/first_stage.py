"""The first stage: the columns of the design, which all scenarios share, and the rules that bind them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from seawall.formulation.reductions.needs import Needs
from seawall.formulation.reductions.reach import useful_lanes
from seawall.formulation.units import Units
from seawall.network import features
from seawall.network.cells import compact
from seawall.network.model import Bools, Floats, Ints, Network, Scenario
from seawall.network.transit import has_lags
from seawall.results.design import Design
from seawall.results.plan import Plan
from seawall.results.solution import counts_for_non_resiliency
from seawall.scenarios.knowledge import known_from
from seawall.scenarios.risk import Risk
from seawall.solver.program import NONE, Builder, Program

_RULE_TOLERANCE = 1e-6
"""The solver's points may break a rule by this much."""
_LEAST_RESERVE = 1e-9
"""A smaller reserve, in scaled units, is a rounding error."""


@dataclass(eq=False, repr=False)
class FirstStage:
    """The designs to choose from, and the scenarios that they are costed on, with normal operation first.

    Its columns are, in order: a binary for each of `options`; the reserves; and under `max_non_resiliency`,
    whether each site is critical, and the lane complexity that each scenario may spend.
    """

    network: Network
    scenarios: Sequence[Scenario]
    units: Units
    needs: Needs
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
    normal_plan: Plan | None = None
    """Fixes the plan of normal operation. `options` must then be those of its design."""

    def __post_init__(self) -> None:
        network = self.network
        sites = network.sites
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
        """Return the first stage in which only these options' sites are open, each with one of them."""
        opened = np.bincount(self.network.options.site[options], minlength=len(self.must_open)) > 0
        return replace(self, options=options, must_open=opened)

    def start_of(self, scenario: Scenario) -> int:
        """Return the first period that the scenario's model decides. Until then it follows normal."""
        if scenario.normal:
            return -self.network.transit.warm_up if self.normal_plan is None else self.network.periods
        start = known_from(self.network, scenario)
        return start if start and self._periods_are_linked else 0

    def inherits(self, scenario: Scenario) -> bool:
        """Return whether the normal plan decides any period of the scenario, be it only the warm-up."""
        return self.start_of(scenario) > -self.network.transit.warm_up

    @cached_property
    def coupled(self) -> bool:
        """Whether the normal plan is yet to be chosen, and bears on what the scenarios can do.

        One scenario's model by itself is then a relaxation, which has foresight and a warm-up of its own.
        """
        return self.normal_plan is None and any(self.inherits(scenario) for scenario in self.scenarios)

    @cached_property
    def _periods_are_linked(self) -> bool:
        return not features.INDEPENDENT_SCENARIOS.covers(self.network)

    @cached_property
    def has_lags(self) -> bool:
        return has_lags(self.network)

    @property
    def separable(self) -> bool:
        """Whether the options settle all that the scenarios share, so that each can be solved apart."""
        return not len(self.reserves) and not self.limited and not self.coupled

    @cached_property
    def risk(self) -> Risk:
        return Risk(self.network.settings, self.scenarios)

    @cached_property
    def need_of_all_scenarios(self) -> Floats:
        """By product, over the horizon."""
        return np.asarray(
            np.sum([self.needs.of(scenario).total.sum(axis=1) for scenario in self.scenarios], axis=0)
        )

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
        """Return the column of the lane complexity that the scenario may spend, or NONE."""
        return next((int(c) for c, s in zip(self.budgets, self._counted, strict=True) if s is scenario), NONE)

    @cached_property
    def upper(self) -> Floats:
        network = self.network
        upper = np.ones(self.size)
        upper[self.budgets] = self.limit
        if self.held is not None:
            upper[self.reserves] = self.held[self.reserve_site, self.reserve_product] / self.units.quantity
        elif len(self.reserves):
            needed = [
                self.needs.of(scenario).total.sum(axis=1) * scenario.recovery_time_or_one
                for scenario in self.scenarios
            ]
            useful = np.max(needed, axis=0)[self.reserve_product]
            allowed = network.reserves.max_quantity[self.reserve_site, self.reserve_product]
            upper[self.reserves] = np.minimum(useful, allowed) / self.units.quantity
        return upper

    @cached_property
    def investment(self) -> tuple[Floats, float]:
        """Fixed costs, closing costs and holding the reserves, as a cost for each column and a constant."""
        network = self.network
        cost = np.zeros(self.size)
        closing = network.sites.closing_cost * network.sites.existing
        cost[self.chosen] = network.options.fixed_cost[self.options] - closing[self.site]
        holding = network.reserves.holding_cost[self.reserve_site, self.reserve_product]
        cost[self.reserves] = holding * network.periods * self.units.quantity
        return cost, float(closing.sum())

    def add_open(self, builder: Builder, rows: Ints, sites: Ints, values: Floats | float) -> None:
        """Add `values * open[sites]` to the rows, where a site is open if it takes one of its options."""
        first = np.searchsorted(self.site, sites)
        last = np.searchsorted(self.site, sites, side="right")
        for step in range(int((last - first).max(initial=0))):
            builder.add(rows, np.where(first + step < last, first + step, NONE), values)

    def builder(self, money: float) -> Builder:
        """The design's columns at their investment cost, and the rules on them; any limit comes last."""
        builder = Builder()
        cost, constant = self.investment
        integer = np.isin(np.arange(self.size), np.concatenate([self.chosen, self.critical]))
        lower = np.zeros(self.size)
        if self.held is not None:
            lower[self.reserves] = self.upper[self.reserves]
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
        sites = self.network.sites
        row = builder.rows(1, upper=self.limit)
        builder.add(row, self.chosen, sites.complexity[self.site])
        builder.add(row, self.critical, sites.criticality[self.critical_site])
        builder.add(row, self.budgets)

    @cached_property
    def _rules(self) -> Program:
        return self.builder(1.0).program()

    @cached_property
    def joint_rules(self) -> tuple[Floats, Floats, Floats]:
        """The rules that bind several sites: a dense matrix, and its lower and upper sides."""
        rules = self._rules
        own = int((self.has_site | self.must_open).sum())
        return rules.matrix.tocsr()[own:].toarray(), rules.row_lower[own:], rules.row_upper[own:]

    def allows(self, point: Floats) -> bool:
        rules = self._rules
        activity = rules.matrix @ point
        violation = np.maximum(rules.row_lower - activity, activity - rules.row_upper)
        return bool((violation <= _RULE_TOLERANCE).all())

    def taking(self, sites: Bools, *ranks: Floats) -> Floats:
        """The point with these sites open, each with its highest option. The last rank counts first."""
        order = np.lexsort((*ranks, self.site))
        point = np.zeros(self.size)
        point[order[np.diff(self.site[order], append=-1) != 0]] = 1.0
        point[self.chosen] *= sites[self.site]
        if self.held is not None:
            point[self.reserves] = self.upper[self.reserves]
        return point

    def largest(self, sites: Bools) -> Floats:
        """Return the point with these sites open, each with the option that has the most capacity."""
        options = self.network.options
        own = self.options
        return self.taking(sites, -options.fixed_cost[own], options.protection[own], options.capacity[own])

    def design(self, point: Floats) -> Design:
        """The design at a point whose options are integer."""
        options = self.options[point[self.chosen] > 0.5]
        reserves = np.zeros(self.network.reserves.max_quantity.shape)
        held = np.clip(point[self.reserves], 0.0, self.upper[self.reserves])
        held[(held < _LEAST_RESERVE) | ~np.isin(self.reserve_site, self.network.options.site[options])] = 0.0
        reserves[self.reserve_site, self.reserve_product] = held * self.units.quantity
        return Design(options, reserves, self.normal_plan)

    def point(self, design: Design) -> Floats:
        """The design's options and reserves as a point, with nothing critical and no budgets."""
        point = np.zeros(self.size)
        point[self.chosen] = np.isin(self.options, design.options)
        if design.reserves is not None:
            point[self.reserves] = (
                design.reserves[self.reserve_site, self.reserve_product] / self.units.quantity
            )
        return point
