"""The extensive form: the design and every scenario's block in one program."""

from collections.abc import Sequence

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.rules.policies import NO_POOLS, Pools
from seawall.formulation.scenario_model import ScenarioModel
from seawall.network.model import Floats, Ints
from seawall.scenarios.risk import Risk
from seawall.solver.program import Builder


class ExtensiveForm:
    """`columns[s]` places block s's columns in `program`, whose objective is in scaled money."""

    def __init__(self, first_stage: FirstStage, scenario_models: Sequence[ScenarioModel]) -> None:
        self.first_stage, self.scenario_models = first_stage, scenario_models
        builder = first_stage.builder(first_stage.units.money)
        self.columns = [stack(builder, first_stage, scenario_model) for scenario_model in scenario_models]
        for scenario_model, columns in zip(scenario_models, self.columns, strict=True):
            _add_gates(builder, first_stage, scenario_model, columns)
        risk = Risk(first_stage.network.settings, first_stage.scenarios)
        if risk.tail_weight:
            self._add_tail(builder, risk)
        self.program = builder.program()
        weights = risk.mean_weight * risk.probability * risk.time
        weights[0] = 1.0 - weights.sum()
        for scenario_model, columns, weight, chance in zip(
            scenario_models, self.columns, weights, risk.probability, strict=True
        ):
            self.program.cost[columns] += weight * scenario_model.program.cost
            self.program.cost[: first_stage.size] += (
                risk.mean_weight * chance * scenario_model.once / first_stage.units.money
            )
        before = np.cumsum([0, *(len(scenario_model.pools.column) for scenario_model in scenario_models)])
        pools = [
            b.pools.renumbered(c, n) for b, c, n in zip(scenario_models, self.columns, before, strict=False)
        ]
        self.pools = Pools(*(np.concatenate(arrays) for arrays in zip(NO_POOLS, *pools, strict=True)))

    def _add_tail(self, builder: Builder, risk: Risk) -> None:
        """CVaR = min of threshold + E[excess] / (1 - level), with excess[s] >= increase[s] - threshold"""
        threshold, normal = builder.columns(2, [risk.tail_weight * risk.probability.sum(), 0.0], -np.inf)
        row = builder.rows(1, 0.0, 0.0)
        builder.add(row, self.columns[0], self.scenario_models[0].program.cost)
        builder.add(row, normal, -1.0)
        for index in np.flatnonzero(risk.probability).tolist():
            scenario_model, time, row = (
                self.scenario_models[index],
                risk.time[index],
                builder.rows(1, upper=0.0),
            )
            excess = builder.columns(1, risk.tail_weight * risk.probability[index] / (1.0 - risk.level))
            builder.add(row, self.columns[index], time * scenario_model.program.cost)
            builder.add(
                row, np.arange(self.first_stage.size), scenario_model.once / self.first_stage.units.money
            )
            builder.add(row, [normal, threshold, excess[0]], [-time, -1.0, -1.0])

    def split(self, values: Floats) -> list[Floats]:
        return [values[columns] for columns in self.columns]


def stack(builder: Builder, first_stage: FirstStage, scenario_model: ScenarioModel) -> Ints:
    """Add a block, at no cost, to a program that starts with the space's columns. Returns its columns."""
    program, own = scenario_model.program, slice(first_stage.size, None)
    added = builder.columns(
        len(program.cost) - first_stage.size,
        0.0,
        program.lower[own],
        program.upper[own],
        program.integer[own],
    )
    columns = np.concatenate([np.arange(first_stage.size), added])
    rows, entries = (
        builder.rows(len(program.row_lower), program.row_lower, program.row_upper),
        program.matrix.tocoo(),
    )
    builder.add(rows[entries.row], columns[entries.col], entries.data)
    return columns


def _add_gates(
    builder: Builder, first_stage: FirstStage, scenario_model: ScenarioModel, columns: Ints
) -> None:
    """flow <= its upper bound * gate, at the sites that may be closed"""
    flows, gates = scenario_model.draft.flows, scenario_model.gates()
    doubtful = ~first_stage.must_open[scenario_model.draft.arcs.origin]
    used, which = np.unique(gates.gate[doubtful], return_inverse=True)
    gate, rows = builder.columns(len(used), upper=1.0), builder.rows(len(used), 0.0, 0.0)
    entries = gates.matrix[used].tocoo()
    builder.add(rows, gate, -1.0)
    builder.add(rows[entries.row], entries.col)
    rows = builder.rows(len(which), upper=0.0)
    builder.add(rows, columns[flows.column[doubtful]])
    builder.add(rows, gate[which], -(flows.most / flows.size)[doubtful])
