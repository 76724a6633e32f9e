"""The cuts of all scenarios at one design."""

from collections.abc import Callable, Hashable, Sequence
from typing import NamedTuple

import numpy as np

from seawall.formulation.block import Block
from seawall.formulation.goods import penalties
from seawall.formulation.model import Model
from seawall.formulation.space import Space
from seawall.formulation.transport import Market, Transportation, is_direct
from seawall.methods.benders.linear import LinearOracle
from seawall.methods.benders.oracle import Cut, Oracle
from seawall.methods.kernels.loading import kernels_ready
from seawall.network.model import Floats, Ints, Scenario
from seawall.results.plan import Plan
from seawall.scenarios.risk import Risk
from seawall.solver.control import Control
from seawall.solver.threads import map_threads

COMPILED_FROM = 3000
"""Flow columns in all scenarios together, from which compiled code repays the time to load it.
With single sourcing a tenth of that will do."""


class Cuts(NamedTuple):
    """`cost[s] >= constant[s] + slope[s] @ design`. At a feasible design none of `limits` is above 0."""

    constant: Floats
    slope: Floats
    limits: tuple[Cut, ...] = ()

    def at(self, point: Floats) -> Floats:
        return np.asarray(self.constant + self.slope @ point)


def distinct_scenarios(space: Space) -> tuple[list[Scenario], Ints]:
    """The scenarios that differ on the space's sites, and which of them stands for each scenario."""
    reserves, inside = len(space.reserves) > 0, space.has_site.tolist()
    normal_differs = reserves or space.network.settings.must_serve_normal
    seen: dict[Hashable, int] = {}
    distinct: list[Scenario] = []
    index = []
    for scenario in space.scenarios:
        hits = tuple(hit for hit in scenario.site_hits if inside[hit.site])
        timing = scenario.recovery_time if reserves else bool(hits) and scenario.recovery_time is None
        key = (
            scenario.operations,
            scenario.demand_factor,
            hits,
            scenario.lane_hits,
            timing,
            scenario.normal and normal_differs,
        )
        index.append(seen.setdefault(key, len(seen)))
        if len(seen) > len(distinct):
            distinct.append(scenario)
    return distinct, np.array(index)


def suits_kernels(space: Space) -> bool:
    network = space.network
    size = network.operations.transport.exists.size * max(
        len(space.scenarios), 10 * network.settings.max_failures
    )
    size *= 10 if network.customers.single_source.all() else 1
    return size >= COMPILED_FROM and len(space.options) > 0 and is_direct(network, tuple(space.scenarios))


def market_for(model: Model, space: Space, control: Control) -> Market | None:
    """Where compiled code is to solve the scenarios."""
    whole = bool(space.network.customers.single_source.any())
    return Market(model, space) if suits_kernels(space) and kernels_ready(whole, control) else None


def make_oracles(model: Model, space: Space, scenarios: Sequence[Scenario], control: Control) -> list[Oracle]:
    market = market_for(model, space, control)
    oracles: list[Oracle] = []
    for scenario in scenarios:
        control.check()
        problem = None if market is None else Transportation(market, scenario, relaxed=True)
        if problem is not None and problem.convex:
            from seawall.methods.benders.assignment import AssignmentOracle
            from seawall.methods.benders.direct import DirectOracle

            oracles.append((AssignmentOracle if problem.assigns else DirectOracle)(problem, control))
        else:
            oracles.append(LinearOracle(Block(model, space, scenario, relaxed=True), control))
    return oracles


def _is_weightless(space: Space) -> bool:
    """Whether normal operation can neither move the objective nor rule out a design."""
    risk = Risk(space.network.settings, space.scenarios)
    optional = np.isfinite(penalties(space.network, space.scenarios[0])).all()
    return bool(optional and risk.cost_weights(-risk.time)[0] < 1e-5)


class Recourse:
    def __init__(self, model: Model, space: Space, control: Control) -> None:
        self.control = control
        distinct, self._index = distinct_scenarios(space)
        self.oracles = make_oracles(model, space, distinct, control)
        self.once: Floats = np.array([oracle.once for oracle in self.oracles])[self._index]
        self.exact = all(oracle.exact for oracle in self.oracles)
        self.degenerate = any(isinstance(oracle, LinearOracle) for oracle in self.oracles)
        self.work = sum(oracle.work for oracle in self.oracles)
        self.sharpens = any(oracle.sharpens for oracle in self.oracles)
        self._chosen = space.chosen
        self._spares_normal = _is_weightless(space) and not (self._index[1:] == 0).any()
        self._weightless: list[tuple[Cut, Cut | None]] = []
        """The last cuts of normal operation, where they will do at any fractional point."""

    def sharpen(self) -> None:
        for oracle in self.oracles:
            oracle.sharpen()

    def cuts(self, point: Floats) -> Cuts:
        def separate(oracle: Oracle) -> tuple[Cut, Cut | None]:
            self.control.check()
            return oracle.separate(point)

        workers = self.control.workers if self.work > 2e-4 * len(self.oracles) else 1
        chosen = point[self._chosen]
        old = self._weightless if (chosen != np.round(chosen)).any() else []
        found = old + map_threads(separate, self.oracles[len(old) :], workers)
        self._weightless = found[: self._spares_normal]
        self.work = sum(oracle.work for oracle in self.oracles)
        constant, slope = (
            np.array(part)[self._index] for part in zip(*(cut for cut, _ in found), strict=True)
        )
        return Cuts(constant, slope, tuple(limit for _, limit in found if limit is not None))

    def keep(self, point: Floats) -> Callable[[], list[Plan]]:
        """Where `exact`, just after `cuts` at a whole design: its plans, to be made when they are wanted."""
        makers = [oracle.keep(point) for oracle in self.oracles]

        def plans() -> list[Plan]:
            distinct = [make() for make in makers]
            return [distinct[index] for index in self._index]

        return plans
