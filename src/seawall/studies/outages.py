"""How long a design survives one outage, and what the outage costs."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seawall.formulation.survival import Bounds, Survival
from seawall.network.model import Floats
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram, SolverError
from seawall.solver.program import Program

_NOISE = 1e-7


class Impact(NamedTuple):
    """In the network's own units, over the whole outage. `normally_unserved` would be so without it."""

    time_to_survive: float
    lost_units: float
    unserved_units: float
    cost_increase: float
    normally_unserved: float


class _Plan(NamedTuple):
    values: Floats
    activities: Floats

    def withstands(self, failure: Bounds, program: Program) -> bool:
        """Whether the plan is still the best one: it is allowed, and the failure opens no new way."""
        return bool(
            (self.values[failure.columns] <= failure.upper + _NOISE).all()
            and (self.activities[failure.rows] <= failure.row_upper + _NOISE).all()
            and (failure.upper <= program.upper[failure.columns]).all()
        )


class Outages:
    """Keeps a program for each question, so that each starts from its own last basis."""

    def __init__(self, model: Survival, control: Control, must_serve_normal: bool) -> None:
        self._model, self._strict, program = model, must_serve_normal, model.program
        self._cheapest = LinearProgram(program, control)
        self._fullest = LinearProgram(replace(program, cost=np.zeros(len(program.cost))), control)
        slowest = np.isin(np.arange(len(program.cost)), model.pace) * 1.0
        self._longest = LinearProgram(replace(program, cost=slowest).fixed(model.lost, 0.0), control)
        self._pace, self._unharmed = math.nan, self._endure()
        self.verified = True
        """Whether each costed plan has kept to its constraints, multiplied out afresh."""

    def impact(self, failure: Bounds, duration: float) -> Impact:
        model, units = self._model, self._model.units
        self._set_pace(model.largest_buffer / (duration or 1.0))
        plan = self._ready
        if not plan.withstands(failure, model.program):
            with self._failed(failure, self._cheapest, self._fullest):
                plan = self._respond()
            self._check(plan, failure)
        lost, unserved, normally = (
            _clean(part.values[columns].sum()) * units.quantity * duration
            for part, columns in ((plan, model.lost), (plan, model.unpriced), (self._normal, model.unpriced))
        )
        costs = model.program.cost @ plan.values, model.program.cost @ self._normal.values
        increase = _clean(costs[0] - costs[1], 1e-9 * costs[1]) * units.money * duration
        return Impact(self._survival(failure, plan), lost, unserved, increase, normally)

    def normal_loss(self) -> float:
        """Units lost each period with nothing wrong, once any stock has run out."""
        self._set_pace(0.0)
        return _clean(self._normal.values[self._model.lost].sum()) * self._model.units.quantity

    def _set_pace(self, pace: float) -> None:
        """Plan for no failure: normal operation, without reserves, and the start of an outage, with them."""
        if pace == self._pace:
            return
        model, both, self._pace = self._model, (self._cheapest, self._fullest), pace
        for lp in both:
            lp.set_bounds(model.pace, pace, pace)
            lp.set_bounds(model.reserves, 0.0, 0.0)
        self._normal = self._ready = self._respond(self._strict)
        for lp in both:
            lp.set_bounds(model.reserves, 0.0, np.inf)
        if len(model.reserves) or self._strict:
            self._ready = self._respond()

    def _respond(self, strict: bool = False) -> _Plan:
        """The cheapest plan among those that lose the least of what must be served."""
        model, lp = self._model, self._cheapest
        must, row = (model.lost, model.shortfall[1:]) if strict else (model.unpriced, model.shortfall[:1])
        lp.set_row_bounds(model.shortfall, -np.inf, np.inf)
        lp.set_row_bounds(row, -np.inf, 0.0)
        if not lp.solve():
            self._fullest.set_costs(model.lost, np.isin(model.lost, must))
            self._fullest.solve()
            for slack in (0.0, _NOISE * (1 + self._fullest.objective)):
                lp.set_row_bounds(row, -np.inf, self._fullest.objective + slack)
                if lp.solve():
                    break
            else:
                raise SolverError("HiGHS found no plan for an outage. Look for numbers of extreme size.")
        return self._plan(lp)

    def _plan(self, lp: LinearProgram) -> _Plan:
        values = lp.values
        return _Plan(values, self._model.program.matrix @ values)

    def _endure(self) -> _Plan | None:
        return self._plan(self._longest) if self._longest.solve() else None

    def _survival(self, failure: Bounds, costed: _Plan) -> float:
        model, plan = self._model, self._unharmed
        if not model.largest_buffer and not _clean(costed.values[model.lost].sum()):
            return math.inf
        if plan is not None and not plan.withstands(failure, model.program):
            with self._failed(failure, self._longest):
                plan = self._endure()
        if plan is None:
            return 0.0
        pace = _clean(plan.values[model.pace[0]])
        return model.largest_buffer / pace if pace and model.largest_buffer else math.inf

    @contextmanager
    def _failed(self, failure: Bounds, *lps: LinearProgram) -> Iterator[None]:
        program = self._model.program
        for lp in lps:
            lp.set_bounds(failure.columns, 0.0, failure.upper)
            lp.set_row_bounds(failure.rows, -np.inf, failure.row_upper)
        yield
        for lp in lps:
            lp.set_bounds(failure.columns, 0.0, program.upper[failure.columns])
            lp.set_row_bounds(failure.rows, -np.inf, program.row_upper[failure.rows])

    def _check(self, plan: _Plan, failure: Bounds) -> None:
        program = self._model.program
        upper, row_upper = program.upper.copy(), program.row_upper.copy()
        upper[failure.columns], row_upper[failure.rows] = failure.upper, failure.row_upper
        excesses = (
            -plan.values,
            plan.values - upper,
            program.row_lower - plan.activities,
            plan.activities - row_upper,
        )
        self.verified &= bool(max(excess.max() for excess in excesses) <= 1e-6 * (1 + plan.values.max()))


def _clean(value: float, noise: float = 0.0) -> float:
    return float(value) if abs(value) > _NOISE + noise else 0.0
