"""The procedure of Aldrighetti, Battini and Ivanov (2021): try the sets that are best when nothing fails."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from seawall.formulation.model import Model
from seawall.methods.benders.cut_pool import CutPool
from seawall.methods.choice import solve_first_stage
from seawall.methods.max_failures.site_sets import SCREENING_GAP, SiteSet, SiteSets
from seawall.methods.non_resiliency.frontier import COMPLEXITY_TOLERANCE
from seawall.network import features
from seawall.network.model import Ints, Network, Scenario
from seawall.parallel.ahead import Ahead
from seawall.scenarios.dominance import undominated
from seawall.solver.control import Control

SUPPORTS = features.Shortcut(
    "dropping dominated options from the ranking", features.BASE_MODEL, refuses=features.EXTENSIONS
)
"""Two costs and three capacities must be all that tells one option from another when nothing fails."""

_RANKING_STEPS = 30
"""The ranking only proposes sets and proves nothing, so each of its solves gets a fixed amount of work."""
MANY_OPTIONS = 400
"""With fewer options the ranking is too quick to be worth starting a second process."""


class Ranking(NamedTuple):
    """A request for the `length` cheapest sets that have from `fewest` to `most` sites."""

    length: int
    fewest: int
    most: int


def most_open(network: Network) -> int:
    """The most sites that can be open together, as far as their statuses and their own complexity say."""
    complexity = network.sites.complexity[~network.sites.must_close]
    limit = network.settings.max_non_resiliency
    if limit is None:
        return len(complexity)
    return int(np.count_nonzero(np.cumsum(np.sort(complexity)) <= limit + COMPLEXITY_TOLERANCE))


def cheapest_sets(network: Network, ranking: Ranking, control: Control) -> list[SiteSet]:
    """The cheapest sets when nothing fails, in order. Each solve excludes the sets that came before it."""
    model = Model(network)
    first_stage = model.first_stage((Scenario("normal", 1.0, network.operations, normal=True),))
    options = _undominated_options(network, first_stage.options)
    first_stage = replace(first_stage, options=options, count=(ranking.fewest, ranking.most))
    pool = None if first_stage.limited else CutPool(1, first_stage.size)
    control = replace(control.for_proposals(), gap=SCREENING_GAP)
    while len(first_stage.excluded) < ranking.length:
        solution = solve_first_stage(model, first_stage, control, steps=_RANKING_STEPS, pool=pool).solution
        if solution is None:
            break
        control.check()
        sites = tuple(solution.design.sites(network).tolist())
        first_stage = replace(first_stage, excluded=(*first_stage.excluded, sites))
    return list(first_stage.excluded)


def _undominated_options(network: Network, options: Ints) -> Ints:
    """Leave out each option that another of its site matches in everything that counts when nothing fails."""
    if not SUPPORTS.covers(network):
        return options
    table = network.options
    capacities = (table.capacity, table.inbound_capacity, table.storage_capacity)
    merits = np.column_stack([-table.fixed_cost, -table.operating_cost, *capacities])
    kept: list[int] = []
    for site in np.unique(table.site[options]):
        best_first = sorted(table.of(site), key=lambda option: tuple(-merits[option]))
        kept += sorted(best_first[index] for index in undominated(merits[best_first]))
    return np.array(kept, dtype=np.int64)


class AldrighettiProcedure:
    """Screens the `q` sets of `n` sites that are cheapest when nothing fails.

    Without `n`, it starts at the undisrupted optimum's number of sites, and goes up and then down for as long
    as that improves the incumbent. On a large network a second process ranks the sets meanwhile, so use the
    procedure within `with procedure.rankings`, which ends that process.
    """

    def __init__(self, network: Network, control: Control, q: int, n: int | None) -> None:
        self._q = q
        self._count_is_fixed = n is not None
        self.most_sites = most_open(network)
        cheapest = cheapest_sets(network, Ranking(1, 1, self.most_sites), control)
        self.undisrupted_optimum = cheapest[0] if cheapest else None
        optimum_count = len(cheapest[0]) if cheapest else 1
        self.first_count = optimum_count if n is None else n

        if len(network.options) < MANY_OPTIONS:
            control = replace(control, workers=1)
        self.rankings = Ahead(cheapest_sets, network, control)
        self._rank_ahead(self.first_count)
        if not self._count_is_fixed:
            self._rank_ahead(self.first_count + 1)
            self._rank_ahead(self.first_count - 1)

    def run(self, sets: SiteSets) -> None:
        self._screen_best(sets, self.first_count)
        if self._count_is_fixed or self.undisrupted_optimum is None:
            return
        self._walk(sets, range(self.first_count + 1, self.most_sites + 1), direction=1)
        self._walk(sets, range(self.first_count - 1, 0, -1), direction=-1)

    def _walk(self, sets: SiteSets, counts: Iterable[int], direction: int) -> None:
        """Screen each number of sites in turn, until one fails to improve on an incumbent."""
        for count in counts:
            self._rank_ahead(count + direction)
            if not self._screen_best(sets, count) and sets.incumbent.solution is not None:
                return

    def _screen_best(self, sets: SiteSets, count: int) -> bool:
        """Screen all of the best sets of this many sites, and say whether any gave a new incumbent."""
        before = sets.incumbent.objective
        for sites in self.rankings.get(Ranking(self._q, count, count)):
            sets.screen(sites)
        return sets.incumbent.objective < before

    def _rank_ahead(self, count: int) -> None:
        if 1 <= count <= self.most_sites:
            self.rankings.expect(Ranking(self._q, count, count))
