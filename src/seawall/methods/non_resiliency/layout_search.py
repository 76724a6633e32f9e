"""The search under a limit on non-resiliency: a local search over layouts, beside a bound."""

import contextlib
import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.benders.decomposition import Decomposition
from seawall.methods.extensive import solve_extensive
from seawall.methods.found import Found
from seawall.methods.milp import within_gap
from seawall.methods.non_resiliency.layout import Layout
from seawall.methods.non_resiliency.moves import better_stocked, growth, moves, roundings
from seawall.methods.non_resiliency.wait_and_see import WaitAndSeeBound
from seawall.network.model import Floats, with_settings
from seawall.results.design import Design
from seawall.results.solution import Solution
from seawall.solver.control import SOLVER_GAP, Control, Progress, Stopped
from seawall.solver.highs import SolverError

LARGEST_JOINT = 20_000
"""With more flows, HiGHS gets nowhere on one program that decides the use of every lane."""
_USABLE = 0.85
"""Real plans cannot fill their links as a relaxation does, so the guess at a design has less to spend."""
_QUICK = 200_000
"""With fewer flows there is time for several starts, for mending each move, and for small gains in bound."""
_MOVES = 6
_STALLED = (
    "Under max_non_resiliency, the search stopped finding better plans. "
    "On a network of this size the bound is weak, so the plans may be closer to the best than the gap says."
)


