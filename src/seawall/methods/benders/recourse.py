"""The subproblems of all scenarios, and their cuts at one point."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.reductions.equal_scenarios import distinct_scenarios
from seawall.formulation.rules.demand import penalties
from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods import thresholds
from seawall.methods.benders import parameters
from seawall.methods.benders.lp_subproblem import LpSubproblem
from seawall.methods.benders.subproblem import Cut, Subproblem
from seawall.methods.benders.transient_subproblem import TransientSubproblem
from seawall.methods.direct.kernels.loading import kernels_ready
from seawall.methods.direct.transport_problem import DeliveryCosts, TransportProblem, is_direct
from seawall.methods.direct.uncapacitated import UncapacitatedProblem, is_uncapacitated
from seawall.network import features
from seawall.network.model import Floats, Scenario
from seawall.parallel.threads import map_threads
from seawall.results.plan import Plan
from seawall.scenarios.risk import NEGLIGIBLE_WEIGHT
from seawall.solver.control import Control

if TYPE_CHECKING:
    from seawall.methods.direct.transport_subproblem import TransportSubproblem

SUPPORTS = features.Shortcut(
    "passing over a normal operation that has no weight", features.BASE_MODEL, refuses=features.EXTENSIONS
)
"""Beyond the base model, normal operation has rules of its own, which can make a design infeasible."""

_ROUNDING = 4e-15
"""Under huge duals a cut is a small difference of huge terms. Lowering it by this share keeps it valid."""


class Cuts(NamedTuple):
    """One optimality cut for each scenario: `cost[s] >= constant[s] + slope[s] @ point`.

    There is also a feasibility cut for each scenario that was infeasible where the cuts were made.
    """

    constant: Floats
    slope: Floats
    feasibility_cuts: tuple[Cut, ...] = ()

    def at(self, point: Floats) -> Floats:
        """Return the lower bound on each scenario's cost at the point."""
        return np.asarray(self.constant + self.slope @ point)


class RootStart(NamedTuple):
    """What is known of the root before the master has been solved."""

    design: Floats
    core: Floats
    cuts: Cuts


def suits_kernels(first_stage: FirstStage) -> bool:
    """Return whether the network is direct, and large enough to repay loading the compiled kernels."""
    network = first_stage.network
    failure_scenarios = thresholds.SCENARIOS_PER_FAILURE * network.settings.max_failures
    size = network.operations.transport.exists.size * max(len(first_stage.scenarios), failure_scenarios)
    if network.customers.single_source.all():
        size *= thresholds.SINGLE_SOURCING_SIZE_FACTOR
    return size >= thresholds.COMPILED_FROM and is_direct(first_stage)


def delivery_costs_for(model: Model, first_stage: FirstStage, control: Control) -> DeliveryCosts | None:
    """Return the data of the compiled kernels, or None if the general model is to solve the scenarios."""
    single_sourced = bool(first_stage.network.customers.single_source.any())
    is_allowed = control.kernels and not control.careful
    if is_allowed and suits_kernels(first_stage) and kernels_ready(single_sourced, control):
        return DeliveryCosts(model, first_stage)
    return None


def make_subproblems(
    model: Model, first_stage: FirstStage, scenarios: Sequence[Scenario], control: Control
) -> list[Subproblem]:
    """Return a subproblem for each scenario: a compiled one where that applies, and else the general LP."""
    delivery_costs = delivery_costs_for(model, first_stage, control)
    subproblems: list[Subproblem] = []
    columns_held = 0
    for scenario in scenarios:
        control.check()
        subproblem = None
        if delivery_costs is not None:
            subproblem = _compiled_subproblem(delivery_costs, scenario, control)
        build_model = partial(ScenarioModel, model, first_stage, scenario, relaxed=True)
        if subproblem is None and columns_held >= parameters.LP_COLUMNS_IN_MEMORY:
            subproblem = TransientSubproblem(build_model, control)
        elif subproblem is None:
            scenario_model = build_model()
            columns_held += len(scenario_model.program.cost)
            subproblem = LpSubproblem(scenario_model, control)
        subproblems.append(subproblem)
    return subproblems


def _compiled_subproblem(
    delivery_costs: DeliveryCosts, scenario: Scenario, control: Control
) -> Subproblem | None:
    problem = TransportProblem(delivery_costs, scenario, relaxed=True)
    if not problem.convex:
        return None
    # Importing the kernels is slow, so a run that does not use them must not do it.
    from seawall.methods.direct.assignment_subproblem import AssignmentSubproblem
    from seawall.methods.direct.transport_subproblem import TransportSubproblem

    if problem.assigns:
        return AssignmentSubproblem(problem, control)
    return TransportSubproblem(problem, control)


