"""The least demand that must go short in some scenarios, found by an elastic form of the model."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from seawall.formulation.extensive import ExtensiveForm, scenario_models_of
from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.scenario_model import ScenarioModel
from seawall.formulation.variables import Variables
from seawall.network.model import Floats, Network, Scenario
from seawall.results.design import Design
from seawall.solver.control import Control, Stopped
from seawall.solver.highs import solve_mip

_NOISE = 1e-6
"""A smaller shortage, in the solver's units of goods, is within its tolerances and counts as none."""
MOST_NODES = 2000
"""An explanation takes many solves, and a proven lower bound on the shortage is enough for each."""


@dataclass(frozen=True)
class Trial:
    """Scenarios that one design has to serve. Without a `design`, the best for them is chosen.

    If the first is normal operation, the others inherit from its plan as they do in a solve. Otherwise each
    is foreseen, and has a warm-up of its own.
    """

    network: Network
    scenarios: tuple[Scenario, ...]
    design: Design | None

    def model_and_first_stage(self) -> tuple[Model, FirstStage]:
        model = Model(self.network)
        first_stage = model.first_stage(self.scenarios)
        if self.design is not None:
            first_stage = replace(first_stage.restricted(self.design.options), held=self.design.reserves)
        return model, first_stage


class ElasticPlan(NamedTuple):
    """One scenario's model, and its values in the solution that leaves the least demand short."""

    scenario_model: ScenarioModel
    values: Floats

    @property
    def network(self) -> Network:
        return self.scenario_model.network

    @property
    def scenario(self) -> Scenario:
        return self.scenario_model.scenario

    def quantities(self, variables: Variables) -> Floats:
        """The value of each of these variables, in the network's own units."""
        unit = self.scenario_model.units.quantity
        return np.asarray(self.values[variables.column] * variables.size * unit)

    @property
    def short(self) -> Floats:
        """The demand that must be served and is not, by (customer, product, period)."""
        model = self.scenario_model
        slacks = _demand_slacks(self.scenario_model)
        above_noise = self.values[slacks.column] * slacks.size > _NOISE
        short = np.zeros(model.demand.shape)
        short[slacks.cells] = np.where(above_noise, self.quantities(slacks), 0.0)
        return short[:, :, model.groups.of_period]


@dataclass(frozen=True)
class Shortage:
    """`total` is a proven lower bound, over all periods and all of the trial's scenarios."""

    trial: Trial
    total: float
    design: Design
    plans: tuple[ElasticPlan, ...]

    @property
    def exists(self) -> bool:
        return self.total > 0

    @property
    def worst_plan(self) -> ElasticPlan:
        return max(self.plans, key=lambda plan: plan.short.sum())


def least_shortage(trial: Trial, control: Control) -> Shortage:
    """Minimise the demand that goes short. This raises `Stopped` if it cannot tell whether any must."""
    control.check()
    model, first_stage = trial.model_and_first_stage()
    if trial.scenarios[0].normal:
        scenario_models = list(scenario_models_of(model, first_stage, relaxed=True))
    else:
        scenario_models = [ScenarioModel(model, first_stage, own, relaxed=True) for own in trial.scenarios]
    form = ExtensiveForm(first_stage, scenario_models)
    cost = np.zeros(len(form.program.cost))
    for scenario_model, columns in zip(scenario_models, form.columns, strict=True):
        slacks = _demand_slacks(scenario_model)
        cost[columns[slacks.column]] = slacks.size * scenario_model.groups.length[slacks.group]

    found = solve_mip(replace(form.program, cost=cost, offset=0.0), control, nodes=MOST_NODES)
    if found.values is None or found.bound <= _NOISE < found.objective:
        raise Stopped
    least = found.objective if found.status == "optimal" else found.bound
    total = least * model.units.quantity if least > _NOISE else 0.0
    plans = tuple(map(ElasticPlan, scenario_models, form.split(found.values)))
    return Shortage(trial, total, first_stage.design(found.values), plans)


def _demand_slacks(scenario_model: ScenarioModel) -> Variables:
    """The variables for lost sales of the demand that must be served."""
    lost = scenario_model.lost
    return lost.take(np.isin(lost.column, scenario_model.shortfalls.column))
