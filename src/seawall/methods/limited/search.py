"""The search under a limit on non-resiliency: a local search over layouts, beside a bound."""

import contextlib
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from seawall.formulation.model import Model
from seawall.formulation.space import Space
from seawall.methods.decomposition import Decomposition
from seawall.methods.extensive import solve_extensive
from seawall.methods.found import Found
from seawall.methods.integer import within_gap
from seawall.methods.limited.bound import Foresight
from seawall.methods.limited.layout import Layout
from seawall.methods.limited.moves import better_stocked, growth, moves, rounded
from seawall.network.model import Floats, with_settings
from seawall.results.design import Design
from seawall.results.solution import Solution
from seawall.solver.control import SOLVER_GAP, Control, Stopped
from seawall.solver.highs import SolverError

LARGEST_JOINT = 20_000
"""With more flows, HiGHS gets nowhere on one program that decides the use of every lane."""
_USABLE = 0.85
"""Real plans cannot fill their links as a relaxation does, so the guess at a design has less to spend."""
_QUICK = 200_000
"""With fewer flows there is time for several starts, for mending each move, and for small gains in bound."""
_MOVES = 6
_STALLED = (
    "Under max_non_resiliency, the search stopped finding better plans and bounds. "
    "On a network of this size, most of the gap is likely to lie in the bound."
)


