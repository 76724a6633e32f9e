"""The repair paths of a site: its condition in each period under its hits, for each choice of repairs.

A site's condition depends only on its option and its own repairs, so the choices are listed here and the
model picks one. That needs no big-M, whatever the repairs do. Where full paths are too many, they are
given as single steps between states, which the model joins into a path.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from seawall.network.model import EACH, Floats, Network, Repair, SiteHit
from seawall.network.problems import InputError, Problem
from seawall.scenarios.dominance import undominated

START, END = 0, -1
MAX_PATHS = 150
"""Past this many full paths for one option, a graph of single steps is the smaller model."""
MAX_STEPS = 200_000
"""A larger graph would take longer to solve than any user waits, so it is refused."""

_SAME_CONDITION = 1e-12
"""Two conditions that differ by less than this differ only by rounding errors."""
_CONDITION_DECIMALS = 12
"""The same, for telling the states of a graph apart."""
_SAME_AMOUNT = 1.005
"""For bounds, amounts within this factor become one, with the largest amount at the lowest cost."""

Uses = tuple[int, ...]
"""How often each repair with a `max_per_hit` has been made."""


class RepairPath(NamedTuple):
    """The condition in the periods from `first` on. It leads from the state `tail` to the state `head`."""

    condition: tuple[float, ...]
    cost: float
    """Operating cost and repairs."""
    damage: float
    repairs: tuple[tuple[Repair, int], ...] = ()
    """Each with the period in which it takes effect."""
    first: int = 0
    tail: int = START
    head: int = END


class Exposure:
    """One option under the hits on its site, except those on one product or one kind of capacity."""

    def __init__(self, network: Network, option: int, hits: Sequence[SiteHit]) -> None:
        options = network.options
        self.periods = network.periods
        self.site_name = network.sites.names[options.site[option]]
        self.protection = float(options.protection[option])
        self.capacity = float(options.capacity[option])
        self.operating_cost = float(options.operating_cost[option])
        self.kept = [1.0] * self.periods
        """By period: the share of the unprotected part that is left by hits which need no repair."""
        self._lasting = [1.0] * self.periods
        self._damage = [0.0] * self.periods
        self._hits_so_far = [0] * self.periods
        self._blocked = [False] * self.periods
        left = [1.0] * self.periods
        for hit in hits:
            if hit.narrow or hit.option not in (EACH, option) or hit.start >= self.periods:
                continue
            rate = options.damage_cost[option] if hit.damage_cost is None else hit.damage_cost
            if rate:
                self._damage[hit.start] += rate * self.capacity * hit.severity * left[hit.start]
            left[hit.start] *= 1.0 - hit.severity
            self._record(hit)
        self.repairs = network.repairs[option] if self._hits_so_far[-1] else ()

    def _record(self, hit: SiteHit) -> None:
        if hit.lasting:
            self._lasting[hit.start] *= 1.0 - hit.severity
        for period in range(hit.start, self.periods):
            self._hits_so_far[period] += hit.lasting
            if period < hit.end and hit.lasting:
                self._blocked[period] = True
            elif period < hit.end:
                self.kept[period] *= 1.0 - hit.severity

    def _may_start(self, period: int) -> bool:
        return period >= 0 and self._hits_so_far[period] > 0 and not self._blocked[period]

    def _steps(self, period: int, before: float, uses: Uses) -> Iterator[tuple[RepairPath, Uses]]:
        """Each way through one period. The first makes no repair."""
        floor = self.protection
        struck = floor + (before - floor) * self._lasting[period] if self._lasting[period] < 1 else before
        damage = self._damage[period] * (before - floor)

        def running(condition: float) -> float:
            return self.operating_cost * (floor + (condition - floor) * self.kept[period])

        yield RepairPath((struck,), running(struck), damage, (), period), uses
        for index, repair in enumerate(self.repairs if uses else ()):
            start = period - repair.lead_time
            if not self._may_start(start) or uses[index] + 1 > repair.max_per_hit * self._hits_so_far[start]:
                continue
            after = min(
                repair.ceiling, struck + self._share(repair.restores) + repair.restores_share * before
            )
            if after > struck + _SAME_CONDITION:
                counted = (*uses[:index], uses[index] + math.isfinite(repair.max_per_hit), *uses[index + 1 :])
                cost = running(after) + repair.cost
                yield RepairPath((after,), cost, damage, ((repair, period),), period), counted

    def _share(self, units: float) -> float:
        if units == 0:
            return 0.0
        return math.inf if math.isinf(units) or self.capacity == 0 else units / self.capacity

    def unrepaired(self) -> RepairPath:
        path = RepairPath((), 0.0, 0.0)
        for period in range(self.periods):
            path = _joined(path, next(self._steps(period, _last(path), ()))[0])
        return path

    def paths(self) -> list[RepairPath]:
        """Every choice of repairs that can be the cheapest."""
        if not self.repairs:
            return [self.unrepaired()]
        labels = [(RepairPath((), 0.0, 0.0), (0,) * len(self.repairs))]
        for period in range(self.periods):
            labels = [
                (_joined(path, step), counted)
                for path, uses in labels
                for step, counted in self._steps(period, _last(path), uses)
            ]
            labels = self._undominated(labels, period)
            if len(labels) > MAX_PATHS:
                return self._state_graph()
        return [path for path, _ in labels]

    def _undominated(
        self, labels: list[tuple[RepairPath, Uses]], period: int
    ) -> list[tuple[RepairPath, Uses]]:
        """Drop a path if another is no worse in its cost, its condition so far and its future."""
        if len(labels) == 1:
            return labels
        labels.sort(key=lambda label: (label[0].cost + label[0].damage, -sum(label[0].condition)))
        merits = np.array([(*path.condition, *(-n for n in uses)) for path, uses in labels])
        if period + 1 == self.periods:
            merits = merits[:, : self.periods]
        elif self.operating_cost or any(self._damage[period + 1 :]):  # a better condition can cost more later
            merits = np.column_stack([merits, -merits[:, period]])
        return [labels[index] for index in undominated(merits, _SAME_CONDITION, MAX_PATHS + 1)]

    def _state_graph(self) -> list[RepairPath]:
        steps: list[RepairPath] = []
        states = {(1.0, (0,) * len(self.repairs)): (START, 1.0)}
        count = START
        for period in range(self.periods):
            reached: dict[tuple[float, Uses], tuple[int, float]] = {}
            for (_, uses), (tail, before) in states.items():
                for step, counted in self._steps(period, before, uses):
                    key = (round(step.condition[0], _CONDITION_DECIMALS), counted)
                    if key not in reached:
                        count += 1
                        reached[key] = (count, step.condition[0])
                    steps.append(
                        step._replace(tail=tail, head=END if period + 1 == self.periods else reached[key][0])
                    )
                if len(steps) > MAX_STEPS:
                    message = (
                        f'"{self.site_name}" can be repaired in too many ways (over {MAX_STEPS:,} steps). '
                        "Give its repairs a max_per_hit, or list fewer or larger repairs."
                    )
                    raise InputError(Problem(message, "repairs"))
            states = reached
        return steps

    def optimistic_paths(
        self, frontiers: dict[tuple[Repair, ...], tuple[Floats, Floats]]
    ) -> list[RepairPath]:
        """For bounds: paths of which one is at least as good and as cheap as any true one.

        Several sizes of plain repair are treated as if any mix of them could be made at once.
        """
        if len(self.repairs) <= 1 or self.operating_cost or not 0 < self.capacity < math.inf:
            return self.paths()
        base = self.unrepaired()
        lead = min(repair.lead_time for repair in self.repairs)
        first = next((t for t in range(self.periods) if self._may_start(t - lead)), None)
        if first is None:
            return [base]
        plain = all(
            r.restores_share == 0 and math.isinf(r.max_per_hit) and r.restores > 0 for r in self.repairs
        )
        later_hits = any(self._damage[first + 1 :]) or min(self._lasting[first + 1 :], default=1.0) < 1
        ceilings = {repair.ceiling for repair in self.repairs}
        if not plain or later_hits or len(ceilings) > 1:
            return self.paths()
        low = base.condition[first]
        missing = (max(ceilings) - low) * self.capacity
        if self.repairs not in frontiers or frontiers[self.repairs][0][-1] < missing:
            frontiers[self.repairs] = _cheapest_mixes(self.repairs, 2 * missing, self.periods)
        units, costs = frontiers[self.repairs]
        needed = slice(1, int(np.searchsorted(units, missing * (1 - _SAME_CONDITION))) + 1)
        return [base] + [
            base._replace(
                condition=base.condition[:first]
                + (low + min(amount, missing) / self.capacity,) * (self.periods - first),
                cost=cost,
            )
            for amount, cost in zip(units[needed].tolist(), costs[needed].tolist(), strict=True)
        ]


def _cheapest_mixes(repairs: Sequence[Repair], most: float, periods: int) -> tuple[Floats, Floats]:
    """Amounts that one repair a period can restore, ascending from 0 to `most`, with floors on their cost."""
    size = np.array([0.0, *(min(repair.restores, most) for repair in repairs)])
    price = np.array([0.0, *(repair.cost for repair in repairs)])
    units = np.zeros(1)
    costs = np.zeros(1)
    for _ in range(periods if most > 0 else 0):
        amount = np.minimum(units[:, None] + size, most).ravel()
        cost = (costs[:, None] + price).ravel()
        order = np.lexsort((cost, -amount))
        best = order[np.diff(np.minimum.accumulate(cost[order]), prepend=np.inf) < 0][::-1]
        best = best[amount[best] > 0]
        grown = np.append(0.0, amount[best]), np.append(0.0, cost[best])
        if np.array_equal(grown[0], units) and np.array_equal(grown[1], costs):
            break
        units, costs = grown
    firsts = [0]
    for index in range(1, len(units)):
        if units[index] > _SAME_AMOUNT * units[firsts[-1]]:
            firsts.append(index)
    return units[[first - 1 for first in firsts[1:]] + [len(units) - 1]], costs[firsts]


def _last(path: RepairPath) -> float:
    return path.condition[-1] if path.condition else 1.0


def _joined(path: RepairPath, step: RepairPath) -> RepairPath:
    return RepairPath(
        path.condition + step.condition, path.cost + step.cost, path.damage + step.damage,
        path.repairs + step.repairs,
    )  # fmt: skip