def solve_limited(
    model: Model,
    first_stage: FirstStage,
    control: Control,
    starts: Sequence[Design],
    floor: float,
    ceiling: float,
    steps: float,
) -> Found:
    """No design costs less than `floor`, and those that cost `ceiling` or more are of no interest."""
    search, small = _Search(model, first_stage, control, floor, ceiling), first_stage.flows <= LARGEST_JOINT
    with contextlib.suppress(Stopped, SolverError):
        search.run(starts, min(steps, 1 + first_stage.flows // 2000) if small else steps)
    found = search.found
    if search.done or control.stopped:
        return found
    if small or found.solution is None:
        return found.merged(
            solve_extensive(model, first_stage, control, None if steps == math.inf else 30 * int(steps))
        )
    return replace(found, notes=(_STALLED,))


class _Search:
    def __init__(
        self, model: Model, first_stage: FirstStage, control: Control, floor: float, ceiling: float
    ) -> None:
        self._model, self._first_stage, self._control, self._ceiling = model, first_stage, control, ceiling
        self._rng, self._tried = np.random.default_rng(0), set[bytes]()
        self._layout: Layout | None = None
        self._first: list[Layout] = []
        self._quick = first_stage.flows < _QUICK
        self._liking = np.zeros(first_stage.size)
        """A fractional design that suits the limit."""
        self.found = Found(None, floor)

    @property
    def done(self) -> bool:
        found = self.found
        return found.bound >= self._ceiling or within_gap(found.objective, found.bound, self._control.gap)

    def run(self, starts: Sequence[Design], steps: float) -> None:
        first_stage, control, bounded = self._first_stage, self._control, self.found.bound > 0
        control.report("building")
        # With only the sites that must be open, a run that is stopped early has something to show.
        self._begin_with(
            self._free_to_be_critical(first_stage.design(first_stage.largest(first_stage.must_open)))
        )
        if not bounded:
            rough = replace(control.portion(0.2), gap=max(control.gap, 0.02))
            starts, fits = self._without_limit(starts, rough, steps)
            if fits and not self.done:
                starts, _ = self._without_limit(starts, control, steps)
        if self.done:
            return
        foresight = WaitAndSeeBound(self._model, first_stage)
        self._lay_out_first(foresight, starts)
        with contextlib.suppress(Stopped):
            self._raise_bound(foresight, control.portion(0.5))
        gap = 1 - self.found.bound / self.found.objective if self.found.objective else 0.0
        if not (bounded or self.done) and gap < 0.1:  # the rough bound may be much of the gap
            self._without_limit(starts, replace(control.portion(0.3), gap=max(0.1 * gap, 1e-3)), steps)
        first = sorted(self._first, key=lambda layout: layout.cost)
        self._descend(steps)
        for layout in first[1:3]:  # a design of another shape is out of reach of small moves
            if self._quick and layout.cost < 2 * first[0].cost:
                self._layout = layout
                self._descend(steps)

    def _lay_out_first(self, foresight: WaitAndSeeBound, starts: Sequence[Design]) -> None:
        """The relaxation's design, or under a loose limit the starts; and all of them if that is quick."""
        first_stage, fallback, guess = self._first_stage, self._layout, None
        with contextlib.suppress(Stopped):
            guess = foresight.guess(_USABLE, self._control.portion(0.3))
        points = [self._free_to_be_critical(design) for design in starts]
        if guess is not None:
            self._liking, guessed = guess.point, roundings(first_stage, guess.point)
            points = (
                points + guessed if guess.price * first_stage.limit < 0.1 * guess.cost else guessed + points
            )
        for point in {self._key(point): point for point in points}.values():
            if self._layout is fallback or self._quick:
                self._begin_with(point, 0.0 if guess is None else guess.price)

    def _raise_bound(self, foresight: WaitAndSeeBound, control: Control) -> None:
        if self.done:
            return
        bounds = foresight.bounds(self.found.bound * (1.0 if self._quick else 1.03), control)
        for bound in islice(bounds, int(np.clip(1e6 / (1 + self._first_stage.flows), 1, 10))):
            self._learn(Found(None, bound), "bounding")
            if self.done:
                return

    def _descend(self, steps: float) -> None:
        """It ends when rounds gain little; with a time limit, only once no move is left either."""
        patient, idle = self._control.deadline < math.inf, 0
        while self._layout and not self.done and idle <= self._quick and (steps := steps - 1) >= 0:
            before, untried = self._layout.cost, self._improve()
            gain = 0.0 if self._layout is None else before - self._layout.cost
            idle = 0 if gain > 0.01 * abs(before - self.found.bound) or (untried and patient) else idle + 1

    def _learn(self, found: Found, stage: str = "searching") -> None:
        self.found = self.found.merged(found)
        self._control.report(stage, self.found.objective, min(self.found.bound, self.found.objective))

    def _free_to_be_critical(self, design: Design) -> Floats:
        first_stage, point = self._first_stage, self._first_stage.point(design)
        point[first_stage.critical] = np.isin(first_stage.critical_site, design.sites(first_stage.network))
        return point

    def _without_limit(
        self, starts: Sequence[Design], control: Control, steps: float
    ) -> tuple[Sequence[Design], bool]:
        """The optimum without the limit is a bound and a start. It is the answer too if it keeps to it."""
        first_stage, network = (
            self._first_stage,
            with_settings(self._first_stage.network, max_non_resiliency=None),
        )
        control = replace(control, progress=self._relay, executor=None)
        search = Decomposition(Model(network), replace(first_stage, network=network), control, self._ceiling)
        free = search.run(starts, steps)
        self._learn(Found(None, free.bound if free.bound <= free.objective * (1 + 1e-6) else 0.0), "bounding")
        if free.solution is None:
            return starts, False
        solution = Solution(
            first_stage.network, first_stage.scenarios, free.solution.design, free.solution.plans
        )
        if fits := sum(solution.non_resiliency.values()) <= first_stage.limit:
            self._learn(Found(solution))
        return [solution.design], fits

    def _relay(self, progress: Progress) -> None:
        """Without the limit a design is no answer, but the bound holds."""
        bound = min(max(self.found.bound, progress.bound), self.found.objective)
        self._control.report("solving without the limit", self.found.objective, bound)

    def _laid_out(self, point: Floats) -> Layout:
        first_stage = self._first_stage
        if first_stage.held is not None:
            point[first_stage.reserves] = first_stage.upper[first_stage.reserves]
        self._tried.add(self._key(point))
        critical = np.isin(
            np.arange(len(first_stage.has_site)), first_stage.critical_site[point[first_stage.critical] > 0.5]
        )
        return Layout(self._model, first_stage, first_stage.design(point), critical, self._control, self._rng)

    def _key(self, point: Floats) -> bytes:
        return (point[np.append(self._first_stage.chosen, self._first_stage.critical)] > 0.5).tobytes()

    def _begin_with(self, point: Floats, price: float = 0.0) -> None:
        """Lay out a design from nothing, with a guess at the price in the network's money."""
        first_stage, money = self._first_stage, self._model.units.money
        if not self.done and first_stage.allows(first_stage.point(first_stage.design(point))):
            layout = self._laid_out(point).start(price / money, 1.1 * self.found.objective)
            self._keep(layout)
            self._first.append(layout)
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
        first_stage = self._first_stage
        for _ in range(1 if self._quick else 3):
            self._try(lambda layout: growth(first_stage, layout, self._liking))
        for work in (Layout.size_reserves, Layout.spare_critical, Layout.polish):
            if (layout := self._layout) is not None and not self.done:
                work(layout)
                self._keep(layout)
                self._layout = layout if layout.offers else None
        if (
            self._layout is not None
            and (point := better_stocked(first_stage, self._layout, self._rng)) is not None
        ):
            self._challenge(self._layout, point)
        return all(self._try(lambda layout: moves(first_stage, layout, self._liking)) for _ in range(_MOVES))

    def _try(self, propose: Callable[[Layout], Iterable[Floats]]) -> bool:
        """The first move that is new and allowed. False if there is none."""
        if (layout := self._layout) is None or self.done:
            return False
        fresh = (point for point in propose(layout) if self._key(point) not in self._tried)
        if (point := next(filter(self._first_stage.allows, fresh), None)) is not None:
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
