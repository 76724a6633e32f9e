"""A bound over all sets of sites at once, from their average failure.

With n sites open, each of them fails with the same probability. The relaxed response is convex in the sites'
capacities, so by Jensen's inequality its mean over the failure sets is at least its cost in one scenario
where every open site has that share of itself failed. The bound holds for CVaR, which is at least the mean.
"""

from dataclasses import replace

import numpy as np

from seawall.formulation.model import Model
from seawall.methods.benders.lp_subproblem import LpSubproblem
from seawall.methods.benders.recourse import Cuts, make_subproblems
from seawall.methods.benders.subproblem import Cut
from seawall.network.model import Floats, Network, Scenario, with_settings
from seawall.scenarios.risk import Risk
from seawall.scenarios.sets import failure_chance, failure_hit
from seawall.solver.control import Control


class AverageFailure:
    """Each option has two columns here, one that fails and one that is spared."""

    def __init__(self, network: Network, control: Control) -> None:
        model = Model(with_settings(network, cvar_weight=0.0, max_non_resiliency=None))
        hits = tuple(failure_hit(network, site) for site in range(len(network.sites)))
        normal = Scenario("normal", 0.0, network.operations, normal=True)
        scenarios = normal, Scenario("average", 1.0, network.operations, site_hits=hits)
        self.first_stage, self.risk = model.first_stage(scenarios), Risk(model.network.settings, scenarios)
        count = len(self.first_stage.options)
        order = np.argsort(np.tile(self.first_stage.site, 2), kind="stable")
        self.failed, self.spared = np.argsort(order).reshape(2, count)
        twice = replace(
            self.first_stage, options=np.tile(self.first_stage.options, 2)[order], spared=order >= count
        )
        (self.normal,) = make_subproblems(model, self.first_stage, scenarios[:1], control)
        (self.average,) = make_subproblems(model, twice, scenarios[1:], control)


class AverageCuts:
    """The cuts for designs with from `fewest` to `most` open sites."""

    def __init__(self, problem: AverageFailure, fewest: int, most: int) -> None:
        self._problem, failures = problem, problem.first_stage.network.settings.max_failures
        chances = [failure_chance(failures, count) for count in range(fewest, most + 1)]
        self._chances = min(chances), max(chances)
        self.once: Floats = np.zeros((2, problem.first_stage.size))
        self.has_degenerate_duals = isinstance(problem.average, LpSubproblem)
        self.work = problem.normal.work + problem.average.work

    def cuts(self, point: Floats) -> Cuts:
        problem, count = self._problem, len(self._problem.failed)
        split = np.append(np.zeros(2 * count), point[count:])
        split[problem.failed] = self._chances[0] * point[:count]
        split[problem.spared] = (1 - self._chances[0]) * point[:count]
        normal, normal_limit = problem.normal.separate(point)
        both = problem.average.separate(split)
        average, limit = (None if cut is None else self._joined(cut) for cut in both)
        assert average is not None
        limits = tuple(cut for cut in (normal_limit, limit) if cut is not None and cut.at(point) > 0)
        return Cuts(
            np.array([normal.constant, average.constant]), np.array([normal.slope, average.slope]), limits
        )

    def _joined(self, cut: Cut) -> Cut:
        failed, spared = cut.slope[self._problem.failed], cut.slope[self._problem.spared]
        slope = np.min([chance * failed + (1 - chance) * spared for chance in self._chances], axis=0)
        return Cut(cut.constant, np.append(slope, cut.slope[2 * len(failed) :]))
