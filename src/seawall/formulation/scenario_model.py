"""The block of one scenario: its response, given the design. Every method solves this one formulation."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.formulation.builder import ScenarioBuilder, Variables
from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.rules import balance, lanes, policies, repair_paths, reserves, site_capacity
from seawall.network.model import Floats, Ints, Scenario
from seawall.results.plan import Entries, Plan

NOISE = 1e-8
"""Scaled quantities below this are the solver's rounding."""


class Gates(NamedTuple):
    """A flow needs its origin open and working: `flow <= its upper bound * (matrix @ design)[gate]`.

    The extensive form writes these as rows; the decomposition sets them as bounds.
    """

    gate: Ints
    entry: Ints
    """The same for the flow's destination, or the origin's gate again where that is a customer."""
    matrix: sparse.csr_array


class ScenarioModel:
    """`program` starts with the space's columns. A relaxed block is for bounds: its repairs may be
    optimistic, and demand that must be served can go short (the columns `short`), at a cost that its user
    sets. Without `count_links`, keeping to the budget of lane complexity is left to the user."""

    def __init__(
        self,
        model: Model,
        first_stage: FirstStage,
        scenario: Scenario,
        relaxed: bool = False,
        count_links: bool = True,
    ) -> None:
        draft = self.draft = ScenarioBuilder(model, first_stage, scenario, relaxed)
        self.path_rows = repair_paths.choose_repair_paths(draft)
        balance.add_goods(draft)
        self.short = balance.meet_demand(draft, elastic=relaxed)
        balance.use_initial_stock(draft)
        reserves.draw_reserves(draft)
        balance.balance(draft)
        self.outbound = site_capacity.limit_sites(draft)
        self.links = lanes.limit_lanes(draft, relaxed, count_links)
        lanes.flag_critical_sites(draft)
        self.pools = policies.add_policies(draft)
        self.program = draft.builder.program()
        self.once = repair_paths.one_off_damage(scenario, draft.states, first_stage.size)
        del draft.builder

    def gates(self) -> Gates:
        """One for each (site, stage). Reserves ship even from a site that does not work."""
        draft, first_stage, groups = self.draft, self.draft.first_stage, len(self.draft.groups)
        site = first_stage.site[draft.states.choice]
        works = (draft.by_group(draft.states.availability) > 0) | np.isin(site, draft.shipped.place)[:, None]
        state, group = np.nonzero(works)
        index = (site[state] * groups + group, draft.states.choice[state])
        matrix = sparse.csr_array(
            (np.ones(len(state)), index), shape=(draft.shape[0] * groups, first_stage.size)
        )
        matrix.data[:] = 1.0
        arcs = draft.arcs
        end = np.where(arcs.destination < draft.shape[0], arcs.destination, arcs.origin)
        return Gates(arcs.origin * groups + arcs.group, end * groups + arcs.group, matrix)

    def plan(self, values: Floats) -> Plan:
        """The plan at a point of the program where all that must be whole is."""
        draft = self.draft
        values = np.where(self.program.integer, np.round(values), values)
        whole = draft.lost.column[draft.network.customers.single_source[draft.lost.place]]
        values[whole] = np.round(values[whole])
        values[self.short] = 0.0
        linked = np.flatnonzero(self.links.of_arc >= 0)
        values[draft.flows.column[linked]] *= values[self.links.column[self.links.of_arc[linked]]]

        def entries(variables: Variables) -> Entries:
            used = variables.take(values[variables.column] > NOISE)
            return draft.groups.spread(
                Entries(*used.cells, values[used.column] * used.size * draft.units.quantity)
            )

        families = (
            draft.flows,
            draft.supply,
            draft.lost,
            draft.stock,
            draft.shipped,
            draft.consumed,
            draft.surge,
        )
        histories = draft.states.histories(
            draft.first_stage, draft.scenario, np.flatnonzero(values[draft.state_column] > 0.5)
        )
        flows, supply, lost, stock, shipped, consumed, surge = map(entries, families)
        return Plan(flows, supply, lost, stock, shipped, consumed, surge, histories)
