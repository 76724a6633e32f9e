"""One scenario's plans on few links, at a fixed design."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods.milp import solve_integer
from seawall.methods.non_resiliency.link_search import Frontier, LanePlan, Links, LinkSearch
from seawall.network.model import Bools, Floats, Ints, Scenario
from seawall.results.plan import Plan
from seawall.results.solution import counts_for_non_resiliency
from seawall.solver.control import Control
from seawall.solver.program import NONE

_TRIES = 3
"""At the links of each stage in a window."""


class Router:
    """It searches in windows of one or two stages, with the rest of the plan held.

    Stock and reserves tie the stages together, which makes each change to a link slow in the whole LP.
    """

    def __init__(
        self, model: Model, first_stage: FirstStage, scenario: Scenario, point: Floats, control: Control
    ) -> None:
        self.scenario_model, self._control = (
            ScenarioModel(model, first_stage, scenario, count_links=False),
            control,
        )
        self._program, draft = (
            self.scenario_model.program.fixed(np.arange(first_stage.size), point),
            self.scenario_model.draft,
        )
        arcs, self._stages = draft.arcs, len(draft.groups)
        key, first, link = np.unique(
            arcs.lane * self._stages + arcs.group, return_index=True, return_inverse=True
        )
        lane, group, self._flows = arcs.lane[first], arcs.group[first], draft.flows._replace(place=link)
        complexity = scenario.operations.transport.complexity[lane, draft.groups.period[group]]
        room = np.bincount(link, draft.flows.most, len(key))
        self.links = Links(
            key,
            group,
            np.stack([arcs.origin[first], arcs.destination[first]]),
            complexity * counts_for_non_resiliency(scenario),
            np.minimum(room, arcs.lane_capacity[first] / model.units.quantity),
        )
        self._stage_of_column = np.full(len(self._program.cost), NONE)
        for variables in draft.families:
            self._stage_of_column[variables.column] = variables.group
        self._menu: Frontier = {}
        self._every = np.ones(len(key), dtype=bool)
        self._whole = LinkSearch(
            self._program, self._flows, self.links, np.zeros(len(key)), self._menu, control
        )

    @property
    def frontier(self) -> list[LanePlan]:
        """The plans so far that no other beats, fewest links first."""
        offers: list[LanePlan] = []
        for complexity in sorted(self._menu):
            if not offers or self._menu[complexity].cost < offers[-1].cost:
                offers.append(self._menu[complexity])
        return offers

    def offer(self, links: Bools | None = None) -> LanePlan | None:
        """The cheapest plan on these links, or on all."""
        return self._whole.offer(self._every if links is None else links)

    def gather(self, price: float, paid: Bools | None = None) -> LanePlan | None:
        """A first plan at this price, where some links may be `paid` for already."""
        charged = self._whole.own if paid is None else self._whole.own & ~paid
        return self._whole.gather(self._every, charged, self.links.room, price)

    def move_to(self, point: Floats, offer: LanePlan) -> LanePlan | None:
        """Change the reserves, and cost an offer's links again."""
        self._program = self._program.fixed(np.arange(len(point)), point)
        self._whole.lp.set_bounds(np.arange(len(point)), point, point)
        self._menu.clear()
        return self.offer(offer.used)

    def _in_windows(
        self,
        offer: LanePlan,
        rng: np.random.Generator,
        work: Callable[[Ints, LinkSearch, LanePlan], LanePlan],
    ) -> LanePlan:
        if (start := self.offer(offer.used)) is None or not self._whole.own.any():
            return offer
        if self._stages <= 2:
            return work(np.arange(self._stages), self._whole, start)
        offer, values = start, self._whole.lp.values
        for groups in self._windows(rng):
            free = np.isin(self._stage_of_column, [NONE, *groups]) & (
                self._program.lower < self._program.upper
            )
            columns, flows = np.flatnonzero(free), self._flows.take(free[self._flows.column])
            flows = flows._replace(column=np.searchsorted(columns, flows.column))
            program = self._program.around(columns, values)
            window = LinkSearch(program, flows, self.links, offer.loads, self._menu, self._control)
            found = work(groups, window, offer)
            if found is not offer and (kept := window.offer(found.used)) is not None:
                offer, values[columns] = kept, window.lp.values
        return self.offer(offer.used) or offer

    def _windows(self, rng: np.random.Generator) -> list[Ints]:
        """Single stages; or neighbours, which can trade stock; or any two, which can trade reserves."""
        order, kind = np.roll(np.arange(self._stages), rng.integers(self._stages)), rng.random()
        order, size = rng.permutation(order) if kind < 0.15 else order, 1 + (kind < 0.45)
        return [order[at : at + size] for at in range(0, self._stages, size)]

    def rework(self, offer: LanePlan, price: float, rng: np.random.Generator) -> LanePlan:
        """Choose each stage's links again, and keep what is better at this price."""

        def work(groups: Ints, search: LinkSearch, offer: LanePlan) -> LanePlan:
            for turn in range(_TRIES):
                for group in groups.tolist():
                    offer = search.rework(offer, price, rng, group, shake=turn > 0)
            return offer

        return self._in_windows(offer, rng, work)

    def shed(
        self, offer: LanePlan, target: float, price: float, rng: np.random.Generator, rising: bool = True
    ) -> LanePlan:
        """Give up the links that do not earn a price, which is `rising` until the target is reached."""
        earnings = np.zeros(len(self._every))

        def work(price: float, _: Ints, search: LinkSearch, offer: LanePlan) -> LanePlan:
            offer, found = search.trim(offer, earnings < 1.3 * price, price, target)
            earnings[list(found)] = list(found.values())
            return offer

        for _ in range(40):
            if offer.complexity <= target:
                break
            offer = self._in_windows(offer, rng, partial(work, price))
            links = np.flatnonzero(offer.used & self._whole.own & (earnings < math.inf))
            if not rising or not len(links):
                break
            links = links[np.argsort(earnings[links], kind="stable")]
            needed = np.searchsorted(np.cumsum(self.links.complexity[links]), (offer.complexity - target) / 2)
            price = 1.03 * max(price, float(earnings[links[min(int(needed), len(links) - 1)]]), 1e-9)
        return offer

    def slopes(self, offer: LanePlan) -> Floats:
        """Of the cost on an offer's links, by column of the design."""
        self.offer(offer.used)
        return self._whole.lp.reduced_costs[: self.scenario_model.draft.first_stage.size]

    def closed_columns(self, offer: LanePlan) -> Ints:
        return self._flows.column[(self._whole.own & ~offer.used)[self._flows.place]]

    def plan(self, offer: LanePlan) -> Plan | None:
        """The real plan on an offer's links, with all that must be whole."""
        program = self._program.fixed(self.closed_columns(offer), 0.0)
        found = solve_integer(program, self.scenario_model.pools, self._control, nodes=100)
        return None if found.values is None else self.scenario_model.plan(found.values)
