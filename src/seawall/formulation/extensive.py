"""The extensive form: the first stage and every scenario's model in one program."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.labels import LabelRun, Labels, labels_of
from seawall.formulation.model import Model
from seawall.formulation.pools import NO_POOLS, Pools
from seawall.formulation.scenario_model import ScenarioModel
from seawall.network.model import Floats, Ints
from seawall.results.plan import Plan
from seawall.results.solution import Solution
from seawall.solver.program import Builder


def scenario_models_of(
    model: Model, first_stage: FirstStage, relaxed: bool = False
) -> Iterator[ScenarioModel]:
    """Yield the model of normal operation, and then each scenario's from the period in which it is known."""
    normal = ScenarioModel(model, first_stage, first_stage.scenarios[0], relaxed)
    yield normal
    past_before = cache(normal.as_past)
    for scenario in first_stage.scenarios[1:]:
        inherits = first_stage.coupled and first_stage.inherits(scenario)
        past = past_before(first_stage.start_of(scenario)) if inherits else None
        yield ScenarioModel(model, first_stage, scenario, relaxed, past=past)


def extensive_form(
    model: Model, first_stage: FirstStage, relaxed: bool = False, gate_rows: bool = True
) -> "ExtensiveForm":
    return ExtensiveForm(first_stage, list(scenario_models_of(model, first_stage, relaxed)), gate_rows)


class FlowGates(NamedTuple):
    """The `Gates` of all scenarios, for the flows in `column`."""

    column: Ints
    gate: Ints
    entry: Ints
    matrix: sparse.csr_array


class ExtensiveForm:
    """The columns are the first stage's, then the normal plan's, then each scenario's own, and then the rest.

    `columns[s]` places the columns of scenario model s in `program`, and `rows[s]` its rows. The objective is
    in scaled money. Without `gate_rows`, keeping closed sites from shipping is left to the user: see `gates`.
    """

    def __init__(
        self, first_stage: FirstStage, scenario_models: Sequence[ScenarioModel], gate_rows: bool = True
    ) -> None:
        self.first_stage = first_stage
        self.scenario_models = scenario_models
        builder = first_stage.builder(first_stage.units.money)
        self._column_runs = [LabelRun("first_stage", builder.width)]
        self._row_runs = [LabelRun("first_stage", builder.height)]
        self.columns: list[Ints] = []
        self.rows: list[slice] = []
        for index, scenario_model in enumerate(scenario_models):
            first_row = builder.height
            self.columns.append(stack(builder, first_stage, scenario_model, *self.columns[:1]))
            self.rows.append(slice(first_row, builder.height))
            shared = ("first_stage", "inherited") if _shares_columns(scenario_model) else ("first_stage",)
            own_runs = (run for run in scenario_model.column_runs if run.family not in shared)
            self._column_runs += [replace(run, scenario=index) for run in own_runs]
            self._row_runs += [replace(run, scenario=index) for run in scenario_model.row_runs]
        for index in range(len(scenario_models) if gate_rows else 0):
            self._add_gates(builder, index)
        if first_stage.risk.tail_weight:
            self._add_cvar(builder)

        program = builder.program()
        offset = program.offset
        risk = first_stage.risk
        weights = risk.mean_cost_weights
        for scenario_model, columns, weight, chance in zip(
            scenario_models, self.columns, weights, risk.probability, strict=True
        ):
            program.cost[columns] += weight * scenario_model.program.cost
            offset += weight * scenario_model.program.offset
            damage = scenario_model.one_off_damage / first_stage.units.money
            program.cost[: first_stage.size] += risk.mean_weight * chance * damage
        self.program = replace(program, offset=offset)

        pools = [NO_POOLS]
        for scenario_model, columns in zip(scenario_models, self.columns, strict=True):
            if len(scenario_model.pools.column):
                pools.append(scenario_model.pools.renumbered(columns, sum(len(own.column) for own in pools)))
        self.pools = Pools(*(np.concatenate(arrays) for arrays in zip(*pools, strict=True)))

    @cached_property
    def column_labels(self) -> Labels:
        return labels_of(self._column_runs)

    @cached_property
    def row_labels(self) -> Labels:
        return labels_of(self._row_runs)

    def gates(self) -> FlowGates:
        parts = [scenario_model.gates() for scenario_model in self.scenario_models]
        first = np.cumsum([0, *(gates.matrix.shape[0] for gates in parts)])
        pairs = zip(self.scenario_models, self.columns, strict=True)
        return FlowGates(
            column=np.concatenate(
                [columns[scenario_model.flows.column] for scenario_model, columns in pairs]
            ),
            gate=np.concatenate([gates.gate + first[index] for index, gates in enumerate(parts)]),
            entry=np.concatenate([gates.entry + first[index] for index, gates in enumerate(parts)]),
            matrix=sparse.csr_array(sparse.vstack([gates.matrix for gates in parts])),
        )

    def split(self, values: Floats) -> list[Floats]:
        return [values[columns] for columns in self.columns]

    def plans(self, values: Floats) -> list[Plan]:
        """Return each scenario's full plan at an integer point of the program."""
        return full_plans(self.scenario_models, self.split(values))

    def solution(self, values: Floats) -> Solution:
        first_stage = self.first_stage
        return Solution(
            first_stage.network, first_stage.scenarios, first_stage.design(values), self.plans(values)
        )

    def _add_gates(self, builder: Builder, index: int) -> None:
        """flow <= its upper bound * gate, at the sites that may be closed"""
        scenario_model = self.scenario_models[index]
        arcs = scenario_model.arcs
        gates = scenario_model.gates()
        may_close = np.append(
            ~self.first_stage.must_open, np.zeros(len(scenario_model.network.customers), bool)
        )
        leaving = np.flatnonzero(may_close[arcs.origin])
        entering = np.flatnonzero(may_close[arcs.destination] & scenario_model.writes_off)
        flows = scenario_model.flows.take(np.concatenate([leaving, entering]))
        used, which = np.unique(np.append(gates.gate[leaving], gates.entry[entering]), return_inverse=True)

        openness = builder.columns(len(used), upper=1.0)
        rows = builder.rows(len(used), 0.0, 0.0)
        entries = gates.matrix[used].tocoo()
        builder.add(rows, openness, -1.0)
        builder.add(rows[entries.row], entries.col)
        rows = builder.rows(len(which), upper=0.0)
        builder.add(rows, self.columns[index][flows.column])
        builder.add(rows, openness[which], -flows.most / flows.size)
        self._column_runs.append(LabelRun("openness", len(used), scenario=index))
        self._row_runs.append(LabelRun("openness", len(used), scenario=index))
        self._row_runs.append(LabelRun("gate", len(which), flows.cells, index))

    def _add_cvar(self, builder: Builder) -> None:
        """CVaR = min of threshold + E[excess] / (1 - level), with excess[s] >= increase[s] - threshold"""
        first_stage = self.first_stage
        risk = first_stage.risk
        threshold, normal_cost = builder.columns(2, [risk.tail_weight * risk.probability.sum(), 0.0], -np.inf)
        normal = self.scenario_models[0].program
        row = builder.rows(1, -normal.offset, -normal.offset)
        builder.add(row, self.columns[0], normal.cost)
        builder.add(row, normal_cost, -1.0)
        self._column_runs += [LabelRun("cvar_threshold", 1), LabelRun("normal_cost", 1)]
        self._row_runs.append(LabelRun("normal_cost", 1))
        for index in np.flatnonzero(risk.probability).tolist():
            scenario_model = self.scenario_models[index]
            time = risk.time[index]
            row = builder.rows(1, upper=-time * scenario_model.program.offset)
            excess = builder.columns(1, risk.tail_weight * risk.probability[index] / (1.0 - risk.level))
            builder.add(row, self.columns[index], time * scenario_model.program.cost)
            builder.add(
                row, np.arange(first_stage.size), scenario_model.one_off_damage / first_stage.units.money
            )
            builder.add(row, [normal_cost, threshold, excess[0]], [-time, -1.0, -1.0])
            self._column_runs.append(LabelRun("cvar_excess", 1, scenario=index))
            self._row_runs.append(LabelRun("cvar_excess", 1, scenario=index))


