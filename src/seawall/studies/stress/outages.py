"""How long a design survives one outage, and what the outage costs."""

import math
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seawall.network.model import Floats, Ints
from seawall.solver.control import Control
from seawall.solver.highs import LinearProgram, SolverError
from seawall.studies.stress.survival_lp import Failure, Survival

_NOISE = 1e-7
_NO_FAILURE = Failure()


class Impact(NamedTuple):
    """In the network's own units, over the whole outage. `normally_unserved` would be so without it."""

    time_to_survive: float
    lost_units: float
    unserved_units: float
    cost_increase: float
    normally_unserved: float


class _Limits(NamedTuple):
    """The upper bound of every column and of every row."""

    columns: Floats
    rows: Floats


class _Plan(NamedTuple):
    values: Floats
    activities: Floats
    limits: _Limits

    def excess(self, limits: _Limits) -> float:
        return float(max((self.values - limits.columns).max(), (self.activities - limits.rows).max()))

    def withstands(self, limits: _Limits) -> bool:
        """Whether the plan is still the best one: it is allowed, and no new way has opened."""
        return self.excess(limits) <= _NOISE and bool((limits.columns <= self.limits.columns).all())


class _Question:
    """The program with one objective. It is told only what has changed, and starts from its last basis."""

    def __init__(self, model: Survival, cost: Floats, control: Control) -> None:
        self._program = program = model.program
        self.lp = LinearProgram(replace(program, cost=cost), control)
        self._limits = _Limits(program.upper, program.row_upper)

    def solve(self, limits: _Limits) -> _Plan | None:
        columns, rows = (np.flatnonzero(new != old) for new, old in zip(limits, self._limits, strict=True))
        self.lp.set_bounds(columns, 0.0, limits.columns[columns])
        self.lp.set_row_bounds(rows, -np.inf, limits.rows[rows])
        self._limits = limits
        if not self.lp.solve():
            return None
        values = self.lp.values
        return _Plan(values, self._program.matrix @ values, limits)


class Outages:
    def __init__(self, model: Survival, control: Control, must_serve_normal: bool) -> None:
        self._model, self._strict = model, must_serve_normal
        self._cheapest = _Question(model, model.program.cost, control)
        self._fullest, self._longest = (_Question(model, self._ones(model.lost), control) for _ in range(2))
        self._pace = math.nan
        self.verified = True
        """Whether each costed plan has kept to its constraints, multiplied out afresh."""

    def impact(self, failure: Failure, duration: float) -> Impact:
        model, units = self._model, self._model.units
        self._set_pace(1 / duration if duration and len(model.buffers) else 0.0)
        limits = self._limits(failure, self._pace)
        plan = self._ready if self._ready.withstands(limits) else self._respond(limits)
        lost, unserved, normally = (
            _clean(part.values[columns].sum()) * units.quantity * duration
            for part, columns in ((plan, model.lost), (plan, model.unpriced), (self._normal, model.unpriced))
        )
        # Not a dot product: BLAS would wake threads that spin, and take the core of another worker.
        cost, usual = (float((model.program.cost * part.values).sum()) for part in (plan, self._normal))
        increase = _clean(cost - usual, 1e-9 * usual) * units.money * duration
        return Impact(self._survival(failure, plan), lost, unserved, increase, normally)

    def normal_loss(self) -> float:
        """Units lost each period with nothing wrong, once any stock has run out."""
        self._set_pace(0.0)
        return _clean(self._normal.values[self._model.lost].sum()) * self._model.units.quantity

    def _ones(self, columns: Ints) -> Floats:
        return np.bincount(columns, minlength=len(self._model.program.cost)).astype(float)

    def _reachable(self, failure: Failure) -> Floats:
        sizes: Floats = self._model.buffer_sizes.copy()
        sizes[failure.buffers] = 0.0
        return sizes

    def _limits(self, failure: Failure, pace: float) -> _Limits:
        program = self._model.program
        columns, rows = program.upper.copy(), program.row_upper.copy()
        columns[failure.columns], rows[failure.rows] = failure.upper, failure.row_upper
        columns[self._model.buffers] = self._reachable(failure) * pace
        return _Limits(columns, rows)

    def _set_pace(self, pace: float) -> None:
        """Plan for no failure: normal operation, without reserves, and the start of an outage, with them."""
        if pace == self._pace:
            return
        normal = self._limits(_NO_FAILURE, pace)
        normal.columns[self._model.reserves] = 0.0
        self._normal = self._ready = self._respond(normal, self._strict)
        if len(self._model.reserves) or self._strict:
            self._ready = self._respond(self._limits(_NO_FAILURE, pace))
        self._pace = pace

    def _respond(self, limits: _Limits, strict: bool = False) -> _Plan:
        """The cheapest plan among those that lose the least of what must be served."""
        model = self._model
        must, row = (model.lost, model.shortfall[1]) if strict else (model.unpriced, model.shortfall[0])
        served = _Limits(np.where(self._ones(must), 0.0, limits.columns), limits.rows)
        if (plan := self._cheapest.solve(served)) is None:
            self._fullest.lp.set_costs(model.lost, np.isin(model.lost, must))
            self._fullest.solve(limits)
            least = self._fullest.lp.objective
            for slack in (0.0, _NOISE * (1 + least)):
                rows = np.where(np.arange(len(limits.rows)) == row, least + slack, limits.rows)
                plan = plan or self._cheapest.solve(_Limits(limits.columns, rows))
        if plan is None:
            raise SolverError("HiGHS found no plan for an outage. Look for numbers of extreme size.")
        worst = max(
            plan.excess(limits), -plan.values.min(), (model.program.row_lower - plan.activities).max()
        )
        self.verified &= bool(worst <= 1e-6 * (1 + plan.values.max()))
        return plan._replace(limits=limits)

    @cached_property
    def _unharmed(self) -> tuple[float, _Plan | None]:
        found = self._endure(_NO_FAILURE, 0.0)
        self._longest.lp.mark()
        return found

    def _endure(self, failure: Failure, pace: float) -> tuple[float, _Plan | None]:
        """The slowest pace at which all demand is met, if there is one, given that it is no less than this.

        The least loss is convex and piecewise linear in the pace, so Newton's method ends at the exact
        answer. A column for the pace would tie all buffers together, and make each pivot many times dearer.
        """
        lp, sizes = self._longest.lp, self._reachable(failure)
        while True:
            plan = self._longest.solve(self._limits(failure, pace))
            if lp.objective <= _NOISE:
                return pace, plan
            duals = -lp.reduced_costs[self._model.buffers]
            if not (slope := float((duals * sizes)[duals > 1e-11].sum())):
                return math.inf, None
            if (step := lp.objective / slope) < 1e-11 * pace:
                return pace, plan
            pace += step

    def _survival(self, failure: Failure, costed: _Plan) -> float:
        if not self._pace and not _clean(costed.values[self._model.lost].sum()):
            return math.inf
        pace, plan = self._unharmed
        if plan is not None and not plan.withstands(self._limits(failure, pace)):
            self._longest.lp.rewind()
            pace, _ = self._endure(failure, pace)
        return 1 / pace if pace else math.inf


def _clean(value: float, noise: float = 0.0) -> float:
    return float(value) if abs(value) > _NOISE + noise else 0.0
