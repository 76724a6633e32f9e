"""Cuts for any network, from a scenario's LP relaxation. The LP stays in HiGHS and is warm-started."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import sparse

from seawall.formulation.scenario_model import ScenarioModel
from seawall.methods.benders import parameters
from seawall.methods.benders.subproblem import Cut, Subproblem, highest_ordinary_cost
from seawall.methods.milp import POLICY_CUT_VIOLATION
from seawall.network import features
from seawall.network.model import Floats, Ints
from seawall.results.plan import Plan
from seawall.scenarios.condition import END, START
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram, SolverError
from seawall.solver.program import NONE, feasible_duals

_OWN_ROWS = features.MIN_THROUGHPUT | features.STOCK_FLOORS | features.FLOW_RULES | features.CO2_LIMIT
SUPPORTS = features.Shortcut(
    "the knapsacks that strengthen a cut",
    supports=features.BASE_MODEL | _OWN_ROWS | features.LANE_BASIS | features.SURPRISE,
    refuses=features.SITE_BASIS | features.TRANSIT,
)
"""A unit of flow must take one unit of its origin's capacity in its own period group. Rules that only add
rows of their own do no harm, since those are dualised. Without knapsacks, the capacities are dualised too."""

_NOT_ZERO = 1e-300
"""This guards a division where no demand must be served."""


class LpSubproblem(Subproblem):
    """Each cut is the Lagrangian bound at the LP's duals, so it is valid however inexact those duals are.

    Two kinds of rows are not dualised: the sites' outbound capacities, and the choice of a repair path. They
    stay in the Lagrangian subproblem, which falls apart by option into continuous knapsacks and a shortest
    path. The cut then credits a closed site only with what its capacity could carry, which makes it stronger.

    A flow needs the sites at both of its ends to be open. These `Gates` are set as upper bounds on the flows,
    not as rows, which keeps the LP small.
    """

    def __init__(self, scenario_model: ScenarioModel, control: Control, basis: object | None = None) -> None:
        program = scenario_model.program
        self._scenario_model = scenario_model
        self._program = program
        self._transposed = program.matrix.T
        self._lp = LinearProgram(replace(program, cost=program.cost.copy()), control)
        if basis is not None:
            self._lp.start_from(basis)
        self._cost = program.cost.copy()
        self._policy_cuts = sparse.csr_array((0, len(program.cost)))
        """The rows that have been added to the LP, after those of the program."""

        self._gates = scenario_model.gates()
        self._openness = np.ones(len(self._gates.gate))
        """For each flow, the share of its upper bound that the present point allows."""
        self._bound_by_destination: Ints = np.empty(0, dtype=np.int64)
        """The flows whose destination is less open than their origin at the present point."""

        rows = _knapsack_rows(scenario_model)
        self._knapsack_rows = rows[rows != NONE]
        self._knapsack_of_flow = rows[scenario_model.arcs.origin, scenario_model.arcs.departs]
        self._knapsack_of_state = rows[scenario_model.first_stage.site[scenario_model.states.choice]]

        self._shortfall_columns = scenario_model.short
        self._shortfall_shares = _shortfall_shares(scenario_model)
        self._price_in_lp = 0.0
        self.shortfall_price = _first_shortfall_price(scenario_model)
        self.one_off_damage = scenario_model.one_off_damage
        self.work = parameters.LP_SOLVE_WORK + parameters.LP_WORK_PER_COLUMN * len(program.cost)
        is_linear = not program.integer.any() and len(scenario_model.pools.column) == 0
        self.exact = is_linear and not scenario_model.first_stage.coupled

    @property
    def basis(self) -> object | None:
        """A start for another copy of this subproblem, or None where policy cuts have changed the rows."""
        return None if self._policy_cuts.shape[0] else self._lp.basis

    def cost_cut(self, point: Floats) -> tuple[Cut, float]:
        self._fix_first_stage(point)
        self._update_shortfall_price()
        self._solve()
        if len(self._scenario_model.pools.column):
            self._purge_policy_cuts()
            self._add_policy_cuts()
        shortfall = 0.0
        if len(self._shortfall_columns):
            shortfall = float(self._lp.values[self._shortfall_columns] @ self._shortfall_shares)
        cut = self._lagrangian_cut(self._cost)
        money = self._scenario_model.units.money
        return Cut(cut.constant * money, cut.slope * money), shortfall

    def shortfall_cut(self, point: Floats) -> Cut:
        columns = np.arange(len(self._cost))
        # The smallest cost is scaled to 1, so that the solver's tolerances hide no customer's shortfall.
        scale = 1.0 / self._shortfall_shares.min()
        cost = np.zeros(len(self._cost))
        cost[self._shortfall_columns] = self._shortfall_shares * scale
        self._lp.set_costs(columns, cost)
        self._solve()
        cut = self._lagrangian_cut(cost)
        self._lp.set_costs(columns, self._cost)
        return Cut(cut.constant / scale, cut.slope / scale)

    def deferred_plan(self, point: Floats) -> Callable[[], Plan]:
        values = self._lp.values
        return lambda: self._scenario_model.plan(values)

    def _solve(self) -> None:
        if not self._lp.solve():
            raise SolverError(
                "a scenario's relaxation, which always has a solution, was reported infeasible."
            )

    def _fix_first_stage(self, point: Floats) -> None:
        """Fix the first-stage columns, and bound each flow by the less open of its two ends."""
        self._lp.set_bounds(np.arange(self._scenario_model.first_stage.size), point, point)
        opened = self._gates.matrix @ point
        at_origin = opened[self._gates.gate]
        openness = np.minimum(at_origin, opened[self._gates.entry])
        changed = np.flatnonzero(openness != self._openness)
        columns = self._scenario_model.flows.column[changed]
        self._lp.set_bounds(columns, 0.0, self._program.upper[columns] * openness[changed])
        self._openness = openness
        self._bound_by_destination = np.flatnonzero(openness < at_origin)

    def _update_shortfall_price(self) -> None:
        columns = self._shortfall_columns
        if len(columns) and self._price_in_lp != self.shortfall_price:
            self._cost[columns] = self.shortfall_price * self._shortfall_shares
            self._lp.set_costs(columns, self._cost[columns])
            self._price_in_lp = self.shortfall_price

    def _purge_policy_cuts(self) -> None:
        """Delete the policy cuts that do not bind, if there are many, and solve again."""
        pools = len(self._scenario_model.pools.column)
        count = self._policy_cuts.shape[0]
        if count <= parameters.POLICY_CUTS_PER_POOL * pools + parameters.POLICY_CUTS_SPARE:
            return
        first_cut_row = len(self._program.row_lower)
        slack = np.flatnonzero(self._lp.duals[first_cut_row:] == 0)
        self._lp.delete_rows(first_cut_row + slack)
        self._policy_cuts = self._policy_cuts[np.setdiff1d(np.arange(count), slack)]
        self._solve()

    def _add_policy_cuts(self) -> None:
        """Add the violated cuts on the costs of inventory policies, and solve again, for a few rounds."""
        for _ in range(parameters.POLICY_CUT_ROUNDS):
            cuts = self._scenario_model.pools.cuts(self._lp.values, POLICY_CUT_VIOLATION)
            if cuts.shape[0] == 0:
                return
            self._lp.add_rows(cuts, 0.0, np.inf)
            self._policy_cuts = sparse.csr_array(sparse.vstack([self._policy_cuts, cuts]))
            self._solve()

    def _lagrangian_cut(self, cost: Floats) -> Cut:
        """Return the Lagrangian bound at the last solve's duals, as a function of the first stage.

        A column's gain is the least that it can add to the Lagrangian: its reduced cost times its upper bound
        where that is negative, and else 0. Flows and site states gain only where a site is open, so their
        gains go into the slope. Those of the other second-stage columns go into the constant.
        """
        scenario_model = self._scenario_model
        first_stage = scenario_model.first_stage
        upper = self._program.upper
        row_value, reduced = self._dualise_rows(cost)

        # The bound that a destination puts on a flow is dualised too, with the LP's multiplier for it.
        inbound = scenario_model.flows.column[self._bound_by_destination]
        multipliers = np.maximum(-self._lp.reduced_costs[inbound], 0.0) if len(inbound) else np.empty(0)
        reduced[inbound] += multipliers

        gains = np.minimum(reduced, 0.0) * upper
        flow_gains = gains[scenario_model.flows.column]
        gains[: first_stage.size] = 0.0
        gains[scenario_model.flows.column] = 0.0
        gains[scenario_model.state_column] = 0.0
        constant = float(row_value + gains.sum())

        gate_values = self._gate_values(flow_gains, multipliers * upper[inbound])
        slope = reduced[: first_stage.size] + self._gates.matrix.T @ gate_values
        state_costs = np.where(scenario_model.states.optional, reduced[scenario_model.state_column], 0.0)
        state_values = state_costs + self._knapsack_gains(flow_gains)
        slope[: len(first_stage.options)] += self._cheapest_repair_paths(state_values)
        return Cut(constant, slope)

    def _dualise_rows(self, cost: Floats) -> tuple[float, Floats]:
        """Return the duals times the right-hand sides, and the reduced costs, over the dualised rows."""
        program = self._program
        duals, policy_duals = np.split(self._lp.duals, [len(program.row_lower)])
        duals[self._knapsack_rows] = 0.0
        duals[self._scenario_model.path_rows] = 0.0
        duals, sides = feasible_duals(duals, program.row_lower, program.row_upper)
        reduced = cost - self._transposed @ duals
        if len(policy_duals):
            reduced -= self._policy_cuts.T @ np.maximum(policy_duals, 0.0)
        return float(duals @ sides), reduced

    def _gate_values(self, flow_gains: Floats, inbound_values: Floats) -> Floats:
        """Return what opening each gate adds, through flows in no knapsack and through inbound flows."""
        gates = self._gates
        count = gates.matrix.shape[0]
        outbound = np.bincount(gates.gate, np.where(self._knapsack_of_flow == NONE, flow_gains, 0.0), count)
        inbound = np.bincount(gates.entry[self._bound_by_destination], inbound_values, count)
        return np.asarray(outbound - inbound)

    def _knapsack_gains(self, flow_gains: Floats) -> Floats:
        """Return each site state's gain from filling its outbound capacity with the best flows per unit."""
        flows = np.flatnonzero((flow_gains < 0) & (self._knapsack_of_flow != NONE))
        if len(flows) == 0:
            return np.zeros(len(self._knapsack_of_state))
        sizes = self._scenario_model.flows.most[flows]
        gains = flow_gains[flows]
        knapsacks = self._knapsack_of_flow[flows]

        # All knapsacks lie end to end on one curve of cumulative gain against cumulative size.
        order = np.lexsort((gains / sizes, knapsacks))
        total_size = np.append(0.0, np.cumsum(sizes[order]))
        total_gain = np.append(0.0, np.cumsum(gains[order]))
        start = np.searchsorted(knapsacks[order], self._knapsack_of_state)
        end = np.searchsorted(knapsacks[order], self._knapsack_of_state, side="right")
        capacity = self._scenario_model.outbound.left[:, 0]
        filled_to = np.minimum(total_size[start] + capacity, total_size[end])
        gain_by_period_group = np.interp(filled_to, total_size, total_gain) - total_gain[start]
        return np.asarray(gain_by_period_group.sum(axis=1))

    def _cheapest_repair_paths(self, state_values: Floats) -> Floats:
        """Return each option's least total value over a path of site states, by dynamic programming.

        The states are the arcs of one acyclic graph for each option. All graphs share the last node, `END`.
        """
        states = self._scenario_model.states
        node_counts = np.zeros(len(self._scenario_model.first_stage.options), dtype=np.int64)
        np.maximum.at(node_counts, states.choice, states.tail + 1)
        first_node: Ints = np.cumsum(node_counts) - node_counts
        tail = first_node[states.choice] + states.tail
        head = np.where(states.head == END, END, first_node[states.choice] + states.head)
        value_to_go = np.full(node_counts.sum() + 1, np.inf)
        value_to_go[END] = 0.0
        last_period = int(states.first.max(initial=0))
        for period in range(last_period, -1, -1):
            starting = states.first == period
            np.minimum.at(value_to_go, tail[starting], state_values[starting] + value_to_go[head[starting]])
        return value_to_go[first_node + START]


