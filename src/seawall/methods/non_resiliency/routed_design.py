"""A design with a router for each scenario, and what can be worked out from one lane plan for each."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from seawall.formulation.extensive import ExtensiveForm
from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.methods.non_resiliency.frontier import COMPLEXITY_TOLERANCE, LanePlan
from seawall.methods.non_resiliency.router import Router
from seawall.network.model import Floats
from seawall.parallel.threads import map_threads
from seawall.results.solution import Solution
from seawall.solver.control import Control
from seawall.solver.highs import solve_cold

Value = TypeVar("Value")

_FLOW_TOLERANCE = 1e-9
"""A site that passes its critical flow by a smaller share does so only by rounding."""


class RoutedDesign:
    """The design at a point of the first stage. Its options are fixed, but its reserves may be sized again.

    Only the sites that are `critical` may handle more than their critical flow. A list of plans has one for
    each scenario, or is empty where some scenario has none.
    """

    def __init__(
        self, model: Model, first_stage: FirstStage, point: Floats, control: Control, rng: np.random.Generator
    ) -> None:
        self._model = model
        self._control = control
        self.design = first_stage.design(point)
        self.first_stage = first_stage.restricted(self.design.options)
        flagged = first_stage.critical_site[point[first_stage.critical] > 0.5]
        sites = np.arange(len(model.network.sites))
        self.critical = np.isin(sites, flagged) & np.isin(sites, self.first_stage.critical_site)

        own_point = self.point_in(self.first_stage)
        scenarios = self.first_stage.scenarios
        self.routers = map_threads(
            lambda scenario: Router(model, self.first_stage, scenario, own_point, control),
            scenarios,
            control.workers,
        )
        self.rngs = rng.spawn(len(scenarios))
        """Each scenario has its own generator, so that the order of the threads does not matter."""
        self.risk = self.first_stage.risk
        self._one_off_damage = np.array(
            [router.scenario_model.one_off_damage @ own_point for router in self.routers]
        )

    def point_in(self, first_stage: FirstStage) -> Floats:
        """The design and its critical sites as a point of any first stage that has its options."""
        point = first_stage.point(self.design)
        point[first_stage.critical] = self.critical[first_stage.critical_site]
        return point

    @property
    def budget(self) -> float:
        """What the open and the critical sites leave of the limit for the links."""
        sites = self.first_stage.network.sites
        open_complexity = sites.complexity[self.first_stage.site].sum()
        return float(self.first_stage.limit - open_complexity - sites.criticality @ self.critical)

    def each(self, work: Callable[[Router, int], Value]) -> list[Value]:
        """Call `work` with each scenario's router and index, in threads."""
        indices = range(len(self.routers))
        return map_threads(lambda index: work(self.routers[index], index), indices, self._control.workers)

    def all_or_none(self, work: Callable[[Router, int], Value | None]) -> list[Value]:
        """Like `each`, but the list is empty if the work gives None for any scenario."""
        values = [value for value in self.each(work) if value is not None]
        return values if len(values) == len(self.routers) else []

    def cost(self, plans: list[LanePlan]) -> float:
        """The objective in the network's money, as far as the scenarios' LPs know it."""
        costs = np.array([plan.cost for plan in plans]) * self._model.units.money
        investment = sum(self.design.investment(self.first_stage.network).values())
        return investment + self.risk.total(costs, self._one_off_damage)

    def unspent(self, plans: list[LanePlan]) -> float:
        """What the plans leave of the budget. It is negative if they overrun it."""
        return self.budget - sum(plan.complexity for plan in plans)

    def peak_throughput(self, plans: list[LanePlan]) -> Floats:
        """The most that enters and leaves each site in any scenario, in the network's own units."""
        places = len(self.first_stage.network.places)
        by_scenario = [
            np.bincount(router.links.ends.ravel(), np.tile(plan.loads, 2), places)
            for router, plan in zip(self.routers, plans, strict=True)
        ]
        peak: Floats = np.max(by_scenario, axis=0)[: len(self.critical)]
        return self._model.units.quantity * peak

    def size_reserves(self, plans: list[LanePlan]) -> list[LanePlan]:
        """Take the cheapest reserves for the plans' links, and return the plans with those reserves."""
        first_stage = self.first_stage
        if not len(first_stage.reserves) or first_stage.held is not None:
            return plans
        form = ExtensiveForm(first_stage, [router.scenario_model for router in self.routers])
        closed = [
            columns[router.closed_columns(plan)]
            for columns, router, plan in zip(form.columns, self.routers, plans, strict=True)
        ]
        fixed = np.setdiff1d(np.arange(first_stage.size), first_stage.reserves)
        program = form.program.fixed(fixed, self.point_in(first_stage)[fixed])
        program = program.only(np.setdiff1d(np.arange(len(program.cost)), np.concatenate(closed)))
        values = solve_cold(program, self._control)
        if values is None:
            return plans
        self.design = first_stage.design(values)
        return self._update_routers(plans)

    def release_critical(self, plans: list[LanePlan]) -> list[LanePlan]:
        """Stop counting as critical the sites that the plans keep within their critical flow.

        That leaves more of the limit for the links. This returns the plans, costed again.
        """
        critical_flow = self.first_stage.network.sites.critical_flow
        exceeds = self.peak_throughput(plans) > critical_flow * (1 + _FLOW_TOLERANCE)
        if not (self.critical & ~exceeds).any():
            return plans
        self.critical = self.critical & exceeds
        return self._update_routers(plans)

    def solution(self, plans: list[LanePlan]) -> Solution | None:
        """Feasible plans on the links of these plans, if there are any within the limit."""
        feasible_plans = self.all_or_none(lambda router, index: router.feasible_plan(plans[index]))
        if not feasible_plans:
            return None
        first_stage = self.first_stage
        solution = Solution(first_stage.network, first_stage.scenarios, self.design, feasible_plans)
        within_limit = sum(solution.non_resiliency.values()) <= first_stage.limit + COMPLEXITY_TOLERANCE
        return solution if within_limit else None

    def _update_routers(self, plans: list[LanePlan]) -> list[LanePlan]:
        point = self.point_in(self.first_stage)
        return self.all_or_none(lambda router, index: router.move_to(point, plans[index]))
