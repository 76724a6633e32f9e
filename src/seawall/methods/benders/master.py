"""The master LP: the first stage, and a lower estimate of the scenarios' costs that the cuts build up."""

import math
from typing import NamedTuple

import numpy as np
from scipy import sparse

from seawall.formulation.first_stage import FirstStage
from seawall.methods.benders import parameters
from seawall.methods.benders.recourse import Cuts
from seawall.methods.benders.subproblem import Cut
from seawall.network.model import Bools, Floats, Ints
from seawall.scenarios.risk import Risk
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram
from seawall.solver.program import Builder

_SCALED_OBJECTIVE = 1e3
"""The unit of money puts the objective near this value, well clear of the solver's absolute tolerances."""
_LARGEST_COEFFICIENT = 1e7
"""Beside larger coefficients than this, the solver can no longer resolve the ordinary ones."""
_OPTIMALITY_VIOLATION = 2e-7
"""The solver would take a row that is violated by less than this as satisfied."""
_FEASIBILITY_SCALE = 1e3
_FEASIBILITY_VIOLATION = 2e-10
"""Feasibility cuts are in shares of demand. They are scaled up, so that the solver sees this violation."""
_FEASIBILITY_SLACK = 1e-9
"""A design with exactly enough capacity must not be cut off by a rounding error."""
_SAME_POINT = 1e-5
"""A point this close to the master's own has the same CVaR threshold."""

_PERMANENT = -np.inf
"""The age of a row that is never purged."""


class _CostColumns(NamedTuple):
    """The master's columns after those of the first stage. The last two are empty without CVaR."""

    normal: Ints
    """The cost of normal operation."""
    means: Ints
    """For each group, the mean over its scenarios of the cost times the recovery time."""
    threshold: Ints
    """The value at risk, in Rockafellar and Uryasev's form of CVaR."""
    excesses: Ints
    """For each group, the mean amount by which its scenarios' increases in cost exceed the threshold."""
    normal_importance: float
    """How much the normal cost can move the objective, directly or through the excesses."""


