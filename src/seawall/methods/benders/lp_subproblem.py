"""Cuts from the relaxed block of any network, kept in HiGHS and started from its last basis."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods.benders.subproblem import Cut, Subproblem
from seawall.network.model import Floats, Ints
from seawall.results.plan import Plan
from seawall.scenarios.condition import END, START
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram, SolverError
from seawall.solver.program import NONE


class LpSubproblem(Subproblem):
    """The cut is the Lagrangian bound at the LP's duals, so it is valid however inexact those are.

    The duals of the sites' outbound capacities and of the choice of courses are not used: those parts are
    solved again for each option, as a continuous knapsack and a shortest path, which makes the cut stronger.
    """

    def __init__(self, scenario_model: ScenarioModel, control: Control) -> None:
        draft, program = scenario_model.draft, scenario_model.program
        self._scenario_model, self._size, self._gates = (
            scenario_model,
            draft.first_stage.size,
            scenario_model.gates(),
        )
        self._lp = LinearProgram(replace(program, cost=program.cost.copy()), control)
        self._transposed = program.matrix.T
        self._pool_cuts = sparse.csr_array((0, len(program.cost)))
        self._cost = program.cost.copy()
        self._short_size = draft.lost.size[np.isin(draft.lost.column, scenario_model.short)]
        self._short_size /= max(float(self._short_size @ program.upper[scenario_model.short]), 1e-300)
        self._set_price = 0.0
        self._gate_levels = np.ones(len(self._gates.gate))
        self._prepare_knapsacks()
        self.once, self.work = scenario_model.once, 1e-3 + 2e-6 * len(program.cost)
        self.exact = not (program.integer.any() or len(scenario_model.pools.column))
        must_serve = float(np.sum(draft.lost.most[np.isin(draft.lost.column, scenario_model.short)]))
        dearest = max(
            np.max(program.cost[f.column] / f.size, initial=0.0) for f in (draft.flows, draft.supply)
        )
        self.shortfall_price = must_serve * 4 * max(float(dearest), 1.0)

    def _prepare_knapsacks(self) -> None:
        """The outbound rows that hold nothing but flows and modes."""
        draft, rows = self._scenario_model.draft, self._scenario_model.outbound.rows[:, 0].copy()
        for variables in (draft.shipped, draft.surge):
            rows[variables.place, variables.group] = NONE
        self._knapsack_rows = rows[rows != NONE]
        self._row_of_flow = rows[draft.arcs.origin, draft.arcs.group]
        self._row_of_mode = rows[draft.first_stage.site[draft.states.choice]]

    def cost_cut(self, point: Floats) -> tuple[Cut, float]:
        scenario_model = self._scenario_model
        self._fix(point)
        if len(scenario_model.short) and self._set_price != self.shortfall_price:
            self._cost[scenario_model.short], self._set_price = (
                self.shortfall_price * self._short_size,
                self.shortfall_price,
            )
            self._lp.set_costs(scenario_model.short, self._cost[scenario_model.short])
        self._solve()
        if self._pool_cuts.shape[0] > 20 * len(scenario_model.pools.column) + 200:
            slack = np.flatnonzero(self._lp.duals[len(scenario_model.program.row_lower) :] == 0)
            self._lp.delete_rows(len(scenario_model.program.row_lower) + slack)
            self._pool_cuts = self._pool_cuts[np.setdiff1d(np.arange(self._pool_cuts.shape[0]), slack)]
            self._solve()
        for _ in range(10 if len(scenario_model.pools.column) else 0):
            cuts = scenario_model.pools.cuts(self._lp.values, 1e-3)
            if not cuts.shape[0]:
                break
            self._lp.add_rows(cuts, 0.0, np.inf)
            self._pool_cuts = sparse.csr_array(sparse.vstack([self._pool_cuts, cuts]))
            self._solve()
        short = (
            float(self._lp.values[scenario_model.short] @ self._short_size)
            if len(scenario_model.short)
            else 0.0
        )
        constant, slope = self._lagrangian(self._cost)
        return Cut(
            constant * scenario_model.draft.units.money, slope * scenario_model.draft.units.money
        ), short

    def shortfall_cut(self, point: Floats) -> Cut:
        every, cost = np.arange(len(self._cost)), np.zeros(len(self._cost))
        scale = 1.0 / self._short_size.min()
        cost[self._scenario_model.short] = self._short_size * scale
        self._lp.set_costs(every, cost)
        self._solve()
        constant, slope = self._lagrangian(cost)
        self._lp.set_costs(every, self._cost)
        return Cut(constant / scale, slope / scale)

    def keep(self, point: Floats) -> Callable[[], Plan]:
        values = self._lp.values
        return lambda: self._scenario_model.plan(values)

    def _solve(self) -> None:
        if not self._lp.solve():
            raise SolverError(
                "a scenario's relaxation, which always has a solution, was reported infeasible."
            )

    def _fix(self, point: Floats) -> None:
        self._lp.set_bounds(np.arange(self._size), point, point)
        opened = self._gates.matrix @ point
        levels = np.minimum(opened[self._gates.gate], opened[self._gates.entry])
        self._held_at_entry = np.flatnonzero(levels < opened[self._gates.gate])
        changed = np.flatnonzero(levels != self._gate_levels)
        columns = self._scenario_model.draft.flows.column[changed]
        self._lp.set_bounds(columns, 0.0, self._scenario_model.program.upper[columns] * levels[changed])
        self._gate_levels = levels

    def _lagrangian(self, cost: Floats) -> tuple[float, Floats]:
        scenario_model, program, draft = (
            self._scenario_model,
            self._scenario_model.program,
            self._scenario_model.draft,
        )
        duals, pool_duals = np.split(self._lp.duals, [len(program.row_lower)])
        held = draft.flows.column[self._held_at_entry]
        tolls = np.maximum(-self._lp.reduced_costs[held], 0.0) if len(held) else np.empty(0)
        duals[self._knapsack_rows] = duals[scenario_model.path_rows] = 0.0
        sides = np.where(duals > 0, program.row_lower, program.row_upper)
        duals[np.isinf(sides)] = 0.0
        reduced = cost - self._transposed @ duals
        if len(pool_duals):
            reduced -= self._pool_cuts.T @ np.maximum(pool_duals, 0.0)
        reduced[held] += tolls
        gains = np.minimum(reduced, 0.0) * program.upper
        flow_gains = gains[draft.flows.column]
        gains[: self._size] = gains[draft.flows.column] = gains[draft.state_column] = 0.0
        gated = np.bincount(
            self._gates.gate, flow_gains * (self._row_of_flow == NONE), self._gates.matrix.shape[0]
        )
        gated = gated - np.bincount(
            self._gates.entry[self._held_at_entry], tolls * program.upper[held], len(gated)
        )
        slope = reduced[: self._size] + self._gates.matrix.T @ gated
        values = np.where(draft.states.optional, reduced[draft.state_column], 0.0) + self._knapsacks(
            flow_gains
        )
        slope[: len(draft.first_stage.options)] += self._cheapest_courses(values)
        return float(duals @ np.where(duals != 0, sides, 0.0) + gains.sum()), slope

    def _knapsacks(self, gains: Floats) -> Floats:
        """By mode: the most that its outbound capacity can gain from the flows, best first."""
        flows = np.flatnonzero((gains < 0) & (self._row_of_flow != NONE))
        if not len(flows):
            return np.zeros(len(self._row_of_mode))
        size = self._scenario_model.draft.flows.most[flows]
        order = np.lexsort((gains[flows] / size, self._row_of_flow[flows]))
        rows = self._row_of_flow[flows][order]
        filled, gained = (np.append(0.0, np.cumsum(a[order])) for a in (size, gains[flows]))
        first, last = (
            np.searchsorted(rows, self._row_of_mode),
            np.searchsorted(rows, self._row_of_mode, side="right"),
        )
        reach = np.minimum(filled[first] + self._scenario_model.outbound.left[:, 0], filled[last])
        return np.asarray((np.interp(reach, filled, gained) - gained[first]).sum(axis=1))

    def _cheapest_courses(self, values: Floats) -> Floats:
        """By option: the least total value of a path of modes from its start to an end."""
        states, options = (
            self._scenario_model.draft.states,
            len(self._scenario_model.draft.first_stage.options),
        )
        count = np.zeros(options, dtype=np.int64)
        np.maximum.at(count, states.choice, states.tail + 1)
        base: Ints = np.cumsum(count) - count
        onward = np.full(count.sum() + 1, np.inf)
        onward[END] = 0.0
        tail, head = (
            base[states.choice] + states.tail,
            np.where(states.head == END, END, base[states.choice] + states.head),
        )
        for period in range(int(states.first.max(initial=0)), -1, -1):
            now = states.first == period
            np.minimum.at(onward, tail[now], values[now] + onward[head[now]])
        return onward[base + START]