def full_plans(scenario_models: Sequence[ScenarioModel], values: Iterable[Floats]) -> list[Plan]:
    """Return each model's plan at its values, with the periods that it inherits from the first model's."""
    plans: list[Plan] = []
    for scenario_model, own_values in zip(scenario_models, values, strict=True):
        plan = scenario_model.plan(own_values)
        past = scenario_model.past
        plans.append(plan if past is None or past.plan else plan.following(plans[0], past.start))
    return plans


def _shares_columns(scenario_model: ScenarioModel) -> bool:
    return scenario_model.past is not None and scenario_model.past.normal_columns is not None


def stack(
    builder: Builder,
    first_stage: FirstStage,
    scenario_model: ScenarioModel,
    normal_columns: Ints | None = None,
) -> Ints:
    """Add a scenario's model, at no cost, to a program that starts with the first stage. Return its columns.

    `normal_columns` are those that this returned for the normal plan, if the scenario inherits from it.
    """
    program = scenario_model.program
    past = scenario_model.past
    shared = np.arange(first_stage.size)
    if past is not None and past.normal_columns is not None:
        if normal_columns is None:
            raise ValueError("The normal plan must be stacked before a scenario that inherits from it.")
        shared = np.concatenate([shared, normal_columns[past.normal_columns]])
    own = slice(len(shared), None)
    count = len(program.cost) - len(shared)
    added = builder.columns(count, 0.0, program.lower[own], program.upper[own], program.integer[own])
    columns = np.concatenate([shared, added])
    rows = builder.rows(len(program.row_lower), program.row_lower, program.row_upper)
    entries = program.matrix.tocoo()
    builder.add(rows[entries.row], columns[entries.col], entries.data)
    return columns