class Master:
    """The LP, with the means to add cuts to it and to evaluate the objective outside it.

    `one_off_damage` is by scenario and column. `counts` are sums of options that the tree branches
    on, and become the rows `count_rows`. `scale` is the order of magnitude of the objective. All arguments
    and results are in the network's money. Only `lp` is in units of `money`.
    """

    def __init__(
        self,
        first_stage: FirstStage,
        risk: Risk,
        one_off_damage: Floats,
        counts: sparse.csr_array,
        scale: float,
        control: Control,
    ) -> None:
        self.first_stage = first_stage
        self.risk = risk
        self.one_off_damage = one_off_damage
        self.money = _unit_of_money(scale)
        self._group_shares = _group_shares(risk.probability)

        builder = first_stage.builder(self.money)
        self._columns = _add_cost_columns(builder, risk, self._group_shares)
        self.count_rows = builder.rows(counts.shape[0])
        entries = counts.tocoo()
        builder.add(self.count_rows[entries.row], entries.col, entries.data)
        program = builder.program()
        expected_damage = risk.probability @ one_off_damage
        program.cost[: first_stage.size] += risk.mean_weight * expected_damage / self.money

        self._importance = program.cost * self.money
        """For each column, how much one unit of it can move the objective."""
        self._importance[self._columns.normal] = self.money * self._columns.normal_importance
        self.lp = LinearProgram(program, control, rescale=False)
        self._first_cut_row = builder.height
        self._ages = np.empty(0)
        """For each cut, the number of solves since its dual was last non-zero."""
        self.solves = 0
        self.value = -math.inf
        self._values = np.zeros(builder.width)

        if len(self._columns.excesses):
            # No cost is negative. Without these rows the threshold could fall without limit.
            zero_costs = Cuts(np.zeros(len(one_off_damage)), np.zeros(one_off_damage.shape))
            rows, sides = self._excess_rows(zero_costs, in_tail=np.ones(len(one_off_damage), dtype=bool))
            self._add_rows(rows, sides, age=_PERMANENT)

    @property
    def point(self) -> Floats:
        """A copy of the first-stage values of the last `solve`."""
        return np.clip(self._values[: self.first_stage.size], 0.0, self.first_stage.upper)

    def solve(self) -> bool:
        """Solve the LP, update `value` and `point`, and return whether it is feasible."""
        self._purge_old_cuts()
        self.value = self.probe()
        if self.value == math.inf:
            return False
        self._values = self.lp.values
        binding = self.lp.duals[self._first_cut_row :] != 0
        self._ages = np.where(binding & (self._ages != _PERMANENT), 0, self._ages + 1)
        return True

    def probe(self) -> float:
        """Solve the LP and return its value, infinite if it is infeasible. `value` and `point` stay."""
        self.solves += 1
        return self.lp.objective * self.money if self.lp.solve() else math.inf

    def objective_at(self, cuts: Cuts, point: Floats) -> float:
        """Return the lower bound that these cuts give on the objective at the point."""
        return self.objective_with(cuts.at(point), point)

    def objective_with(self, costs: Floats, point: Floats) -> float:
        """Return the objective at a point where the scenarios have these costs."""
        investment, constant = self.first_stage.investment
        return constant + float(investment @ point) + self.risk.total(costs, self.one_off_damage @ point)

    def gradient(self, costs: Floats, point: Floats) -> tuple[Floats, Floats]:
        """Return the partial derivatives of `objective_with`: by scenario cost, and by first-stage column."""
        increases = self.risk.increases(costs, self.one_off_damage @ point)
        investment, _ = self.first_stage.investment
        by_column = investment + self.risk.weights(increases) @ self.one_off_damage
        return self.risk.cost_weights(increases), by_column

    def add_optimality_cuts(self, cuts: Cuts, point: Floats, min_violation: float) -> float:
        """Sum the cuts by group, and add the sums that the last solution violates.

        The violation is measured by its effect on the objective. Return its total, or add nothing and return
        0 if that is no more than `min_violation`. Under CVaR, `point` decides which scenarios form the tail.
        """
        cuts = self._scaled_down(cuts)
        rows, sides = self._cost_rows(cuts)
        bounded = np.concatenate([self._columns.normal, self._columns.means])
        if len(self._columns.excesses):
            excess_rows, excess_sides = self._excess_rows(cuts, self._tail_at(cuts, point))
            rows = np.vstack([rows, excess_rows])
            sides = np.append(sides, excess_sides)
            bounded = np.append(bounded, self._columns.excesses)

        violations = sides - rows @ self._values
        violations = np.where(violations > _OPTIMALITY_VIOLATION, violations, 0.0) * self._importance[bounded]
        total = float(violations.sum())
        if total <= min_violation:
            return 0.0
        useful = violations > parameters.MIN_SHARE_OF_MEAN_VIOLATION * total / len(rows)
        self._add_rows(rows[useful], sides[useful])
        return total

    def add_feasibility_cuts(self, cuts: tuple[Cut, ...]) -> bool:
        """Add those that the last solution violates most, and return whether there were any."""
        point = self.point
        worst = sorted(cuts, key=lambda cut: -cut.at(point))[: parameters.FEASIBILITY_CUTS_PER_ROUND]
        violated = [cut for cut in worst if cut.at(point) > _FEASIBILITY_VIOLATION]
        if not violated:
            return False
        constants = np.array([cut.constant for cut in violated]) * _FEASIBILITY_SCALE
        slopes = np.array([cut.slope for cut in violated]) * _FEASIBILITY_SCALE
        rows = self._empty_rows(len(violated))
        rows[:, : self.first_stage.size] = -self._tightened(slopes, constants)
        self._add_rows(rows, constants - _FEASIBILITY_SLACK)
        return True

    def add_no_good_cut(self, options: Ints, sites: int) -> None:
        """Exclude for good the designs that open exactly this many sites, and use only these options."""
        row = self._empty_rows(1)
        row[0, self.first_stage.chosen] = 1.0
        row[0, options] = -1.0
        self._add_rows(row, np.array([1.0 - sites]), age=_PERMANENT)

    def _cost_rows(self, cuts: Cuts) -> tuple[Floats, Floats]:
        """normal >= the first cut, and mean[g] >= the sum over g of share * recovery time * cut"""
        only_normal = np.eye(1, len(self.one_off_damage))
        weights = np.vstack([only_normal, self._group_shares * self.risk.time])
        sides = weights @ cuts.constant / self.money
        rows = self._empty_rows(len(weights))
        rows[:, : self.first_stage.size] = -self._tightened(weights @ cuts.slope / self.money, sides)
        rows[np.arange(len(rows)), np.concatenate([self._columns.normal, self._columns.means])] = 1.0
        return rows, sides

    def _excess_rows(self, cuts: Cuts, in_tail: Bools) -> tuple[Floats, Floats]:
        """excess[g] >= the sum over g's scenarios in the tail of share * (increase - threshold)

        The rows are valid for any choice of the tail.
        """
        shares = np.where(in_tail, self._group_shares, 0.0)
        timed_shares = shares * self.risk.time
        rows = self._empty_rows(len(shares))
        slopes = timed_shares @ cuts.slope + shares @ self.one_off_damage
        rows[:, : self.first_stage.size] = -slopes / self.money
        rows[:, self._columns.normal[0]] = timed_shares.sum(axis=1)
        rows[:, self._columns.threshold[0]] = shares.sum(axis=1)
        rows[np.arange(len(rows)), self._columns.excesses] = 1.0
        return rows, timed_shares @ cuts.constant / self.money

    def _tail_at(self, cuts: Cuts, point: Floats) -> Bools:
        """Return which scenarios are in the CVaR tail at the point."""
        costs = cuts.at(point)
        damage = self.one_off_damage @ point
        if np.allclose(point, self.point, rtol=0, atol=_SAME_POINT):
            # At the master's own point, its own threshold gives the most violated rows.
            normal = self._values[self._columns.normal[0]] * self.money
            threshold = self._values[self._columns.threshold[0]] * self.money
            return np.asarray(self.risk.time * (costs - normal) + damage > threshold)
        weights = self.risk.weights(self.risk.increases(costs, damage))
        return np.asarray(weights > self.risk.mean_weight * self.risk.probability)

    def _scaled_down(self, cuts: Cuts) -> Cuts:
        """Shrink the cuts whose coefficients are too large for the LP, as huge penalties make them.

        No cost is negative, so a cut that is scaled towards 0 is still valid.
        """

        def oversize(slope: Floats) -> Floats:
            largest = np.maximum(np.abs(cuts.constant), np.abs(slope).max(axis=1))
            return np.asarray(largest / (_LARGEST_COEFFICIENT * self.money))

        if oversize(cuts.slope).max() <= 1:
            return cuts
        slope = self._tightened(cuts.slope.copy(), cuts.constant)
        divisor = np.maximum(oversize(slope), 1.0)
        return Cuts(cuts.constant / divisor, slope / divisor[:, None])

    def _tightened(self, slopes: Floats, constants: Floats) -> Floats:
        """Tighten the options' coefficients in place, and return the slopes.

        A cut says nothing once it is below 0, so no binary need lower it by more than its highest value.
        """
        highest = np.maximum(constants + np.maximum(slopes, 0.0) @ self.first_stage.upper, 0.0)
        options = slice(len(self.first_stage.options))
        slopes[:, options] = np.maximum(slopes[:, options], -highest[:, None])
        return slopes

    def _empty_rows(self, count: int) -> Floats:
        return np.zeros((count, len(self._values)))

    def _add_rows(self, rows: Floats, sides: Floats, age: float = 0.0) -> None:
        """Add `rows @ columns >= sides` to the LP."""
        row, column = np.nonzero(rows)
        row_starts = np.searchsorted(row, np.arange(len(rows) + 1))
        matrix = sparse.csr_array((rows[row, column], column, row_starts), rows.shape)
        self.lp.add_rows(matrix, sides, np.inf)
        self._ages = np.append(self._ages, np.full(len(rows), age))

    def _purge_old_cuts(self) -> None:
        if np.count_nonzero(self._ages > parameters.PURGE_TRIGGER_AGE) > parameters.PURGE_TRIGGER_ROWS:
            old = np.flatnonzero(self._ages > parameters.PURGE_AGE)
            self.lp.delete_rows(self._first_cut_row + old)
            self._ages = np.delete(self._ages, old)


