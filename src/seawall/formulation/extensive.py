"""The extensive form: the design and every scenario's block in one program."""

from collections.abc import Sequence

import numpy as np

from seawall.formulation.block import Block
from seawall.formulation.policy import NO_POOLS, Pools
from seawall.formulation.space import Space
from seawall.network.model import Floats, Ints
from seawall.scenarios.risk import Risk
from seawall.solver.program import Builder


class ExtensiveForm:
    """`columns[s]` places block s's columns in `program`, whose objective is in scaled money."""

    def __init__(self, space: Space, blocks: Sequence[Block]) -> None:
        self.space, self.blocks = space, blocks
        builder = space.builder(space.units.money)
        self.columns = [stack(builder, space, block) for block in blocks]
        for block, columns in zip(blocks, self.columns, strict=True):
            _add_gates(builder, space, block, columns)
        risk = Risk(space.network.settings, space.scenarios)
        if risk.tail_weight:
            self._add_tail(builder, risk)
        self.program = builder.program()
        weights = risk.mean_weight * risk.probability * risk.time
        weights[0] = 1.0 - weights.sum()
        for block, columns, weight, chance in zip(
            blocks, self.columns, weights, risk.probability, strict=True
        ):
            self.program.cost[columns] += weight * block.program.cost
            self.program.cost[: space.size] += risk.mean_weight * chance * block.once / space.units.money
        before = np.cumsum([0, *(len(block.pools.column) for block in blocks)])
        pools = [b.pools.renumbered(c, n) for b, c, n in zip(blocks, self.columns, before, strict=False)]
        self.pools = Pools(*(np.concatenate(arrays) for arrays in zip(NO_POOLS, *pools, strict=True)))

    def _add_tail(self, builder: Builder, risk: Risk) -> None:
        """CVaR = min of threshold + E[excess] / (1 - level), with excess[s] >= increase[s] - threshold"""
        threshold, normal = builder.columns(2, [risk.tail_weight * risk.probability.sum(), 0.0], -np.inf)
        row = builder.rows(1, 0.0, 0.0)
        builder.add(row, self.columns[0], self.blocks[0].program.cost)
        builder.add(row, normal, -1.0)
        for index in np.flatnonzero(risk.probability).tolist():
            block, time, row = self.blocks[index], risk.time[index], builder.rows(1, upper=0.0)
            excess = builder.columns(1, risk.tail_weight * risk.probability[index] / (1.0 - risk.level))
            builder.add(row, self.columns[index], time * block.program.cost)
            builder.add(row, np.arange(self.space.size), block.once / self.space.units.money)
            builder.add(row, [normal, threshold, excess[0]], [-time, -1.0, -1.0])

    def split(self, values: Floats) -> list[Floats]:
        return [values[columns] for columns in self.columns]


def stack(builder: Builder, space: Space, block: Block) -> Ints:
    """Add a block, at no cost, to a program that starts with the space's columns. Returns its columns."""
    program, own = block.program, slice(space.size, None)
    added = builder.columns(
        len(program.cost) - space.size, 0.0, program.lower[own], program.upper[own], program.integer[own]
    )
    columns = np.concatenate([np.arange(space.size), added])
    rows, entries = (
        builder.rows(len(program.row_lower), program.row_lower, program.row_upper),
        program.matrix.tocoo(),
    )
    builder.add(rows[entries.row], columns[entries.col], entries.data)
    return columns


def _add_gates(builder: Builder, space: Space, block: Block, columns: Ints) -> None:
    """flow <= its upper bound * gate, at the sites that may be closed"""
    flows, gates = block.draft.flows, block.gates()
    doubtful = ~space.must_open[block.draft.arcs.origin]
    used, which = np.unique(gates.gate[doubtful], return_inverse=True)
    gate, rows = builder.columns(len(used), upper=1.0), builder.rows(len(used), 0.0, 0.0)
    entries = gates.matrix[used].tocoo()
    builder.add(rows, gate, -1.0)
    builder.add(rows[entries.row], entries.col)
    rows = builder.rows(len(which), upper=0.0)
    builder.add(rows, columns[flows.column[doubtful]])
    builder.add(rows, gate[which], -(flows.most / flows.size)[doubtful])
