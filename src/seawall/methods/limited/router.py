"""One scenario's plans on few links, at a fixed design."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from seawall.formulation.block import Block
from seawall.formulation.model import Model
from seawall.formulation.space import Space
from seawall.methods.integer import solve_integer
from seawall.methods.limited.links import Links, LinkSearch, Menu, Offer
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
        self, model: Model, space: Space, scenario: Scenario, point: Floats, control: Control
    ) -> None:
        self.block, self._control = Block(model, space, scenario, count_links=False), control
        self._program, draft = self.block.program.fixed(np.arange(space.size), point), self.block.draft
        arcs, self._stages = draft.arcs, len(draft.stages)
        key, first, link = np.unique(
            arcs.lane * self._stages + arcs.stage, return_index=True, return_inverse=True
        )
        lane, stage, self._flows = arcs.lane[first], arcs.stage[first], draft.flows._replace(place=link)
        complexity = scenario.operations.transport.complexity[lane, draft.stages.period[stage]]
        room = np.bincount(link, draft.flows.most, len(key))
        self.links = Links(
            key,
            stage,
            np.stack([arcs.origin[first], arcs.destination[first]]),
            complexity * counts_for_non_resiliency(scenario),
            np.minimum(room, arcs.lane_capacity[first] / model.units.quantity),
        )
        self._stage_of_column = np.full(len(self._program.cost), NONE)
        for family in draft.families:
            self._stage_of_column[family.column] = family.stage
        self._menu: Menu = {}
        self._every = np.ones(len(key), dtype=bool)
        self._whole = LinkSearch(
            self._program, self._flows, self.links, np.zeros(len(key)), self._menu, control
        )

    @property
    def menu(self) -> list[Offer]:
        """The plans so far that no other beats, fewest links first."""
        offers: list[Offer] = []
        for complexity in sorted(self._menu):
            if not offers or self._menu[complexity].cost < offers[-1].cost:
                offers.append(self._menu[complexity])
        return offers

    def offer(self, links: Bools | None = None) -> Offer | None:
        """The cheapest plan on these links, or on all."""
        return self._whole.offer(self._every if links is None else links)

    def gather(self, price: float, paid: Bools | None = None) -> Offer | None:
        """A first plan at this price, where some links may be `paid` for already."""
        charged = self._whole.own if paid is None else self._whole.own & ~paid
        return self._whole.gather(self._every, charged, self.links.room, price)

    def move_to(self, point: Floats, offer: Offer) -> Offer | None:
        """Change the reserves, and cost an offer's links again."""
        self._program = self._program.fixed(np.arange(len(point)), point)
        self._whole.lp.set_bounds(np.arange(len(point)), point, point)
        self._menu.clear()
        return self.offer(offer.used)

    def _in_windows(
        self, offer: Offer, rng: np.random.Generator, work: Callable[[Ints, LinkSearch, Offer], Offer]
    ) -> Offer:
        if (start := self.offer(offer.used)) is None or not self._whole.own.any():
            return offer
        if self._stages <= 2:
            return work(np.arange(self._stages), self._whole, start)
        offer, values = start, self._whole.lp.values
        for stages in self._windows(rng):
            free = np.isin(self._stage_of_column, [NONE, *stages]) & (
                self._program.lower < self._program.upper
            )
            columns, flows = np.flatnonzero(free), self._flows.take(free[self._flows.column])
            flows = flows._replace(column=np.searchsorted(columns, flows.column))
            program = self._program.around(columns, values)
            window = LinkSearch(program, flows, self.links, offer.loads, self._menu, self._control)
            found = work(stages, window, offer)
            if found is not offer and (kept := window.offer(found.used)) is not None:
                offer, values[columns] = kept, window.lp.values
        return self.offer(offer.used) or offer

    def _windows(self, rng: np.random.Generator) -> list[Ints]:
        """Single stages; or neighbours, which can trade stock; or any two, which can trade reserves."""
        order, kind = np.roll(np.arange(self._stages), rng.integers(self._stages)), rng.random()
        order, size = rng.permutation(order) if kind < 0.15 else order, 1 + (kind < 0.45)
        return [order[at : at + size] for at in range(0, self._stages, size)]

    def rework(self, offer: Offer, price: float, rng: np.random.Generator) -> Offer:
        """Choose each stage's links again, and keep what is better at this price."""

        def work(stages: Ints, search: LinkSearch, offer: Offer) -> Offer:
            for turn in range(_TRIES):
                for stage in stages.tolist():
                    offer = search.rework(offer, price, rng, stage, shake=turn > 0)
            return offer

        return self._in_windows(offer, rng, work)

    def shed(
        self, offer: Offer, target: float, price: float, rng: np.random.Generator, rising: bool = True
    ) -> Offer:
        """Give up the links that do not earn a price, which is `rising` until the target is reached."""
        earnings = np.zeros(len(self._every))

        def work(price: float, _: Ints, search: LinkSearch, offer: Offer) -> Offer:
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

    def slopes(self, offer: Offer) -> Floats:
        """Of the cost on an offer's links, by column of the design."""
        self.offer(offer.used)
        return self._whole.lp.reduced_costs[: self.block.draft.space.size]

    def closed_columns(self, offer: Offer) -> Ints:
        return self._flows.column[(self._whole.own & ~offer.used)[self._flows.place]]

    def plan(self, offer: Offer) -> Plan | None:
        """The real plan on an offer's links, with all that must be whole."""
        program = self._program.fixed(self.closed_columns(offer), 0.0)
        found = solve_integer(program, self.block.pools, self._control, nodes=100)
        return None if found.values is None else self.block.plan(found.values)