def _unit_of_money(scale: float) -> float:
    """Return a power of 2, so that dividing by it adds no rounding error."""
    if scale > 0:
        return math.ldexp(1.0, round(math.log2(scale / _SCALED_OBJECTIVE)))
    return 1.0


def _group_shares(probability: Floats) -> Floats:
    """Group the disruptions that can occur, and return conditional probabilities by (group, scenario)."""
    possible = 1 + np.flatnonzero(probability[1:] > 0)
    count = min(parameters.SCENARIO_GROUPS, len(possible))
    shares = np.zeros((count, len(probability)))
    if count > 0:
        for group, members in enumerate(np.array_split(possible, count)):
            shares[group, members] = probability[members] / probability[members].sum()
    return shares


def _add_cost_columns(builder: Builder, risk: Risk, group_shares: Floats) -> _CostColumns:
    """Add the columns that state the objective of `Risk.total` in the groups' costs."""
    groups = len(group_shares)
    group_probability = (group_shares > 0) @ risk.probability
    # Probabilities may sum to a hair over 1, which would let the LP gain from a normal cost without limit.
    total_weight = max(1.0, float(risk.weights(risk.time) @ risk.time))
    mean_weight = risk.mean_weight / total_weight
    tail_weight = risk.tail_weight / total_weight
    normal_weight = max(1.0 - mean_weight * float(risk.probability @ risk.time), 0.0)

    normal = builder.columns(1, normal_weight)
    means = builder.columns(groups, mean_weight * group_probability)
    if tail_weight == 0:
        no_columns = np.empty(0, dtype=np.int64)
        return _CostColumns(normal, means, no_columns, no_columns, normal_weight)

    threshold = builder.columns(1, tail_weight * risk.probability.sum(), -np.inf)
    excesses = builder.columns(groups, tail_weight * group_probability / (1 - risk.level))
    # Normal operation has an increase of 0, so its excess is at least minus the threshold.
    normal_excess = builder.columns(1, tail_weight * risk.probability[0] / (1 - risk.level))
    builder.add(builder.rows(1, lower=0.0), [*normal_excess, *threshold])
    return _CostColumns(normal, means, threshold, excesses, max(normal_weight, tail_weight))
