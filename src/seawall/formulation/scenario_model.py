"""The model of one scenario: its plan, given the first stage. Every method solves this one formulation."""

from dataclasses import fields
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.formulation.arcs import find_arcs
from seawall.formulation.builder import ScenarioBuilder
from seawall.formulation.families import RULES
from seawall.formulation.first_stage import FirstStage
from seawall.formulation.labels import Labels, labels_of
from seawall.formulation.layout import Layout, Limit
from seawall.formulation.model import Model
from seawall.formulation.past import Past, past_of_plan
from seawall.formulation.reductions import reach
from seawall.formulation.reductions.equal_periods import single_periods
from seawall.formulation.reductions.flow_bounds import flow_bounds, need_by_group
from seawall.formulation.rules.repair_paths import one_off_damage
from seawall.formulation.scope import Scope
from seawall.formulation.variables import Variables
from seawall.network.model import Bools, Floats, Ints, Scenario
from seawall.results.plan import Entries, Plan
from seawall.solver.program import NONE

NOISE = 1e-8
"""Scaled quantities below this are the solver's rounding errors."""


class Gates(NamedTuple):
    """A flow needs its origin open and working: `flow <= its upper bound * (matrix @ first stage)[gate]`.

    The program leaves these out. The extensive form writes them as rows, and the decomposition as bounds.
    """

    gate: Ints
    entry: Ints
    """The same for the flow's destination, or the origin's gate again where that is a customer.

    It only tightens the model, unless the model `writes_off` goods.
    """
    matrix: sparse.csr_array


