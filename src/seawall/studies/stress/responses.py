"""The cheapest response to one outage, and how long all demand can be met in it."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from seawall.network.model import Bools, Floats
from seawall.results.plan import Plan
from seawall.solver.control import Control
from seawall.solver.highs import SolverError
from seawall.studies.stress.kept_lp import KeptLp, Reduction
from seawall.studies.stress.outage_model import Bounds, OutageModel
from seawall.studies.stress.plan_check import PlanCheck
from seawall.studies.stress.terms import Outage, Question

_NOISE = 1e-7
"""A smaller amount, in the solver's units, is within its tolerances."""
_COST_NOISE = 1e-9
"""Two costs that differ by a smaller share are equal."""
_LEAST_STEP = 1e-11
"""Newton's method has converged when a step is this small a share of where it stands."""
_FIRST_SECANT_STEP = 1e-3
"""The secant method starts from a whole period and from this much less."""
_LOSS_PRICE_FACTOR = 1e5
"""Where the least loss is sought over time, a lost unit costs this many times a dear one that is served."""
_STOCK_TIE_BREAK = 1e-6
"""A holding cost, in the solver's units, that is above its tolerances but changes no other choice."""
_PLAN_TOLERANCE = 1e-7
_NO_PLAN = "HiGHS found no plan for an outage. Look for numbers of extreme size."


class Harm(NamedTuple):
    """What an outage does, in the network's own units."""

    lost_units: float = 0.0
    unserved_units: float = 0.0
    normally_unserved: float = 0.0
    """Of those, the units that would go unserved without the outage."""
    cost_increase: float = 0.0
    penalty_increase: float = 0.0
    """The part of that which is penalties."""


class NoNormalPlan(Exception):
    """The floors on stock cannot be kept."""


class _Solved(NamedTuple):
    values: Floats
    activities: Floats
    bounds: Bounds

    def withstands(self, bounds: Bounds) -> bool:
        """Whether the plan is still the best under these bounds: it is allowed, and no new way has opened."""
        is_allowed = (self.values <= bounds.upper + _NOISE).all() and (
            self.activities <= bounds.rows + _NOISE
        ).all()
        return bool(is_allowed and (bounds.upper <= self.bounds.upper).all())


