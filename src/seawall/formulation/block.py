"""The block of one scenario: its response, given the design. Every method solves this one formulation."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.formulation import capacity, courses, goods, links, policy, reserves
from seawall.formulation.draft import Draft, Family
from seawall.formulation.model import Model
from seawall.formulation.space import Space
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


class Block:
    """`program` starts with the space's columns. A relaxed block is for bounds: its repairs may be
    optimistic, and demand that must be served can go short (the columns `short`), at a cost that its user
    sets. Without `count_links`, keeping to the budget of lane complexity is left to the user."""

    def __init__(
        self, model: Model, space: Space, scenario: Scenario, relaxed: bool = False, count_links: bool = True
    ) -> None:
        draft = self.draft = Draft(model, space, scenario, relaxed)
        self.course_rows = courses.choose_courses(draft)
        goods.add_goods(draft)
        self.short = goods.meet_demand(draft, elastic=relaxed)
        goods.use_initial_stock(draft)
        reserves.draw_reserves(draft)
        goods.balance(draft)
        self.outbound = capacity.limit_sites(draft)
        self.links = links.limit_lanes(draft, relaxed, count_links)
        links.flag_critical_sites(draft)
        self.pools = policy.add_policies(draft)
        self.program = draft.builder.program()
        self.once = courses.one_off_damage(scenario, draft.modes, space.size)
        del draft.builder

    def gates(self) -> Gates:
        """One for each (site, stage). Reserves ship even from a site that does not work."""
        draft, space, stages = self.draft, self.draft.space, len(self.draft.stages)
        site = space.site[draft.modes.choice]
        works = (draft.by_stage(draft.modes.availability) > 0) | np.isin(site, draft.shipped.place)[:, None]
        mode, stage = np.nonzero(works)
        index = (site[mode] * stages + stage, draft.modes.choice[mode])
        matrix = sparse.csr_array((np.ones(len(mode)), index), shape=(draft.shape[0] * stages, space.size))
        matrix.data[:] = 1.0
        arcs = draft.arcs
        end = np.where(arcs.destination < draft.shape[0], arcs.destination, arcs.origin)
        return Gates(arcs.origin * stages + arcs.stage, end * stages + arcs.stage, matrix)

    def plan(self, values: Floats) -> Plan:
        """The plan at a point of the program where all that must be whole is."""
        draft = self.draft
        values = np.where(self.program.integer, np.round(values), values)
        whole = draft.lost.column[draft.network.customers.single_source[draft.lost.place]]
        values[whole] = np.round(values[whole])
        values[self.short] = 0.0
        linked = np.flatnonzero(self.links.of_arc >= 0)
        values[draft.flows.column[linked]] *= values[self.links.column[self.links.of_arc[linked]]]

        def entries(family: Family) -> Entries:
            used = family.take(values[family.column] > NOISE)
            return draft.stages.spread(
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
        histories = draft.modes.histories(
            draft.space, draft.scenario, np.flatnonzero(values[draft.mode_column] > 0.5)
        )
        flows, supply, lost, stock, shipped, consumed, surge = map(entries, families)
        return Plan(flows, supply, lost, stock, shipped, consumed, surge, histories)
