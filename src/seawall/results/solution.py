"""A design with a feasible plan for every scenario, and the costs that follow from those plans."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from seawall.network.model import Bools, Floats, Network, Scenario
from seawall.results.costs import plan_costs
from seawall.results.design import Design
from seawall.results.plan import Plan, link_complexity, throughput
from seawall.scenarios.knowledge import known_from
from seawall.scenarios.risk import Risk

_ROUNDING = 1e-6
"""A throughput that is over its critical flow by a smaller share is so only by the solver's rounding."""


def counts_for_non_resiliency(scenario: Scenario) -> bool:
    return not scenario.normal or scenario.probability > 0


def lasting_cost(scenario: Scenario, costs: dict[str, float]) -> float:
    """The scenario's cost, less damage where a recovery time scales the rest."""
    return sum(costs.values()) - (0.0 if scenario.recovery_time is None else costs["damage"])


class Solution:
    """Normal operation comes first in `scenarios` and in `plans`.

    Until a scenario is known, its plan is replaced by the normal one. That changes nothing where the plans
    were made together. Where nothing links the periods they are made apart, and may differ in their ties.
    """

    def __init__(
        self, network: Network, scenarios: Sequence[Scenario], design: Design, plans: Sequence[Plan]
    ) -> None:
        self.network = network
        self.scenarios = scenarios
        self.design = design
        self.plans = [
            plan.following(plans[0], start) if (start := known_from(network, scenario)) else plan
            for scenario, plan in zip(scenarios, plans, strict=True)
        ]
        self.components = [
            plan_costs(network, scenario, design.options, plan)
            for scenario, plan in zip(scenarios, self.plans, strict=True)
        ]
        self.risk = Risk(network.settings, scenarios)
        self.costs: Floats = np.array([sum(parts.values()) for parts in self.components])
        self.lasting: Floats = np.array(
            [lasting_cost(*pair) for pair in zip(scenarios, self.components, strict=True)]
        )
        self.one_off_damage: Floats = self.costs - self.lasting
        self.investment = design.investment(network)
        self.objective = sum(self.investment.values()) + self.risk.total(self.lasting, self.one_off_damage)

    @property
    def increases(self) -> Floats:
        return self.risk.increases(self.lasting, self.one_off_damage)

    @cached_property
    def link_complexities(self) -> Floats:
        """By scenario; 0 for normal operation where it does not count."""
        pairs = zip(self.scenarios, self.plans, strict=True)
        return np.array(
            [link_complexity(self.network, s, p) * counts_for_non_resiliency(s) for s, p in pairs]
        )

    @cached_property
    def critical(self) -> Bools:
        threshold = self.network.sites.critical_flow
        critical = np.zeros(len(threshold), dtype=bool)
        for scenario, plan in zip(self.scenarios, self.plans, strict=True):
            if np.isfinite(threshold).any() and counts_for_non_resiliency(scenario):
                critical |= throughput(self.network, plan) > threshold * (1 + _ROUNDING)
        return critical

    @property
    def non_resiliency(self) -> dict[str, float]:
        sites = self.network.sites
        return {
            "sites": float(sites.complexity[self.design.sites(self.network)].sum()),
            "lanes": float(self.link_complexities.sum()),
            "critical": float(sites.criticality[self.critical].sum()),
        }