class Responses:
    """Solves one model for many outages. Each plan behind a figure is checked, and adds to `faults` if wrong.

    `normal` holds the values of normal operation over the network's periods. It is given so that all tasks
    start from the same plan among equally cheap ones. A steady state has its own for each pace.
    """

    def __init__(
        self, model: OutageModel, reduction: Reduction, normal: Floats | None, control: Control
    ) -> None:
        self.model = model
        self._reduction = reduction
        self._control = control
        self._normal = normal
        self._check = PlanCheck(model.setting, model.cells)
        self._baselines: dict[tuple[float, int], tuple[Floats, _Solved]] = {}
        self.faults: list[str] = []

    @cached_property
    def _cheapest(self) -> KeptLp:
        return KeptLp(self._reduction, self.model.program.cost, self._control)

    @cached_property
    def _fullest(self) -> KeptLp:
        """For the least loss of some of the demand."""
        return KeptLp(self._reduction, self._loss_cost(self.model.is_unpriced), self._control)

    @cached_property
    def _longest(self) -> KeptLp:
        """For the least loss of any demand, in a steady state."""
        return KeptLp(self._reduction, self._loss_cost(self._from_period(0)), self._control)

    def normal_plan(self, pace: float) -> Floats:
        """The values of the cheapest normal operation.

        Of equally cheap plans it is one with the least stock, so that no outage finds a buffer by chance.
        """
        model = self.model
        question = Question(None, pace)
        must_serve = model.is_unpriced | model.setting.network.settings.must_serve_normal
        cost = model.program.cost.copy()
        cost[model.families.stock.number] += _STOCK_TIE_BREAK
        self._cheapest.set_cost(cost)
        values = self._respond(model.bounds(question), must_serve).values
        self._cheapest.set_cost(model.program.cost)
        self._verify(question, values)
        return values

    def given_plan(self, plan: Plan) -> Floats | None:
        """The values of normal operation under this plan, or None if it does not fit the program."""
        exact = self.model.following(plan)
        # The plan was made to another solve's tolerances, so it may be over a limit by a rounding error.
        nearly = exact._replace(lower=exact.lower * (1 - _PLAN_TOLERANCE), upper=self.model.program.upper)
        if not (self._cheapest.solve(exact) or self._cheapest.solve(nearly)):
            return None
        self._verify(Question(), self._cheapest.values)
        return self._cheapest.values

    def lost_in(self, values: Floats) -> float:
        return self._amount(values, self._from_period(0))

    def harm(self, outage: Outage, duration: float = 1.0) -> Harm:
        """Of the cheapest response. Only a steady state needs the `duration`, since its outage has no end."""
        model = self.model
        pace = 1 / duration if model.has_buffers else 1.0
        question = Question(outage, pace)
        normal, unharmed = self._baseline(pace, outage.start)
        bounds = model.bounds(question, normal)
        values = unharmed.values
        if not unharmed.withstands(bounds):
            values = self._respond(bounds, model.is_unpriced & self._from_period(outage.start)).values
        self._verify(question, values)

        # Goods that take time can run short after the outage, so later losses count if they are not normal.
        onward = self._from_period(outage.start)
        later = self._from_period(outage.end)
        unpriced = model.is_unpriced
        lost = self._amount(values, onward) - self._amount(normal, later)
        unserved = self._amount(values, onward & unpriced) - self._amount(normal, later & unpriced)
        normally_unserved = self._amount(normal, onward & ~later & unpriced)
        # Not a dot product: BLAS would wake threads that spin, and take the core of another worker.
        change = model.program.cost * (values - normal)
        noise = _NOISE + _COST_NOISE * float((model.program.cost * normal).sum())
        increase = _cleaned(change.sum(), noise) * model.units.money
        penalties = _cleaned(change[model.lost.number].sum(), noise) * model.units.money
        least = _NOISE * model.units.quantity
        amounts = (max(_cleaned(lost, least), 0.0), max(_cleaned(unserved, least), 0.0), normally_unserved)
        return Harm(*(duration * figure for figure in (*amounts, increase, penalties)))

    def must_lose(self, outage: Outage) -> bool:
        """Whether every response leaves some demand unmet, during the outage or after it."""
        return not self._can_serve_all(Question(outage))

    def needs_no_buffers(self, outage: Outage) -> bool:
        """Whether each period can meet its demand by itself, so that any start is survived."""
        endless = outage._replace(start=0, end=self.model.periods)
        return not self.model.has_lags and self._can_serve_all(Question(endless, pace=0.0))

    def steady_survival(self, outage: Outage, likely_below: float = math.inf) -> float:
        """The longest time for which a steady state meets all demand. A guess that is too long saves work."""
        pace, unharmed = self._unharmed_pace
        if unharmed is not None and unharmed.withstands(self.model.bounds(Question(outage, pace))):
            self._verify(Question(outage, pace), unharmed.values, loses_nothing=True)
        elif unharmed is not None:
            self._longest.lp.rewind()
            guess = 1 / likely_below
            if guess > pace and self._least_loss(Question(outage, guess)) > _NOISE:
                pace = guess
            pace = self._slowest_pace(outage, pace)
        return 1 / pace if pace else math.inf

    def survival(self, outage: Outage, at_most: float) -> float:
        """For how long after its start all demand can be met, if the outage has no end.

        This gives `at_most` if that time is survived, and also if the rest of the horizon is.
        """
        periods = self.model.periods
        outage = outage._replace(end=periods)
        remaining = periods - outage.start
        failing = remaining if at_most >= remaining else math.ceil(at_most)
        if failing == 0 or self._survives(outage, failing):
            return at_most
        survived = 0
        while failing - survived > 1:
            middle = min(2 * survived + 1, (survived + failing) // 2)
            if self._survives(outage, middle):
                survived = middle
            else:
                failing = middle
        return min(at_most, survived + self._survived_share(outage, outage.start + survived))

    def _survives(self, outage: Outage, periods: int) -> bool:
        return self._can_serve_all(Question(outage, last_period=outage.start + periods - 1))

    def _can_serve_all(self, question: Question) -> bool:
        """The costs stay in, since a program without any has ties that stall the solver."""
        assert question.outage is not None
        bounds = self.model.bounds(question, self._normal)
        bounds.upper[self.model.lost.number[self._from_period(question.outage.start)]] = 0.0
        if not self._cheapest.solve(bounds):
            return False
        self._verify(question, self._cheapest.values, loses_nothing=True)
        return True

    def _survived_share(self, outage: Outage, period: int) -> float:
        """The largest share of a period in which nothing is lost.

        The loss is convex and piecewise linear in the share, so secants from above end at the exact answer.
        """
        counted = self._from_period(outage.start)

        def loss(share: float) -> float:
            bounds = self.model.bounds(Question(outage, 1.0, period, share), self._normal)
            return self._least_loss_of(counted, bounds)

        previous = 1.0
        previous_loss = loss(previous)
        share = previous - _FIRST_SECANT_STEP
        while share > _NOISE and _NOISE < (share_loss := loss(share)) < previous_loss:
            step = share_loss * (previous - share) / (previous_loss - share_loss)
            previous, previous_loss = share, share_loss
            share -= step
        if share <= _NOISE or share_loss > _NOISE:
            return 0.0
        self._verify(Question(outage, 1.0, period, share), self._fullest.values, loses_nothing=True)
        return share

    @cached_property
    def _unharmed_pace(self) -> tuple[float, _Solved | None]:
        """The slowest pace with no failure, and its plan. No outage can do with a slower one."""
        pace = self._slowest_pace(Outage(), 0.0)
        self._longest.lp.mark()
        if pace == math.inf:
            return pace, None
        return pace, self._solved(self._longest, self.model.bounds(Question(Outage(), pace)))

    def _slowest_pace(self, outage: Outage, pace: float) -> float:
        """The slowest pace at which all demand is met, given that it is no less than this one.

        The least loss is convex and piecewise linear in the pace, so Newton's method ends at the exact
        answer. A column for the pace would tie all buffers together, and make each pivot many times dearer.
        """
        unused, drawn = (self.model.bounds(Question(outage, each)) for each in (0.0, 1.0))
        while not self._loses_nothing(Question(outage, pace)):
            slope = -self._longest.slope(unused, drawn)
            if slope <= _LEAST_STEP:
                return math.inf
            step = self._longest.lp.objective / slope
            if step < _LEAST_STEP * pace:
                break
            pace += step
        return pace

    def _loses_nothing(self, question: Question) -> bool:
        if self._least_loss(question) > _NOISE:
            return False
        self._verify(question, self._longest.values, loses_nothing=True)
        return True

    def _least_loss(self, question: Question) -> float:
        if not self._longest.solve(self.model.bounds(question)):
            raise SolverError(_NO_PLAN)
        return self._longest.lp.objective

    def _least_loss_of(self, counted: Bools, bounds: Bounds) -> float:
        self._fullest.set_cost(self._loss_cost(counted))
        if not self._fullest.solve(bounds):
            raise NoNormalPlan
        return float(self._fullest.values[self.model.lost.number[counted]].sum())

    def _baseline(self, pace: float, start: int) -> tuple[Floats, _Solved]:
        """Normal operation, and the response to an outage of nothing, which may use reserves and floors."""
        if (pace, start) not in self._baselines:
            normal = self.normal_plan(pace) if self._normal is None else self._normal
            bounds = self.model.bounds(Question(Outage(start=start), pace), normal)
            unharmed = self._respond(bounds, self.model.is_unpriced & self._from_period(start))
            self._baselines[pace, start] = (normal, unharmed)
        return self._baselines[pace, start]

    def _respond(self, bounds: Bounds, must_serve: Bools) -> _Solved:
        """The cheapest plan among those that lose the least of the marked demand."""
        model = self.model
        served = bounds._replace(upper=bounds.upper.copy())
        served.upper[model.lost.number[must_serve]] = 0.0
        if self._cheapest.solve(served):
            return self._solved(self._cheapest, bounds)

        is_all = bool(must_serve.all())
        least = self._least_loss_of(model.is_unpriced | is_all, bounds)
        for slack in (0.0, _NOISE * (1 + least)):
            limited = bounds._replace(rows=bounds.rows.copy())
            limited.rows[model.shortfall_rows[int(is_all)]] = least + slack
            if self._cheapest.solve(limited):
                return self._solved(self._cheapest, bounds)
        raise SolverError(_NO_PLAN)

    def _solved(self, lp: KeptLp, bounds: Bounds) -> _Solved:
        values = lp.values
        return _Solved(values, self.model.program.matrix @ values, bounds)

    def _verify(self, question: Question, values: Floats, loses_nothing: bool = False) -> None:
        model = self.model
        normal = None if self._normal is None else model.quantities(self._normal)
        cost = None if loses_nothing else float((model.program.cost * values).sum()) * model.units.money
        fault = self._check.fault(question, model.quantities(values), normal, cost)
        if fault is not None:
            self.faults.append(fault)

    def _from_period(self, period: int) -> Bools:
        """For each column of lost demand: whether it is in this period or a later one."""
        return self.model.lost.period >= period

    def _loss_cost(self, counted: Bools) -> Floats:
        """Costs under which these losses come first. Over time, the other costs stay in to break ties."""
        model = self.model
        cost = np.zeros(len(model.program.cost)) if model.is_steady else model.program.cost.copy()
        cost[model.lost.number] = 0.0
        most_components = model.setting.network.bom.quantity.max(initial=1.0)
        cost[model.lost.number[counted]] = _LOSS_PRICE_FACTOR * cost.max() * most_components or 1.0
        return cost

    def _amount(self, values: Floats, counted: Bools) -> float:
        return _cleaned(values[self.model.lost.number[counted]].sum(), _NOISE) * self.model.units.quantity


def _cleaned(value: float, noise: float) -> float:
    return float(value) if abs(value) > noise else 0.0
