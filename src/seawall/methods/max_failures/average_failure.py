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
from seawall.methods.without_rules import RULES, without_rules
from seawall.network import features
from seawall.network.model import Floats, Network, Scenario, with_settings
from seawall.scenarios.sets import failure_chance, failure_hit
from seawall.solver.control import Control

_KEPT = features.BASE_MODEL.union(features.SITE_BASIS, features.LANE_BASIS, features.TRANSIT)
"""The response stays convex in the capacities. With transit, each scenario gets a warm-up of its own."""
_DROPPED = RULES | features.SURPRISE
"""These only restrict the plans, so a bound that leaves them out still holds."""
SUPPORTS = features.Shortcut(
    "the bound from the average failure", _KEPT | _DROPPED, refuses=features.EXTENSIONS - _KEPT - _DROPPED
)


def _relaxed(network: Network) -> Network:
    """The network without the tail, the limit on non-resiliency and the features in `_DROPPED`."""
    return with_settings(without_rules(network), cvar_weight=0.0, max_non_resiliency=None, foresight=True)


class AverageFailure:
    """The subproblems of normal operation and of the average failure.

    In the average failure each option has two columns: one for the share of it that fails, and one for the
    share that is spared. So one subproblem serves for every probability of failure.
    """

    def __init__(self, network: Network, control: Control) -> None:
        model = Model(_relaxed(network))
        hits = tuple(failure_hit(network, site) for site in range(len(network.sites)))
        normal = Scenario("normal", 0.0, network.operations, normal=True)
        average = Scenario("average", 1.0, network.operations, site_hits=hits)
        self.first_stage = model.first_stage((normal, average))
        self.risk = self.first_stage.risk

        # The options are listed twice, and then sorted by site as a first stage expects.
        count = len(self.first_stage.options)
        order = np.argsort(np.tile(self.first_stage.site, 2), kind="stable")
        columns = np.argsort(order)
        self.failed_columns = columns[:count]
        self.spared_columns = columns[count:]
        options = np.tile(self.first_stage.options, 2)[order]
        doubled = replace(self.first_stage, options=options, spared=order >= count)

        (self.normal,) = make_subproblems(model, self.first_stage, (normal,), control)
        (self.average,) = make_subproblems(model, doubled, (average,), control)


class AverageCuts:
    """Separates Benders cuts that are valid for all designs with from `fewest` to `most` open sites."""

    def __init__(self, problem: AverageFailure, fewest: int, most: int) -> None:
        self._problem = problem
        failures = problem.first_stage.network.settings.max_failures
        chances = [failure_chance(failures, count) for count in range(fewest, most + 1)]
        self._least_chance = min(chances)
        self._greatest_chance = max(chances)
        self.one_off_damage: Floats = np.zeros((2, problem.first_stage.size))
        self.has_degenerate_duals = isinstance(problem.average, LpSubproblem)
        self.work = problem.normal.work + problem.average.work

    def cuts(self, point: Floats) -> Cuts:
        """The optimality cuts of the two scenarios at a point, and the feasibility cuts that it violates."""
        normal, normal_feasibility = self._problem.normal.separate(point)
        average, average_feasibility = self._problem.average.separate(self._doubled(point))
        average = self._projected(average)
        if average_feasibility is not None:
            average_feasibility = self._projected(average_feasibility)
        feasibility_cuts = (normal_feasibility, average_feasibility)
        violated = tuple(cut for cut in feasibility_cuts if cut is not None and cut.at(point) > 0)
        constants = np.array([normal.constant, average.constant])
        return Cuts(constants, np.array([normal.slope, average.slope]), violated)

    def _doubled(self, point: Floats) -> Floats:
        """The point with each option divided into its failed share and its spared share."""
        count = len(self._problem.failed_columns)
        doubled = np.append(np.zeros(2 * count), point[count:])
        doubled[self._problem.failed_columns] = self._least_chance * point[:count]
        doubled[self._problem.spared_columns] = (1 - self._least_chance) * point[:count]
        return doubled

    def _projected(self, cut: Cut) -> Cut:
        """A cut on the doubled columns as a cut on the design.

        An option's slope is linear in the probability of failure, so the lesser of its values at the two
        extremes is valid for every number of sites in the range.
        """
        failed = cut.slope[self._problem.failed_columns]
        spared = cut.slope[self._problem.spared_columns]
        extremes = (self._least_chance, self._greatest_chance)
        slope = np.min([chance * failed + (1 - chance) * spared for chance in extremes], axis=0)
        return Cut(cut.constant, np.append(slope, cut.slope[2 * len(failed) :]))