def _normal_is_irrelevant(first_stage: FirstStage) -> bool:
    """Return whether normal operation can neither move the objective nor make a design infeasible."""
    if not SUPPORTS.covers(first_stage.network):
        return False
    risk = first_stage.risk
    all_demand_is_optional = np.isfinite(penalties(first_stage.network, first_stage.scenarios[0])).all()
    # Normal operation weighs most when the scenarios with the shortest recovery times make up the tail.
    greatest_weight = risk.cost_weights(-risk.time)[0]
    return bool(all_demand_is_optional and greatest_weight < NEGLIGIBLE_WEIGHT)


class Recourse:
    """The `Separator` of the true problem, with one subproblem for each distinct scenario."""

    def __init__(self, model: Model, first_stage: FirstStage, control: Control) -> None:
        distinct, index_of_scenario = distinct_scenarios(first_stage)
        subproblems = make_subproblems(model, first_stage, distinct, control)
        self._control = control
        self._option_columns = first_stage.chosen
        self._index_of_scenario = index_of_scenario
        self._subproblems = subproblems
        damage = np.array([subproblem.one_off_damage for subproblem in subproblems])
        self.one_off_damage: Floats = damage[index_of_scenario]
        self.exact = all(subproblem.exact for subproblem in subproblems)
        """Whether a design's relaxed cost is its true cost."""
        self.has_degenerate_duals = any(
            isinstance(subproblem, LpSubproblem | TransientSubproblem) for subproblem in subproblems
        )
        self.can_strengthen = any(subproblem.can_strengthen for subproblem in subproblems)
        self.work = sum(subproblem.work for subproblem in subproblems)

        normal_is_shared = (index_of_scenario[1:] == 0).any()
        self._may_skip_normal = _normal_is_irrelevant(first_stage) and not normal_is_shared
        self._last_normal_cuts: tuple[Cut, Cut | None] | None = None
        """Where normal operation is irrelevant, its last cuts are used again at fractional points."""

    def strengthen(self) -> None:
        """Make stronger and slower cuts from now on, in the subproblems that have them."""
        for subproblem in self._subproblems:
            subproblem.strengthen()

    def cuts(self, point: Floats) -> Cuts:
        """Solve the subproblems at the point, and return their cuts."""
        options = point[self._option_columns]
        is_fractional = (options != np.round(options)).any()
        if is_fractional and self._last_normal_cuts is not None:
            separated = [self._last_normal_cuts, *self._separate(self._subproblems[1:], point)]
        else:
            separated = self._separate(self._subproblems, point)
        if self._may_skip_normal:
            self._last_normal_cuts = separated[0]
        self.work = sum(subproblem.work for subproblem in self._subproblems)

        cuts = self._for_all_scenarios([cut for cut, _ in separated])
        return cuts._replace(feasibility_cuts=tuple(cut for _, cut in separated if cut is not None))

    def lagrangian_start(self, first_stage: FirstStage) -> RootStart | None:
        """Return a design, and cuts that nearly solve the root, if there are many uncapacitated sites."""
        has_many_sites = np.count_nonzero(first_stage.has_site) >= thresholds.LAGRANGIAN_START_FROM_SITES
        if not has_many_sites or not self.exact or self.has_degenerate_duals or first_stage.risk.tail_weight:
            return None
        subproblems = cast("list[TransportSubproblem]", self._subproblems)
        problems = [subproblem.problem for subproblem in subproblems]
        if not is_uncapacitated(first_stage, problems):
            return None
        weights = first_stage.risk.cost_weights(np.zeros(len(first_stage.scenarios)))
        weights = np.bincount(self._index_of_scenario, weights).astype(float)
        start = UncapacitatedProblem(first_stage, problems, weights, self._control).solve()
        if start is None:
            return None
        cuts = [
            subproblem.cut_at_duals(duals) for subproblem, duals in zip(subproblems, start.duals, strict=True)
        ]
        return RootStart(start.design, start.mean_design, self._for_all_scenarios(cuts))

    def deferred_plans(self, point: Floats) -> Callable[[], list[Plan]]:
        """Return a function that builds each scenario's plan. See `Subproblem.deferred_plan` for when."""
        builders = [subproblem.deferred_plan(point) for subproblem in self._subproblems]

        def build_plans() -> list[Plan]:
            distinct = map_threads(lambda build: build(), builders, self._useful_workers)
            return [distinct[index] for index in self._index_of_scenario]

        return build_plans

    def _for_all_scenarios(self, distinct: list[Cut]) -> Cuts:
        constant = np.array([cut.constant for cut in distinct])
        constant -= _ROUNDING * np.abs(constant)
        slope = np.array([cut.slope for cut in distinct])
        return Cuts(constant[self._index_of_scenario], slope[self._index_of_scenario])

    def _separate(self, subproblems: list[Subproblem], point: Floats) -> list[tuple[Cut, Cut | None]]:
        def separate(subproblem: Subproblem) -> tuple[Cut, Cut | None]:
            self._control.check()
            return subproblem.separate(point)

        return map_threads(separate, subproblems, self._useful_workers)

    @property
    def _useful_workers(self) -> int:
        threads_pay = self.work > parameters.THREADS_FROM_WORK * len(self._subproblems)
        return self._control.workers if threads_pay else 1