def solve_limited(
    model: Model, space: Space, control: Control, starts: Sequence[Design], floor: float, ceiling: float,
    steps: float,
) -> Found:  # fmt: skip
    """No design costs less than `floor`, and those that cost `ceiling` or more are of no interest."""
    search, small = _Search(model, space, control, floor, ceiling), space.flows <= LARGEST_JOINT
    with contextlib.suppress(Stopped, SolverError):
        search.run(starts, min(steps, 1 + space.flows // 2000) if small else steps)
    found = search.found
    if search.done or control.stopped:
        return found
    if small or found.solution is None:
        return found.merged(solve_extensive(model, space, control, None if steps == math.inf else 200))
    return replace(found, notes=(_STALLED,))


class _Search:
    def __init__(self, model: Model, space: Space, control: Control, floor: float, ceiling: float) -> None:
        self._model, self._space, self._control, self._ceiling = model, space, control, ceiling
        self._rng, self._tried = np.random.default_rng(0), set[bytes]()
        self._layout: Layout | None = None
        self._quick = space.flows < _QUICK
        self._liking = np.zeros(space.size)
        """A fractional design that suits the limit."""
        self.found = Found(None, floor)

    @property
    def done(self) -> bool:
        found = self.found
        return found.bound >= self._ceiling or within_gap(found.objective, found.bound, self._control.gap)

    def run(self, starts: Sequence[Design], steps: float) -> None:
        space, control = self._space, self._control
        control.report("building")
        self._begin_with(self._bare())
        bare, starts = self._layout, starts or self._without_limit(steps)
        if self.done:
            return
        foresight = Foresight(self._model, space)
        guess = None
        with contextlib.suppress(Stopped):
            guess = foresight.guess(_USABLE, control.portion(0.3))
        price = 0.0 if guess is None else guess.price
        points = [self._free_to_be_critical(design) for design in starts]
        if guess is not None:
            self._liking, loose = guess.point, price * space.limit < 0.1 * guess.cost
            guessed = [rounded(space, guess.point, least) for least in (0.15, 0.7)]
            points = points + guessed if loose else guessed + points
        for point in {self._key(point): point for point in points}.values():
            if self._layout is bare or self._quick:
                self._begin_with(point, price)
        with contextlib.suppress(Stopped):
            bounds = foresight.bounds(self.found.bound * (1.0 if self._quick else 1.03), control.portion(0.5))
            for bound in islice(bounds, 0 if self.done else int(np.clip(1e6 / (1 + space.flows), 1, 10))):
                self._learn(Found(None, bound), "bounding")
                if self.done:
                    return
        self._descend(steps)

    def _descend(self, steps: float) -> None:
        """Without a time limit it ends at the first round that gains little."""
        patient, idle = self._control.deadline < math.inf, 0
        while not self.done and idle <= 2 * patient and (steps := steps - 1) >= 0:
            before, untried = self.found.objective, self._improve()
            gained = self.found.objective < before - 0.01 * (self.found.objective - self.found.bound)
            idle = 0 if gained or (untried and patient) else idle + 1

    def _learn(self, found: Found, stage: str = "searching") -> None:
        self.found = self.found.merged(found)
        self._control.report(stage, self.found.objective, min(self.found.bound, self.found.objective))

    def _bare(self) -> Floats:
        """So that a run that is stopped early has something to show: only the sites that must be open."""
        return self._free_to_be_critical(self._space.design(self._space.largest(self._space.must_open)))

    def _free_to_be_critical(self, design: Design) -> Floats:
        space, point = self._space, self._space.point(design)
        point[space.critical] = np.isin(space.critical_site, design.sites(space.network))
        return point

    def _without_limit(self, steps: float) -> list[Design]:
        """The optimum without the limit is a bound, a start, and the answer if it keeps to the limit."""
        network, control = with_settings(self._space.network, max_non_resiliency=None), self._control
        rough = replace(control.portion(0.2), gap=max(control.gap, 0.02), progress=None, executor=None)
        exact = replace(control, progress=None, executor=None)
        designs: list[Design] = []
        for part in (rough, exact)[: 1 + (control.gap < rough.gap)]:
            search = Decomposition(Model(network), replace(self._space, network=network), part, self._ceiling)
            free = search.run(designs, steps)
            self._learn(Found(None, free.bound if free.bound <= free.objective * (1 + 1e-6) else 0.0))
            if free.solution is None:
                break
            designs = [free.solution.design]
            if sum(free.solution.non_resiliency.values()) > self._space.limit:
                break
            same = Solution(self._space.network, self._space.scenarios, designs[0], free.solution.plans)
            self._learn(Found(same))
        return designs

    def _laid_out(self, point: Floats) -> Layout:
        space = self._space
        self._tried.add(self._key(point))
        critical = np.isin(np.arange(len(space.has_site)), space.critical_site[point[space.critical] > 0.5])
        return Layout(self._model, space, space.design(point), critical, self._control, self._rng)

    def _key(self, point: Floats) -> bytes:
        return (point[np.append(self._space.chosen, self._space.critical)] > 0.5).tobytes()

    def _begin_with(self, point: Floats, price: float = 0.0) -> None:
        """Lay out a design from nothing, with a guess at the price in the network's money."""
        space, money = self._space, self._model.units.money
        if not self.done and space.allows(space.point(space.design(point))):
            layout = self._laid_out(point).start(price / money, 1.1 * self.found.objective)
            self._keep(layout)
            if self._quick and layout.cost < 1.1 * self.found.objective and not self.done:
                layout.size_reserves()
                self._keep(layout)

    def _keep(self, layout: Layout, price: float = 0.0) -> None:
        """Go on from this layout if it is the better one, with unspent budget counted at a price."""
        if layout.cost < self.found.objective * (1 - SOLVER_GAP):
            if (solution := layout.solution()) is None:
                return
            self._learn(Found(solution))
        if layout.promise(price) < (math.inf if self._layout is None else self._layout.promise(price)):
            self._layout = layout

    def _improve(self) -> bool:
        """A round of work on the design and its plans. True if moves are left to try."""
        space = self._space
        for _ in range(1 if self._quick else 3):
            self._try(lambda layout: growth(space, layout, self._liking))
        for work in (Layout.size_reserves, Layout.spare_critical, Layout.polish):
            if (layout := self._layout) is not None and not self.done:
                work(layout)
                self._keep(layout)
                self._layout = layout if layout.offers else None
        if self._layout is not None and (point := better_stocked(space, self._layout, self._rng)) is not None:
            self._challenge(self._layout, point)
        return all(self._try(lambda layout: moves(space, layout, self._liking)) for _ in range(_MOVES))

    def _try(self, propose: Callable[[Layout], Iterable[Floats]]) -> bool:
        """The first move that is new and allowed. False if there is none."""
        if (layout := self._layout) is None or self.done:
            return False
        fresh = (point for point in propose(layout) if self._key(point) not in self._tried)
        if (point := next(filter(self._space.allows, fresh), None)) is not None:
            self._challenge(layout, point)
        return point is not None

    def _challenge(self, layout: Layout, point: Floats) -> None:
        """A changed design gets more work for as long as it is close behind."""
        if self.done:
            return
        other, price = self._laid_out(point).follow(layout, self._quick), layout.price
        for margin, work in ((0.05, other.size_reserves), (0.015, other.polish), (0.005, other.polish)):
            behind = other.promise(price) - layout.promise(price)
            if not self._quick or behind > margin * abs(layout.promise(price)):
                break
            work()
        self._keep(other, price)
