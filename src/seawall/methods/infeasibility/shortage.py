"""The least demand that must go short in some scenarios, and where."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from seawall.formulation.builder import Variables
from seawall.formulation.extensive import ExtensiveForm
from seawall.formulation.first_stage import FirstStage
from seawall.formulation.model import Model
from seawall.formulation.scenario_model import ScenarioModel
from seawall.network.model import Floats, Network, Scenario
from seawall.reading.text import listed, quoted
from seawall.results.design import Design
from seawall.solver.control import Control, Stopped
from seawall.solver.highs import solve_mip

_NOISE = 1e-6
"""In scaled units of goods."""
_SHOWN = 3


def units(value: float) -> str:
    return f"{value:,.0f}" if value >= 1e6 else f"{value:,.7g}"


@dataclass(frozen=True)
class Trial:
    """Scenarios that one design has to serve. Without a `design`, the best for them is chosen."""

    network: Network
    scenarios: tuple[Scenario, ...]
    design: Design | None

    def model_and_space(self) -> tuple[Model, FirstStage]:
        model = Model(self.network)
        first_stage = model.first_stage(self.scenarios)
        if self.design is not None:
            first_stage = replace(first_stage.restricted(self.design.options), held=self.design.reserves)
        return model, first_stage


class Response(NamedTuple):
    """One scenario's block, and its values in the plan that leaves the least short."""

    scenario_model: ScenarioModel
    values: Floats

    def goods(self, variables: Variables) -> Floats:
        """For each column of the family, in the network's own units."""
        return np.asarray(
            self.values[variables.column] * variables.size * self.scenario_model.draft.units.quantity
        )

    @property
    def short(self) -> Floats:
        """By (customer, product, period)."""
        draft = self.scenario_model.draft
        lost = draft.lost.take(np.isin(draft.lost.column, self.scenario_model.short))
        short = np.zeros(draft.demand.shape)
        short[lost.cells] = self.goods(lost) * (self.values[lost.column] * lost.size > _NOISE)
        return short[:, :, draft.groups.of_period]


@dataclass(frozen=True)
class Shortage:
    """`total` is proven, and is over all periods and all of the trial's scenarios."""

    trial: Trial
    total: float
    design: Design
    responses: tuple[Response, ...]

    @property
    def worst(self) -> Response:
        return max(self.responses, key=lambda response: response.short.sum())

    def description(self) -> str:
        scenarios, amount = self.trial.scenarios, f"at least {units(self.total)} units"
        if len(scenarios) == 1:
            cause = "with this design" if self.trial.design is not None else "whatever the design"
            when = self._when(scenarios[0])
            return (
                f"Demand that must be served is short by {amount} {when}, {cause}. "
                f"One best plan lacks {self._places()}."
            )
        return (
            f"Each scenario can be served, but no one design serves all of "
            f"{listed(s.name for s in scenarios)}: {amount} go short. "
            f"One best plan lacks {self._places()} {self._when(self.worst.scenario_model.draft.scenario)}."
        )

    def _when(self, scenario: Scenario) -> str:
        if scenario.normal:
            return "in normal operation"
        if self.trial.network.settings.max_failures:
            sites = [self.trial.network.sites.names[hit.site] for hit in scenario.site_hits]
            return f"when {listed(sites)} fail{'s' if len(sites) == 1 else ' together'}"
        return f"in scenario {quoted(scenario.name)}"

    def _places(self) -> str:
        network, short = self.trial.network, self.worst.short
        totals, parts = short.sum(axis=0), []
        cells = sorted(np.argwhere(totals > 0).tolist(), key=lambda cell: -totals[cell[0], cell[1]])
        for product, period in cells[:_SHOWN]:
            what = f" of {quoted(network.products[product])}" if network.products[product] else ""
            when = f" in period {period + 1}" if network.periods > 1 else ""
            who = listed(
                (network.customers.names[c] for c in np.flatnonzero(short[:, product, period])), _SHOWN
            )
            parts.append(f"{units(totals[product, period])}{what}{when} at {who}")
        return "; ".join(parts + [f"and {len(cells) - _SHOWN:,} more like these"] * (len(cells) > _SHOWN))


def least_shortage(trial: Trial, control: Control) -> Shortage:
    """Raises `Stopped` where the time ends before it is known whether anything must go short."""
    control.check()
    model, first_stage = trial.model_and_space()
    scenario_models = [
        ScenarioModel(model, first_stage, scenario, relaxed=True) for scenario in trial.scenarios
    ]
    form = ExtensiveForm(first_stage, scenario_models)
    cost = np.zeros(len(form.program.cost))
    for scenario_model, columns in zip(scenario_models, form.columns, strict=True):
        lost = scenario_model.draft.lost.take(np.isin(scenario_model.draft.lost.column, scenario_model.short))
        cost[columns[lost.column]] = lost.size * scenario_model.draft.groups.length[lost.group]
    found = solve_mip(replace(form.program, cost=cost, offset=0.0), control, nodes=2000)
    if found.values is None or found.bound <= _NOISE < found.objective:
        raise Stopped
    least = found.objective if found.status == "optimal" else found.bound
    responses = tuple(map(Response, scenario_models, form.split(found.values)))
    return Shortage(
        trial, least * model.units.quantity * (least > _NOISE), first_stage.design(found.values), responses
    )
