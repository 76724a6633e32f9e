"""A start for the decomposition where there are very many sites and no capacity binds, as in a p-median.

Cuts that sum over all customers would take thousands of rounds there. But the Lagrangian relaxation of the
demand rows has duals whose one cut gives the bound of the whole LP, and subgradient steps find those quickly.
The designs come from Whitaker's fast interchange.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.methods.direct.transport_problem import TransportProblem
from seawall.network.model import Floats, Ints
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram

_MAX_CELLS = 10_000_000
"""The costs are held densely, by item and choice, over all scenarios and period groups."""
_WORK_PER_CELL = 3e-9
"""The seconds of one pass over them."""
_UNSERVED_MARKUP = 1e3
"""Demand that must be served is lost at this multiple of its dearest delivery and the dearest site."""

_MAX_STEPS = 2500
_FIRST_STEP_SCALE = 0.3
_MAX_STEP_SCALE = 2.0
_LAST_STEP_SCALE = 1e-3
"""These scale Polyak's step, which aims at the best design's cost."""
_STEP_GROWTH = 1.1
_STEP_SHRINKAGE = 0.66
_FAILURES_PER_SHRINKAGE = 20
_AVERAGING = 0.05
"""Each step follows a moving average of the subgradients, as in Barahona and Anbil's volume algorithm."""
_STEPS_PER_INTERCHANGE = 150
"""The relaxation's design starts a new local search this often. It improves as the duals do."""
_GAP_SHARE = 0.9
"""The ascent ends once its bound is within this share of the run's gap."""

_MOVES_TRIED = 200
"""Of the best moves, at most this many are tested against the limits on the number of open sites."""
_LEAST_GAIN = 1e-9
"""A move must save this share of the cost, so that rounding errors cannot make the search cycle."""


class Start(NamedTuple):
    design: Floats
    mean_design: Floats
    """The average of the relaxation's designs, which is near the optimum of the LP."""
    duals: list[Floats]
    """For each problem, by (period group, item): the duals of the demand rows, per unit."""


def is_uncapacitated(first_stage: FirstStage, problems: Sequence[TransportProblem]) -> bool:
    """Return whether each site can always ship either everything or nothing, and the costs fit in memory."""
    if sum(problem.demand.size for problem in problems) * len(first_stage.options) > _MAX_CELLS:
        return False
    return all(
        ((problem.capacity == 0) | (problem.capacity >= problem.demand.sum(axis=1))).all()
        for problem in problems
    )


