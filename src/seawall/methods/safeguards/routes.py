"""The routes to an answer. Each solves with the largest costs capped, until the caps no longer matter."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import NamedTuple

from seawall.formulation.magnitudes import magnitudes_of
from seawall.formulation.model import Model
from seawall.formulation.units import units_for
from seawall.methods import thresholds
from seawall.methods.found import Found
from seawall.methods.milp import within_gap
from seawall.methods.safeguards import cost_caps
from seawall.network.model import Network
from seawall.results.design import Design
from seawall.solver.careful import MAGNITUDE
from seawall.solver.control import Control
from seawall.solver.highs import SolverError

_FIRST_CEILING = 1e4
"""Costs are capped at this multiple of the guess at the optimum, which keeps out all but the unavoidable."""
_CEILING_GROWTH = 1e3
"""The ceiling rises by this while plans pay capped costs. So it never ends far above those that matter."""
_CAPPING_FROM = 100
"""Costs that exceed the ceiling by less than this factor do no harm, and are not worth another round."""

_ROUGH_GAP = 0.1
_ROUGH_STEPS = 1
_ROUGH_TIME_SHARE = 0.25
"""A large problem finds its ceiling by rough solves, so that only one solve goes all the way to the gap."""

_SAME_COST = 1e-9
_RESCALED_MAGNITUDE = 2.0**24
"""HiGHS's absolute tolerances then lie at 1e-13 of the demand and of the optimum."""
_COARSER_MONEY = 2.0**14
"""Where the dearest choice is then too large a number for HiGHS, the unit of money grows by this factor."""


class Route(Enum):
    REQUESTED = "requested"
    CAREFUL = "careful"
    """The extensive form, by the branch and bound of `solver.careful`."""
    RESCALED = "rescaled"
    """The same method, in units that fit the best solution so far."""
    OTHER_METHOD = "other method"
    """The extensive form for the decomposition, or the other way round."""


@dataclass(frozen=True)
class Request:
    """What a caller asks of a search. See `methods.solve`."""

    method: str
    starts: Sequence[Design] = ()
    steps: float = math.inf
    floor: float = 0.0


class Answer(NamedTuple):
    found: Found
    method: str
    """The one that was used, where the request left it open."""


@dataclass(frozen=True)
class Task:
    """Finding a design or costing one. `run` must also work on a copy of the network with other costs."""

    command: str
    network: Network
    request: Request
    run: Callable[[Model, Control, Request], Answer]
    count_flows: Callable[[], int]
    """The size of the problem. Counting takes time, and most runs do not need it."""
    has_few_site_sets: bool = True

    @cached_property
    def flows(self) -> int:
        return self.count_flows()

    @property
    def is_small(self) -> bool:
        """Whether the careful route is within reach."""
        return self.has_few_site_sets and self.flows < thresholds.CAREFUL_BELOW_FLOWS


class Router:
    """Solves a task by any route. The ceiling that one route has found serves the next."""

    def __init__(self, task: Task) -> None:
        self._task = task
        self._magnitudes = magnitudes_of(task.network)
        self._ceiling = _FIRST_CEILING * self._magnitudes.objective
        self._site_ceiling = self._ceiling
        """A site's costs are paid in full, so their ceiling can come down to fit a known solution."""

    @property
    def caps_costs(self) -> bool:
        network = self._task.network
        is_extreme = (
            self._magnitudes.largest_cost > _CAPPING_FROM * self._ceiling
            or cost_caps.largest_site_cost(network) > _CAPPING_FROM * self._site_ceiling
        )
        return is_extreme and cost_caps.SUPPORTS.covers(network)

    @property
    def largest_cost(self) -> float:
        """The order of the largest cost that the solver saw last."""
        return self._ceiling if self.caps_costs else self._magnitudes.largest_cost

    def solve(self, route: Route, request: Request, control: Control, objective: float) -> Answer:
        """Return an answer at true costs. `objective` is that of the best solution so far, if any."""
        network = self._task.network
        if objective > 0:
            self._site_ceiling = min(self._site_ceiling, _FIRST_CEILING * objective)
        rough = self.caps_costs and route is Route.REQUESTED and not self._task.is_small
        best = Found()
        while True:
            rough = rough and self.caps_costs
            if rough:
                relaxed, method = self._solve_roughly(request, control)
            else:
                relaxed, method = self._solve_once(route, request, control, objective)
            solution = relaxed.solution and cost_caps.at_true_costs(relaxed.solution, network)
            best = replace(best.merged(Found(solution, relaxed.bound)), notes=relaxed.notes)
            if solution is not None and solution.objective <= best.objective * (1 + _SAME_COST):
                # In a tie the higher ceiling wins, as it has also steered the plans that have no weight.
                best = replace(best, solution=solution)
            pays_capped_costs = Found(solution).objective > relaxed.objective * (1 + _SAME_COST)
            is_proven = best.bound == math.inf or within_gap(best.objective, best.bound, control.gap)
            if control.stopped or is_proven or not (rough or pays_capped_costs):
                return Answer(best, method)
            if pays_capped_costs:
                self._ceiling *= _CEILING_GROWTH
                self._site_ceiling *= _CEILING_GROWTH
            else:
                rough = False
            if solution is not None:
                request = replace(request, starts=(*request.starts, solution.design))

    def _solve_roughly(self, request: Request, control: Control) -> Answer:
        quick = replace(control.portion(_ROUGH_TIME_SHARE), gap=max(control.gap, _ROUGH_GAP), progress=None)
        brief = replace(request, steps=min(request.steps, _ROUGH_STEPS))
        return self._solve_once(Route.REQUESTED, brief, quick, math.inf)

    def _solve_once(self, route: Route, request: Request, control: Control, objective: float) -> Answer:
        network = self._task.network
        if self.caps_costs:
            network = cost_caps.capped_network(network, self._ceiling, self._site_ceiling)
            request = replace(request, floor=0.0)  # The floor holds only at the true costs.
        if route is Route.REQUESTED:
            return self._run(Model(network), control, request)

        guess = self._ceiling / _FIRST_CEILING
        scale = min(objective, self._ceiling) if 0 < objective < math.inf else guess
        magnitude = MAGNITUDE if route is Route.CAREFUL else _RESCALED_MAGNITUDE
        # Remote workers would build their models in the usual units.
        control = replace(control, careful=route is Route.CAREFUL, executor=None)

        def run_with_money_at(amount: float) -> Answer:
            model = Model(network)
            model.units = units_for(self._magnitudes.demand, amount, magnitude)
            return self._run(model, control, request)

        try:
            return run_with_money_at(scale)
        except SolverError:
            return run_with_money_at(scale * _COARSER_MONEY)

    def _run(self, model: Model, control: Control, request: Request) -> Answer:
        with model.runner:
            return self._task.run(model, control, request)
