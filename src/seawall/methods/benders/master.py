"""The master LP: the design, and the scenarios' costs as far as the cuts know them."""

import math

import numpy as np
from scipy import sparse

from seawall.formulation.first_stage import FirstStage
from seawall.methods.benders.recourse import Cuts
from seawall.methods.benders.subproblem import Cut
from seawall.network.model import Bools, Floats, Ints
from seawall.scenarios.risk import Risk
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram

GROUPS = 12
"""Scenarios are summed into this many groups, each with one column and one cut a round."""
_LARGEST = 1e7


class Master:
    """Columns: the space; the normal cost; each group's mean cost; and for CVaR, its threshold and each
    group's mean excess. `choices` are rows whose value is whole at every design, for the tree to bound."""

    def __init__(
        self,
        first_stage: FirstStage,
        risk: Risk,
        once: Floats,
        choices: sparse.csr_array,
        scale: float,
        control: Control,
    ) -> None:
        self.first_stage, self.risk, self.once = first_stage, risk, once
        self.money = math.ldexp(1.0, round(math.log2(scale / 1e3))) if scale > 0 else 1.0
        builder = first_stage.builder(self.money)
        likely = 1 + np.flatnonzero(risk.probability[1:] > 0)
        groups = np.array_split(likely, min(GROUPS, len(likely))) if len(likely) else []
        self._share = np.zeros((len(groups), len(risk.probability)))
        for share, group in zip(self._share, groups, strict=True):
            share[group] = risk.probability[group] / risk.probability[group].sum()
        mass = (self._share > 0) @ risk.probability
        excess = max(
            1.0, float(risk.weights(risk.time) @ risk.time)
        )  # probabilities may sum to a hair over 1
        mean, tail = risk.mean_weight / excess, risk.tail_weight / excess
        normal = max(1.0 - mean * float(risk.probability @ risk.time), 0.0)
        self._normal = builder.columns(1, normal)
        self._means = builder.columns(len(groups), mean * mass)
        self._threshold = builder.columns(int(tail > 0), tail * risk.probability.sum(), -np.inf)
        self._excesses = builder.columns(
            len(groups) * bool(tail), (tail * mass / (1 - risk.level))[: len(groups) * bool(tail)]
        )
        if tail:  # the excess of normal operation, whose increase is 0
            row = builder.rows(1, lower=0.0)
            builder.add(
                row, [*builder.columns(1, tail * risk.probability[0] / (1 - risk.level)), *self._threshold]
            )
        self.choice_rows, entries = builder.rows(choices.shape[0]), choices.tocoo()
        builder.add(self.choice_rows[entries.row], entries.col, entries.data)
        program = builder.program()
        program.cost[: first_stage.size] += risk.mean_weight * (risk.probability @ once) / self.money
        self._weight, self._fixed_rows = program.cost * self.money, builder.height
        self._weight[self._normal] = self.money * max(normal, tail)
        self.lp = LinearProgram(program, control, rescale=False)
        self._idle = np.empty(0)
        """For each cut, the solves since it last mattered."""
        self.solves = 0
        self.value, self.values = -math.inf, np.zeros(builder.width)
        if tail and len(groups):
            nothing = Cuts(np.zeros(len(once)), np.zeros(once.shape))
            self._add(*self._tail_rows(nothing, np.ones(len(once), dtype=bool)), lasting=True)

    @property
    def point(self) -> Floats:
        return np.clip(self.values[: self.first_stage.size], 0.0, self.first_stage.upper)

    def bound_only(self) -> float:
        """The LP's value, without reading its point."""
        self.solves += 1
        return self.lp.objective * self.money if self.lp.solve() else math.inf

    def solve(self) -> bool:
        if (self._idle > 12).sum() > 15:
            stale = np.flatnonzero(self._idle > 8)
            self.lp.delete_rows(self._fixed_rows + stale)
            self._idle = np.delete(self._idle, stale)
        self.value = self.bound_only()
        if self.value == math.inf:
            return False
        self.values = self.lp.values
        self._idle = np.where((self.lp.duals[self._fixed_rows :] != 0) & (self._idle >= 0), 0, self._idle + 1)
        return True

    def cost_at(self, cuts: Cuts, point: Floats) -> float:
        """The objective at a point, as far as these cuts know it."""
        return self.cost_of(cuts.at(point), point)

    def cost_of(self, costs: Floats, point: Floats) -> float:
        """The objective at a point where the scenarios have these costs."""
        cost, constant = self.first_stage.investment
        return constant + float(cost @ point) + self.risk.total(costs, self.once @ point)

    def gradient(self, costs: Floats, point: Floats) -> tuple[Floats, Floats]:
        """The objective's slopes there, by scenario's cost and by column."""
        increases = self.risk.increases(costs, self.once @ point)
        return self.risk.cost_weights(increases), self.first_stage.investment[0] + self.risk.weights(
            increases
        ) @ self.once

    def add(self, cuts: Cuts, point: Floats, worth: float) -> float:
        """Add the rows that the last solution violates and return their worth, if that is over `worth`.

        `point` is where the cuts were made.
        """
        cuts = self._tamed(cuts)
        weights = np.vstack([np.eye(1, len(self.once)), self._share * self.risk.time])
        rows, sides = np.zeros((len(weights), len(self.values))), weights @ cuts.constant / self.money
        rows[:, : self.first_stage.size] = -self._clipped(weights @ cuts.slope / self.money, sides)
        owners = np.concatenate([self._normal, self._means])
        rows[np.arange(len(rows)), owners] = 1.0
        if len(self._excesses):
            costs = cuts.at(point)
            if np.allclose(point, self.point, rtol=0, atol=1e-5):
                normal, threshold = (self.values[c[0]] * self.money for c in (self._normal, self._threshold))
                in_tail = self.risk.time * (costs - normal) + self.once @ point > threshold
            else:
                increases = self.risk.increases(costs, self.once @ point)
                in_tail = self.risk.weights(increases) > self.risk.mean_weight * self.risk.probability
            more, more_sides = self._tail_rows(cuts, in_tail)
            rows, sides, owners = (
                np.vstack([rows, more]),
                np.append(sides, more_sides),
                np.append(owners, self._excesses),
            )
        violation = sides - rows @ self.values
        violation = np.where(violation > 2e-7, violation, 0.0) * self._weight[owners]
        total = float(violation.sum())
        if total <= worth:
            return 0.0
        chosen = violation > 0.02 * total / len(rows)
        self._add(rows[chosen], sides[chosen])
        return total

    def _tamed(self, cuts: Cuts) -> Cuts:
        """Huge penalties make cuts that the LP cannot weigh against the rest.

        No cost is negative, so a cut that is scaled down is still valid.
        """
        largest = np.maximum(np.abs(cuts.constant), np.abs(cuts.slope).max(axis=1)) / (_LARGEST * self.money)
        if largest.max() <= 1:
            return cuts
        slope = self._clipped(cuts.slope.copy(), cuts.constant)
        factor = np.maximum(
            np.maximum(np.abs(cuts.constant), np.abs(slope).max(axis=1)) / (_LARGEST * self.money), 1.0
        )
        return Cuts(cuts.constant / factor, slope / factor[:, None])

    def _tail_rows(self, cuts: Cuts, in_tail: Bools) -> tuple[Floats, Floats]:
        """excess[g] >= the sum over g's scenarios in the tail of share * (increase - threshold)"""
        share = self._share * in_tail
        timed, rows = share * self.risk.time, np.zeros((len(share), len(self.values)))
        rows[:, : self.first_stage.size] = -(timed @ cuts.slope + share @ self.once) / self.money
        rows[:, self._normal[0]], rows[:, self._threshold[0]] = timed.sum(axis=1), share.sum(axis=1)
        rows[np.arange(len(rows)), self._excesses] = 1.0
        return rows, timed @ cuts.constant / self.money

    def _clipped(self, slope: Floats, constant: Floats) -> Floats:
        """No option need lower a cut by more than takes it to 0, which a cost is known to be above."""
        highest = np.maximum(constant + np.maximum(slope, 0.0) @ self.first_stage.upper, 0.0)
        chosen = slice(len(self.first_stage.options))
        slope[:, chosen] = np.maximum(slope[:, chosen], -highest[:, None])
        return slope

    def restrict(self, limits: tuple[Cut, ...]) -> bool:
        """Add the most violated of the cuts that a feasible design must keep at most 0."""
        point = self.point
        worst = [
            cut for cut in sorted(limits, key=lambda cut: -cut.at(point))[:GROUPS] if cut.at(point) > 2e-10
        ]
        if worst:
            rows, sides = (
                np.zeros((len(worst), len(self.values))),
                np.array([cut.constant for cut in worst]) * 1e3,
            )
            rows[:, : self.first_stage.size] = -self._clipped(
                np.array([cut.slope for cut in worst]) * 1e3, sides
            )
            self._add(rows, sides - 1e-9)
        return bool(worst)

    def exclude(self, inside: Ints, sites: int) -> None:
        """Rule out the designs of exactly so many sites whose options are all `inside`."""
        row = np.zeros((1, len(self.values)))
        row[0, self.first_stage.chosen] = 1.0
        row[0, inside] = -1.0
        self._add(row, np.array([1.0 - sites]), lasting=True)

    def _add(self, rows: Floats, sides: Floats, lasting: bool = False) -> None:
        row, column = np.nonzero(rows)
        matrix = sparse.csr_array(
            (rows[row, column], column, np.searchsorted(row, np.arange(len(rows) + 1))), rows.shape
        )
        self.lp.add_rows(matrix, sides, np.inf)
        self._idle = np.append(self._idle, np.full(len(rows), -np.inf if lasting else 0.0))
