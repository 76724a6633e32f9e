"""Local search on the links of one LP. A link is a lane in one stage.

Flows are gathered by charging a link more for each unit the less it carries (slope scaling), and links are
given up one at a time. A `price` is what one unit of complexity is worth, in the solver's money.
"""

import math
from typing import NamedTuple

import numpy as np

from seawall.formulation.builder import Variables
from seawall.network.model import Bools, Floats, Ints
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram
from seawall.solver.program import Program


class Links(NamedTuple):
    key: Ints
    """It names a link in the same way at every design."""
    group: Ints
    ends: Ints
    complexity: Floats
    room: Floats


class LanePlan(NamedTuple):
    """A plan of the scenario's LP, by what each link carries."""

    complexity: float
    cost: float
    loads: Floats

    @property
    def used(self) -> Bools:
        return self.loads > 0

    def value(self, price: float) -> float:
        return self.cost + price * self.complexity


Frontier = dict[float, LanePlan]
"""The cheapest plan so far at each complexity."""


class LinkSearch:
    """The `place` of each of `flows` is its link. Links without a flow here keep the `loads` given.

    Every plan met on the way goes on the menu.
    """

    def __init__(
        self,
        program: Program,
        flows: Variables,
        links: Links,
        loads: Floats,
        frontier: Frontier,
        control: Control,
    ) -> None:
        self._program, self._flows, self._links, self._menu = program, flows, links, frontier
        inside = np.bincount(flows.place, minlength=len(loads)) > 0
        self.own, self._outside = inside & (links.complexity > 0), loads * ~inside
        self.lp = LinearProgram(program, control, rescale=False)
        self._open, self._tolls = np.ones(len(loads), dtype=bool), np.zeros(len(loads))

    def _loads(self, links: Bools, tolls: Floats) -> Floats | None:
        """The cheapest plan on these links and those that count for nothing, with a toll on each unit."""
        flows, program, links = self._flows, self._program, links | ~self.own
        if len(changed := np.flatnonzero((links != self._open)[flows.place])):
            columns = flows.column[changed]
            self.lp.set_bounds(columns, 0.0, program.upper[columns] * links[flows.place[changed]])
        if len(changed := np.flatnonzero((tolls != self._tolls)[flows.place])):
            columns, extra = flows.column[changed], tolls[flows.place[changed]] * flows.size[changed]
            self.lp.set_costs(columns, program.cost[columns] + extra)
        self._open, self._tolls = links, tolls
        if not self.lp.solve():
            return None
        loads = np.bincount(flows.place, self.lp.values[flows.column] * flows.size, len(links))
        return np.where(loads > 1e-7, loads, self._outside)

    def offer(self, links: Bools) -> LanePlan | None:
        """The cheapest plan on these links."""
        if (loads := self._loads(links, np.zeros(len(links)))) is None:
            return None
        cost = self.lp.objective if len(self._program.cost) else self._program.offset
        offer = LanePlan(round(float(self._links.complexity @ (loads > 0)), 9), cost, loads)
        if offer.cost < self._menu.get(offer.complexity, offer._replace(cost=math.inf)).cost:
            self._menu[offer.complexity] = offer
        return offer

    def gather(self, links: Bools, charged: Bools, loads: Floats, price: float) -> LanePlan | None:
        """Slope scaling, from a guess at the loads of the `charged` links."""
        room, charges = self._links.room, price * self._links.complexity * charged
        for floor in (0.0, 0.3, 0.1, 0.03):
            tolls = charges * (1 + floor) / np.maximum(loads + floor * room, 1e-3 * room)
            if (found := self._loads(links, tolls)) is None:
                return None
            settled, loads = floor and np.array_equal(found > 0, loads > 0), found
            if settled:
                break
        return self.offer(loads > 0)

    def rework(
        self, offer: LanePlan, price: float, rng: np.random.Generator, group: int, shake: bool
    ) -> LanePlan:
        """Offer a stage its other links, and keep the outcome if it is better at this price.

        To `shake` is to close one of its links as well, and to charge again for some of the rest.
        """
        own, ends = self.own & (self._links.group == group), self._links.ends
        links, charged = offer.used | own, own & ~offer.used
        if shake and len(used := np.flatnonzero(own & offer.used)):
            link = rng.choice(used)
            links[link] = rng.random() < 0.25
            near = np.isin(ends, ends[:, link]).any(axis=0)
            charged |= own & ((rng.random() < 0.3) | (near & (rng.random() < 0.5)))
        guess = np.where(offer.used, offer.loads, self._links.room * rng.uniform(0.4, 1.2, len(links)))
        trial = self.gather(links, charged, guess, price)
        if trial is None or np.array_equal(trial.used, offer.used):
            return offer
        doubtful = own & (~offer.used | (trial.loads < 0.98 * offer.loads))
        return min(offer, self.trim(trial, doubtful, price)[0], key=lambda found: found.value(price))

    def trim(
        self, offer: LanePlan, doubtful: Bools, price: float, target: float = 0.0
    ) -> tuple[LanePlan, dict[int, float]]:
        """Give up each doubtful link that does not earn its price, the emptiest first, down to the target.

        Also returns what the others earn for each unit of complexity.
        """
        links, earnings = np.flatnonzero(offer.used & doubtful & self.own), {}
        for link in links[np.argsort(offer.loads[links], kind="stable")].tolist():
            if offer.complexity <= target or not (left := offer.used)[link]:
                continue
            left[link] = False
            trial = self.offer(left)
            if trial is not None and trial.value(price) < offer.value(price):
                offer = trial
            else:
                saved = 0.0 if trial is None else offer.complexity - trial.complexity
                earnings[link] = (trial.cost - offer.cost) / saved if trial and saved > 0 else math.inf
        return offer, earnings
