"""The local search over layouts, which supplies the incumbent under a limit on non-resiliency."""

import math
from collections.abc import Callable, Iterable

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.found import Found
from seawall.methods.non_resiliency.layout import Layout, first_layout, inherited_layout
from seawall.methods.non_resiliency.moves import expansions, neighbours, restocking
from seawall.methods.non_resiliency.routed_design import RoutedDesign
from seawall.methods.non_resiliency.search_record import SearchRecord
from seawall.network.model import Floats
from seawall.solver.control import SOLVER_GAP, Control
from seawall.solver.patience import Patience

_PROMISING_START = 1.1
"""A start that costs more than this many times the incumbent gets no further work when it is made."""
_MOST_STARTS = 3
"""A design of another shape is out of reach of small moves, so a thorough search descends from several."""
_RESTART_RATIO = 2.0
"""It does not descend from a start that costs this many times what the best start has come down to."""
_MOVES_PER_ROUND = 6
"""After this many moves the plans and the reserves get their turn again."""
_EXPANSIONS_IN_HASTE = 3
"""A search that is not thorough has time for few rounds, so each follows the duals this many times."""
_WORTHWHILE_GAIN = 0.01
"""A round that closes a smaller share of the gap counts as idle."""
_CATCH_UP_STEPS = ((0.05, Layout.size_reserves), (0.015, Layout.reroute), (0.005, Layout.reroute))
"""A changed design gets each step if it is behind by at most this share. Later steps recover less."""

Neighbourhood = Callable[[FirstStage, Layout, Floats], Iterable[Floats]]


class LayoutDescent:
    """Keeps a current layout, and passes every feasible solution that beats the incumbent to the record.

    A `thorough` search descends from several starts, and repairs the plans after each move.
    """

    def __init__(
        self, model: Model, first_stage: FirstStage, control: Control, record: SearchRecord, thorough: bool
    ) -> None:
        self._model = model
        self._first_stage = first_stage
        self._patience = Patience(control)
        self._control = self._patience.control
        self._record = record
        self._thorough = thorough
        self._rng = np.random.default_rng(0)
        self._tried: set[bytes] = set()
        self._starts: list[Layout] = []
        self._current: Layout | None = None

    def add_starts(self, points: Iterable[Floats], price: float = 0.0) -> None:
        """Lay out these designs from nothing, given a guess at the price in the network's money.

        A search that is not thorough stops at the first that improves on the current layout.
        """
        before = self._current
        distinct = {self._key(point): point for point in points}
        for point in distinct.values():
            if self._thorough or self._current is before:
                self._add_start(point, price)

    def run(self, fractional_design: Floats, steps: float) -> None:
        """Descend from the best starts, for at most `steps` rounds each."""
        starts = sorted(self._starts, key=lambda layout: layout.cost)
        self._descend(fractional_design, steps)
        if not self._thorough:
            return
        for layout in starts[1:_MOST_STARTS]:
            if layout.cost < _RESTART_RATIO * starts[0].cost:
                self._current = layout
                self._descend(fractional_design, steps)

    def _add_start(self, point: Floats, price: float) -> None:
        first_stage = self._first_stage
        record = self._record
        if record.done or not first_stage.allows(first_stage.point(first_stage.design(point))):
            return
        ceiling = _PROMISING_START * record.objective
        layout = first_layout(self._route(point), price / self._model.units.money, ceiling)
        if layout is None:
            return
        self._consider(layout)
        self._starts.append(layout)
        if self._thorough and layout.cost < _PROMISING_START * record.objective and not record.done:
            layout.size_reserves()
            self._consider(layout)

    def _descend(self, fractional_design: Floats, steps: float) -> None:
        """Go on until the rounds gain little. With a time limit, go on while any move is untried as well."""
        has_time_limit = self._control.deadline < math.inf
        most_idle_rounds = 2 if self._thorough else 1
        idle_rounds = 0
        while self._current is not None and not self._record.done and idle_rounds < most_idle_rounds:
            if steps < 1 or self._patience.has_run_out(self._record.objective, self._record.bound):
                return
            steps -= 1
            before = self._current.cost
            moves_left = self._round(fractional_design)
            gain = 0.0 if self._current is None else before - self._current.cost
            worthwhile = gain > _WORTHWHILE_GAIN * abs(before - self._record.bound)
            if worthwhile or (moves_left and has_time_limit):
                idle_rounds = 0
            else:
                idle_rounds += 1

    def _round(self, fractional_design: Floats) -> bool:
        """Work once on the design and on its plans, and say whether moves may be left to try."""
        for _ in range(1 if self._thorough else _EXPANSIONS_IN_HASTE):
            self._try_next(expansions, fractional_design)
        for improve in (Layout.size_reserves, Layout.release_critical, Layout.reroute):
            layout = self._current
            if layout is not None and not self._record.done:
                improve(layout)
                self._consider(layout)
                self._current = layout if layout.plans else None
        if self._current is not None:
            point = restocking(self._first_stage, self._current, self._rng)
            if point is not None:
                self._try_move(self._current, point)
        return all(self._try_next(neighbours, fractional_design) for _ in range(_MOVES_PER_ROUND))

    def _try_next(self, neighbourhood: Neighbourhood, fractional_design: Floats) -> bool:
        """Try the first move that is new and allowed, and say whether there was one."""
        layout = self._current
        if layout is None or self._record.done:
            return False
        for point in neighbourhood(self._first_stage, layout, fractional_design):
            if self._key(point) not in self._tried and self._first_stage.allows(point):
                self._try_move(layout, point)
                return True
        return False

    def _try_move(self, layout: Layout, point: Floats) -> None:
        """Lay out a changed design, and give it more work for as long as it is close behind."""
        if self._record.done:
            return
        changed = inherited_layout(self._route(point), layout, self._thorough)
        if changed is None:
            return
        to_beat = layout.priced_cost(layout.price)
        if self._thorough:
            for margin, improve in _CATCH_UP_STEPS:
                if changed.priced_cost(layout.price) - to_beat > margin * abs(to_beat):
                    break
                improve(changed)
        self._consider(changed, layout.price)

    def _consider(self, layout: Layout, price: float = 0.0) -> None:
        """Record the layout if it beats the incumbent, and go on from it if it is better at this price."""
        if layout.cost < self._record.objective * (1 - SOLVER_GAP):
            solution = layout.solution()
            if solution is None:
                return
            self._record.update(Found(solution), "searching")
        to_beat = math.inf if self._current is None else self._current.priced_cost(price)
        if layout.priced_cost(price) < to_beat:
            self._current = layout

    def _route(self, point: Floats) -> RoutedDesign:
        """Build the scenarios' LPs at a design, which from now on counts as tried."""
        first_stage = self._first_stage
        if first_stage.held is not None:
            point[first_stage.reserves] = first_stage.upper[first_stage.reserves]
        self._tried.add(self._key(point))
        return RoutedDesign(self._model, first_stage, point, self._control, self._rng)

    def _key(self, point: Floats) -> bytes:
        """Designs with the same options and the same critical sites have the same key."""
        binaries = np.append(self._first_stage.chosen, self._first_stage.critical)
        return (point[binaries] > 0.5).tobytes()
