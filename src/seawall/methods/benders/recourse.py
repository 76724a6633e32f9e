"""The cuts of all scenarios at one design."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.rules.balance import penalties
from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods.benders.lp_subproblem import LpSubproblem
from seawall.methods.benders.subproblem import Cut, Subproblem
from seawall.methods.direct.kernels.loading import kernels_ready
from seawall.methods.direct.transport_problem import DeliveryCosts, TransportProblem, is_direct
from seawall.network.model import Floats, Ints, Scenario
from seawall.parallel.threads import map_threads
from seawall.results.plan import Plan
from seawall.scenarios.risk import Risk
from seawall.solver.control import Control

COMPILED_FROM = 3000
"""Flow columns in all scenarios together, from which compiled code repays the time to load it.
With single sourcing a tenth of that will do."""


class Cuts(NamedTuple):
    """`cost[s] >= constant[s] + slope[s] @ design`. At a feasible design none of `limits` is above 0."""

    constant: Floats
    slope: Floats
    limits: tuple[Cut, ...] = ()

    def at(self, point: Floats) -> Floats:
        return np.asarray(self.constant + self.slope @ point)


def distinct_scenarios(first_stage: FirstStage) -> tuple[list[Scenario], Ints]:
    """The scenarios that differ on the space's sites, and which of them stands for each scenario."""
    reserves, inside = len(first_stage.reserves) > 0, first_stage.has_site.tolist()
    normal_differs = reserves or first_stage.network.settings.must_serve_normal
    seen: dict[Hashable, int] = {}
    distinct: list[Scenario] = []
    index = []
    for scenario in first_stage.scenarios:
        hits = tuple(hit for hit in scenario.site_hits if inside[hit.site])
        timing = scenario.recovery_time if reserves else bool(hits) and scenario.recovery_time is None
        key = (
            scenario.operations,
            scenario.demand_factor,
            hits,
            scenario.lane_hits,
            timing,
            scenario.normal and normal_differs,
        )
        index.append(seen.setdefault(key, len(seen)))
        if len(seen) > len(distinct):
            distinct.append(scenario)
    return distinct, np.array(index)


def suits_kernels(first_stage: FirstStage) -> bool:
    network = first_stage.network
    size = network.operations.transport.exists.size * max(
        len(first_stage.scenarios), 10 * network.settings.max_failures
    )
    size *= 10 if network.customers.single_source.all() else 1
    return (
        size >= COMPILED_FROM
        and len(first_stage.options) > 0
        and is_direct(network, tuple(first_stage.scenarios))
    )


def delivery_costs_for(model: Model, first_stage: FirstStage, control: Control) -> DeliveryCosts | None:
    """Where compiled code is to solve the scenarios."""
    whole = bool(first_stage.network.customers.single_source.any())
    return (
        DeliveryCosts(model, first_stage)
        if suits_kernels(first_stage) and kernels_ready(whole, control)
        else None
    )


def make_subproblems(
    model: Model, first_stage: FirstStage, scenarios: Sequence[Scenario], control: Control
) -> list[Subproblem]:
    delivery_costs = delivery_costs_for(model, first_stage, control)
    subproblems: list[Subproblem] = []
    for scenario in scenarios:
        control.check()
        problem = None if delivery_costs is None else TransportProblem(delivery_costs, scenario, relaxed=True)
        if problem is not None and problem.convex:
            from seawall.methods.direct.assignment_subproblem import AssignmentSubproblem
            from seawall.methods.direct.transport_subproblem import TransportSubproblem

            subproblems.append(
                (AssignmentSubproblem if problem.assigns else TransportSubproblem)(problem, control)
            )
        else:
            subproblems.append(
                LpSubproblem(ScenarioModel(model, first_stage, scenario, relaxed=True), control)
            )
    return subproblems


def _is_weightless(first_stage: FirstStage) -> bool:
    """Whether normal operation can neither move the objective nor rule out a design."""
    risk = Risk(first_stage.network.settings, first_stage.scenarios)
    optional = np.isfinite(penalties(first_stage.network, first_stage.scenarios[0])).all()
    return bool(optional and risk.cost_weights(-risk.time)[0] < 1e-5)


class Recourse:
    def __init__(self, model: Model, first_stage: FirstStage, control: Control) -> None:
        self.control = control
        distinct, self._index = distinct_scenarios(first_stage)
        self.subproblems = make_subproblems(model, first_stage, distinct, control)
        self.once: Floats = np.array([subproblem.once for subproblem in self.subproblems])[self._index]
        self.exact = all(subproblem.exact for subproblem in self.subproblems)
        self.degenerate = any(isinstance(subproblem, LpSubproblem) for subproblem in self.subproblems)
        self.work = sum(subproblem.work for subproblem in self.subproblems)
        self.sharpens = any(subproblem.sharpens for subproblem in self.subproblems)
        self._chosen = first_stage.chosen
        self._spares_normal = _is_weightless(first_stage) and not (self._index[1:] == 0).any()
        self._weightless: list[tuple[Cut, Cut | None]] = []
        """The last cuts of normal operation, where they will do at any fractional point."""

    def sharpen(self) -> None:
        for subproblem in self.subproblems:
            subproblem.sharpen()

    def cuts(self, point: Floats) -> Cuts:
        def separate(subproblem: Subproblem) -> tuple[Cut, Cut | None]:
            self.control.check()
            return subproblem.separate(point)

        workers = self.control.workers if self.work > 2e-4 * len(self.subproblems) else 1
        chosen = point[self._chosen]
        old = self._weightless if (chosen != np.round(chosen)).any() else []
        found = old + map_threads(separate, self.subproblems[len(old) :], workers)
        self._weightless = found[: self._spares_normal]
        self.work = sum(subproblem.work for subproblem in self.subproblems)
        constant, slope = (
            np.array(part)[self._index] for part in zip(*(cut for cut, _ in found), strict=True)
        )
        return Cuts(constant, slope, tuple(limit for _, limit in found if limit is not None))

    def keep(self, point: Floats) -> Callable[[], list[Plan]]:
        """Where `exact`, just after `cuts` at a whole design: its plans, to be made when they are wanted."""
        makers = [subproblem.keep(point) for subproblem in self.subproblems]

        def plans() -> list[Plan]:
            distinct = [make() for make in makers]
            return [distinct[index] for index in self._index]

        return plans