class ScenarioModel(Layout):
    """`program` starts with the first stage's columns, and its objective is the scenario's cost.

    A scenario that inherits periods from the normal plan takes them from `past`, or else from the first
    stage's `normal_plan`. With neither, it decides them itself, which is a relaxation.

    A `relaxed` model is for bounds. Its repairs may be optimistic, and it is feasible at every design:
    hard rules may be missed by the `shortfalls`, whose cost its user sets. Without `count_links`, keeping to
    the budget of lane complexity is left to the user.
    """

    def __init__(
        self,
        model: Model,
        first_stage: FirstStage,
        scenario: Scenario,
        relaxed: bool = False,
        count_links: bool = True,
        past: Past | None = None,
    ) -> None:
        if past is None and first_stage.normal_plan is not None and first_stage.inherits(scenario):
            past = past_of_plan(first_stage, first_stage.normal_plan, first_stage.start_of(scenario))
        scope = _scope(model, first_stage, scenario, past, relaxed)
        need = need_by_group(scope)
        has_surplus = bool(need.surplus.any())
        arcs = find_arcs(scope, _lanes_to_consider(model, scope, has_surplus))
        bounds = flow_bounds(scope, arcs, need)
        carries = np.flatnonzero(bounds.flow)
        bounds = bounds._replace(flow=bounds.flow[carries])
        builder = ScenarioBuilder(scope, arcs.take(carries), bounds, past, has_surplus, relaxed, count_links)
        for family in RULES:
            family.write(builder)

        super().__init__(**{field.name: getattr(builder, field.name) for field in fields(Layout)})
        self.program = builder.program()
        self.one_off_damage = one_off_damage(scenario, self.states, first_stage.size)
        """By first-stage column: the damage that a recovery time does not scale. It is not in `program`."""
        self.column_runs = builder.column_runs
        self.row_runs = builder.row_runs

    @property
    def short(self) -> Ints:
        """The columns of the `shortfalls`."""
        return self.shortfalls.column

    @property
    def outbound(self) -> Limit:
        """The limit on all that each site ships."""
        return self.outbound_limits[0]

    @cached_property
    def column_labels(self) -> Labels:
        return labels_of(self.column_runs)

    @cached_property
    def row_labels(self) -> Labels:
        return labels_of(self.row_runs)

    def gates(self) -> Gates:
        """Each site has a gate for each period group, and a last one that only asks whether it is open.

        Reserves ship even from a site that does not work, and such a site can refuse what was on its way.
        """
        sites, _, groups = self.shape
        choice = self.states.choice
        site = self.first_stage.site[choice]
        works = (self.availability > 0) | np.isin(site, self.shipped.place)[:, None]
        state, group = np.nonzero(np.column_stack([works, np.ones(len(choice), dtype=bool)]))
        width = groups + 1
        entries = (np.ones(len(state)), (site[state] * width + group, choice[state]))
        matrix = sparse.csr_array(entries, shape=(sites * width, self.first_stage.size))
        matrix.data[:] = 1.0
        arcs = self.arcs
        at_origin = arcs.origin * width + arcs.departs
        at_destination = arcs.destination * width + np.where(
            arcs.arrives > arcs.departs, groups, arcs.departs
        )
        return Gates(at_origin, np.where(arcs.destination < sites, at_destination, at_origin), matrix)

    def as_past(self, start: int) -> Past:
        """Return what this normal plan leaves to a scenario that is known from the period `start`."""
        first_group = self.groups.warm_up + start
        with_cost = self.column_labels.of("flows", "supply", "stock", "lost", "policy")
        with_cost[self.counted_links.column] = True
        columns = np.flatnonzero(with_cost & (self.column_labels.group < first_group))

        def inherited(variables: Variables) -> Variables:
            early = variables.take(variables.group < first_group)
            return early._replace(column=self.first_stage.size + np.searchsorted(columns, early.column))

        return Past(
            start=start,
            arcs=self.arcs.take(self.arcs.departs < first_group),
            flows=inherited(self.flows),
            supply=inherited(self.supply),
            stock=inherited(self.stock),
            counted_links=inherited(self.counted_links),
            cost=self.program.cost[columns],
            lower=self.program.lower[columns],
            upper=self.program.upper[columns],
            normal_columns=columns,
        )

    def plan(self, values: Floats) -> Plan:
        """Return the plan at an integer point of the program.

        It lacks the periods that are inherited from another model: see `extensive.full_plans`.
        """
        values = np.where(self.program.integer, np.round(values), values)
        single_sourced = self.lost.column[self.network.customers.single_source[self.lost.place]]
        values[single_sourced] = np.round(values[single_sourced])
        values[self.short] = 0.0
        tied = np.flatnonzero(self.use_of_arc != NONE)
        values[self.flows.column[tied]] *= values[self.use_of_arc[tied]]
        in_use = np.flatnonzero(values[self.state_column] > 0.5)
        if self.writes_off:  # No row keeps a closed site from making and holding free goods for nothing.
            open_sites = self.first_stage.site[self.states.choice[in_use]]
            for variables in (self.supply, self.stock):
                values[variables.column[~np.isin(variables.place, open_sites)]] = 0.0

        def entries(variables: Variables) -> Entries:
            used = variables.take(values[variables.column] > NOISE)
            return self.groups.spread(
                Entries(*used.cells, values[used.column] * used.size * self.units.quantity)
            )

        plan = Plan(
            flows=entries(self.flows),
            supply=entries(self.supply),
            lost=entries(self.lost),
            stock=entries(self.stock),
            reserve_shipped=entries(self.shipped),
            reserve_consumed=entries(self.consumed),
            surge=entries(self.surge),
            histories=self.states.histories(self.first_stage, self.scenario, in_use),
            refused=entries(self.refused),
        )
        if self.past is None or self.past.plan is None:
            return plan
        return plan.following(self.past.plan, self.past.start)


def _scope(
    model: Model, first_stage: FirstStage, scenario: Scenario, past: Past | None, relaxed: bool
) -> Scope:
    network = model.network
    warm_up = network.transit.warm_up
    states = model.states(first_stage, scenario, optimistic=relaxed)
    if warm_up or past is not None or (scenario.normal and first_stage.coupled):
        groups = single_periods(network.periods, warm_up)
    else:
        groups = model.groups(scenario, states)
    return Scope(first_stage, scenario, states, groups, 0 if past is None else warm_up + past.start)


def _lanes_to_consider(model: Model, scope: Scope, has_surplus: bool) -> Bools:
    """Return them by (lane, product)."""
    network = model.network
    if has_surplus or not reach.SUPPORTS.covers(network):
        return reach.allowed_lanes(network)
    if scope.is_followed:
        return model.useful_lanes(*(scenario.operations for scenario in scope.first_stage.scenarios))
    if scope.first_group > 0 or scope.groups.warm_up:
        return model.useful_lanes(scope.operations, network.operations)
    return model.useful_lanes(scope.operations)