def _knapsack_rows(scenario_model: ScenarioModel) -> Ints:
    """Return the outbound capacity row of each (site, period group), or NONE where it is not a knapsack.

    A knapsack row must hold only flows and site states, which reserves and surge, for example, do not allow.
    """
    rows = scenario_model.outbound.rows[:, 0].copy()
    if not SUPPORTS.covers(scenario_model.network):
        return np.full(rows.shape, NONE)
    is_other = np.ones(len(scenario_model.program.cost), dtype=bool)
    is_other[scenario_model.flows.column] = False
    is_other[scenario_model.state_column] = False
    rows[np.isin(rows, scenario_model.program.matrix[:, is_other].indices)] = NONE
    return rows


def _shortfall_shares(scenario_model: ScenarioModel) -> Floats:
    """Return what one unit of each shortfall column is, as a share of all that can fall short."""
    shortfalls = scenario_model.shortfalls
    return shortfalls.size / max(float(shortfalls.most.sum()), _NOT_ZERO)


def _first_shortfall_price(scenario_model: ScenarioModel) -> float:
    """Return a price for leaving all such demand unmet that is likely to be above the cost of serving it."""
    cost = scenario_model.program.cost
    demand = float(scenario_model.shortfalls.most.sum())
    goods = (scenario_model.flows, scenario_model.supply)
    unit_costs = np.concatenate([cost[variables.column] / variables.size for variables in goods])
    dearest_unit = min(unit_costs.max(initial=0.0), highest_ordinary_cost(unit_costs))
    return demand * parameters.SHORTFALL_PRICE_FACTOR * max(float(dearest_unit), 1.0)