class UncapacitatedProblem:
    """All scenarios as one facility location problem. Here an item is one scenario's, in one period group.

    Each problem must have one site state for each choice. `weights` are their weights in the objective.
    """

    def __init__(
        self, first_stage: FirstStage, problems: Sequence[TransportProblem], weights: Floats, control: Control
    ) -> None:
        self._first_stage = first_stage
        self._problems = problems
        self._control = control
        investment, self._constant = first_stage.investment
        self._opening_cost = investment + weights @ np.array([problem.state_cost for problem in problems])
        self._volume = np.concatenate(
            [
                (weight * problem.demand * problem.groups.length[:, None]).ravel()
                for weight, problem in zip(weights, problems, strict=True)
            ]
        )
        self._items = np.flatnonzero(self._volume)
        volume = self._volume[self._items]
        cost = np.concatenate([_unit_costs(problem) for problem in problems])[self._items] * volume[:, None]
        dearest = cost.max(axis=1, where=cost < np.inf, initial=0.0) + np.abs(self._opening_cost).max()
        penalty = np.concatenate([problem.penalty.ravel() for problem in problems])[self._items] * volume
        self._penalty = np.minimum(penalty, _UNSERVED_MARKUP * dearest)
        self._cost = np.minimum(cost, self._penalty[:, None])
        """By (item, choice): the cost of serving the item from there, or of losing it if that is less."""
        self._scratch: Floats = np.empty_like(self._cost)
        rules = first_stage.builder(1.0).program()
        self._rules = LinearProgram(replace(rules, cost=np.zeros(first_stage.size)), control)

    def solve(self) -> Start | None:
        """Raise the Lagrangian bound until it meets the gap or stalls. None if the rules allow no design."""
        alone = self._cheapest_design(self._opening_cost + self._cost.sum(axis=0))
        if alone is None or not self._first_stage.allows(np.round(alone)):
            return None
        best, upper = self._interchange(np.round(alone))
        duals = self._two_cheapest(best)[1]
        bound, design, direction = self._relax(duals)
        mean_design = design
        scale = _FIRST_STEP_SCALE
        failures = 0
        for step in range(1, _MAX_STEPS):
            direction[(duals >= self._penalty) & (direction > 0)] = 0.0
            is_proven = upper - bound <= _GAP_SHARE * self._control.gap * upper
            if is_proven or scale < _LAST_STEP_SCALE or not direction.any() or self._control.stopped:
                break
            # Each dual moves in proportion to its item's size, since the duals differ as the sizes do.
            move = direction * self._volume[self._items]
            trial = np.clip(duals + scale * (upper - bound) / (move @ direction) * move, 0.0, self._penalty)
            value, design, subgradient = self._relax(trial)
            direction += _AVERAGING * (subgradient - direction)
            mean_design = mean_design + _AVERAGING * (design - mean_design)
            if value > bound:
                bound = value
                duals = trial
                failures = 0
                scale = min(scale * _STEP_GROWTH, _MAX_STEP_SCALE)
            elif (failures := failures + 1) % _FAILURES_PER_SHRINKAGE == 0:
                scale *= _STEP_SHRINKAGE
            if step % _STEPS_PER_INTERCHANGE == 0 and self._first_stage.allows(np.round(design)):
                improved, cost = self._interchange(np.round(design))
                if cost < upper:
                    best = improved
                    upper = cost
        return Start(best, mean_design, self._unit_duals(duals))

    def _unit_duals(self, duals: Floats) -> list[Floats]:
        per_unit = np.zeros(len(self._volume))
        per_unit[self._items] = duals / self._volume[self._items]
        ends = np.cumsum([problem.demand.size for problem in self._problems])
        parts = zip(np.split(per_unit, ends[:-1]), self._problems, strict=True)
        return [part.reshape(problem.demand.shape) for part, problem in parts]

    def _cheapest_design(self, costs: Floats) -> Floats | None:
        """Return the point within the rules on the design that costs least at these costs by choice."""
        self._rules.set_costs(self._first_stage.chosen, costs / (np.abs(costs).max() or 1.0))
        self._rules.control = Control(work=self._control.work)  # One step is short, and is always finished.
        return self._rules.values if self._rules.solve() else None

    def _shortfalls_below(self, levels: Floats) -> Floats:
        """Return, by (item, choice), the cost less the item's level where that is negative, and else 0."""
        self._control.work.charge(_WORK_PER_CELL * self._cost.size)
        np.subtract(self._cost, levels[:, None], out=self._scratch)
        np.minimum(self._scratch, 0.0, out=self._scratch)
        return self._scratch

    def _relax(self, duals: Floats) -> tuple[float, Floats, Floats]:
        """Return the Lagrangian bound at these duals, the design that attains it, and a subgradient."""
        reduced = self._shortfalls_below(duals)
        values = self._opening_cost + reduced.sum(axis=0)
        design = self._cheapest_design(values)
        assert design is not None, "the rules have allowed a design before"
        opened = np.flatnonzero(design)
        subgradient = 1.0 - (reduced[:, opened] < 0) @ design[opened]
        return self._constant + float(duals.sum() + values @ design), design, subgradient

    def _two_cheapest(self, design: Floats) -> tuple[Ints, Floats, Floats]:
        """Return each item's best source, as a position among the open choices, and its two least costs."""
        costs = np.column_stack([self._cost[:, design > 0], self._penalty, self._penalty])
        least = np.partition(costs, 1, axis=1)
        return costs.argmin(axis=1), least[:, 0], least[:, 1]

    def _interchange(self, design: Floats) -> tuple[Floats, float]:
        """Open, close or swap one choice for as long as that pays. Return the design and its cost."""
        while True:
            source, first, second = self._two_cheapest(design)
            cost = self._constant + float(self._opening_cost @ design + first.sum())
            if self._control.stopped:
                return design, cost
            opened = np.flatnonzero(design)
            # The last row closes nothing, and the last column opens nothing.
            change = np.zeros((len(opened) + 1, len(design) + 1))
            change[:, :-1] += self._opening_cost + self._shortfalls_below(first).sum(axis=0)
            change[:, opened] = math.inf
            for row, choice in enumerate(opened):
                own = source == row
                # An item of the closed site goes to the new one or to its second best, whichever is cheaper.
                change[row, :-1] += np.clip(self._cost[own], first[own, None], second[own, None]).sum(axis=0)
                change[row, -1] += second[own].sum()
                change[row] -= first[own].sum() + self._opening_cost[choice]
            moved = self._best_allowed_move(design, change, _LEAST_GAIN * cost)
            if moved is None:
                return design, cost
            design = moved

    def _best_allowed_move(self, design: Floats, change: Floats, least_gain: float) -> Floats | None:
        opened = np.flatnonzero(design)
        rules, lower, upper = self._first_stage.joint_rules
        for rule, low, high in zip(rules, lower, upper, strict=True):
            after = rule @ design - np.append(rule[opened], 0.0)[:, None] + np.append(rule, 0.0)
            change[(after < low) | (after > high)] = math.inf
        gains = np.flatnonzero(change < -least_gain)
        for move in gains[np.argsort(change.flat[gains], kind="stable")[:_MOVES_TRIED]].tolist():
            row, column = divmod(move, change.shape[1])
            moved = design.copy()
            moved[opened[row : row + 1]] = 0.0
            moved[column : column + 1] = 1.0
            if self._first_stage.allows(moved):
                return moved
        return None


def _unit_costs(problem: TransportProblem) -> Floats:
    """Return the costs by (period group and item, choice). They are infinite where the choice cannot ship."""
    costs = problem.deliveries.cost[problem.table_of_group][:, :, problem.delivery_costs.node_of_choice]
    return np.where(problem.capacity.T[:, None, :] > 0, costs, np.inf).reshape(-1, costs.shape[2])
