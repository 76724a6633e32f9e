"""The procedure of Aldrighetti, Battini and Ivanov (2021): try the sets that are best when nothing fails."""

from dataclasses import replace

import numpy as np

from seawall.formulation.model import Model
from seawall.methods.benders.cut_pool import CutPool
from seawall.methods.choice import solve_first_stage
from seawall.methods.max_failures.site_sets import SCREENING_GAP, SiteSet, SiteSets
from seawall.network.model import Ints, Network, Scenario
from seawall.parallel.ahead import Ahead
from seawall.scenarios.dominance import undominated
from seawall.solver.control import Control

_STEPS = 30
_MANY_OPTIONS = 400


def _worthwhile(network: Network, options: Ints) -> Ints:
    """Without the options that another of their site matches in everything that counts when nothing fails."""
    table = network.options
    capacities = (table.capacity, table.inbound_capacity, table.storage_capacity)
    merits = np.column_stack([-table.fixed_cost, -table.operating_cost, *capacities])
    kept: list[int] = []
    for site in np.unique(table.site[options]):
        best_first = sorted(table.of(site), key=lambda option: tuple(-merits[option]))
        kept += sorted(best_first[index] for index in undominated(merits[best_first]))
    return np.array(kept, dtype=np.int64)


def most_open(network: Network) -> int:
    """The most sites that can be open together, as far as their statuses and their own complexity say."""
    sites, limit = network.sites, network.settings.max_non_resiliency
    least_complexity = np.cumsum(np.sort(sites.complexity[~sites.must_close]))
    return int((least_complexity <= (np.inf if limit is None else limit + 1e-9)).sum())


def cheapest_sets(network: Network, wanted: tuple[int, int, int], control: Control) -> list[SiteSet]:
    """When nothing fails: the q cheapest sets with from `fewest` to `most` sites, in order."""
    (q, fewest, most), model = wanted, Model(network)
    first_stage = model.first_stage((Scenario("normal", 1.0, network.operations, normal=True),))
    first_stage = replace(
        first_stage, options=_worthwhile(network, first_stage.options), count=(fewest, most)
    )
    pool = None if first_stage.limited else CutPool(1, first_stage.size)
    control = replace(control, gap=SCREENING_GAP, progress=None, executor=None)
    while len(first_stage.excluded) < q and (
        solution := solve_first_stage(model, first_stage, control, steps=_STEPS, pool=pool).solution
    ):
        control.check()
        first_stage = replace(
            first_stage, excluded=(*first_stage.excluded, tuple(solution.design.sites(network).tolist()))
        )
    return list(first_stage.excluded)


class Procedure:
    """Cost the q best sets of n sites.

    Without n, start at the undisrupted optimum's number, and go up and then down for as long as that improves
    the design. On a large network, a second core ranks the sets meanwhile.
    """

    def __init__(self, network: Network, control: Control, q: int, n: int | None) -> None:
        self.most, self._q, self._fixed = most_open(network), q, n is not None
        self.optimum = next(iter(cheapest_sets(network, (1, 1, self.most), control)), None)
        self.usual = n or len(self.optimum or (0,))
        alone = len(network.options) < _MANY_OPTIONS
        self.ranking = Ahead(cheapest_sets, network, replace(control, workers=1) if alone else control)
        for count in [self.usual] if self._fixed else (self.usual, self.usual + 1, self.usual - 1):
            self._expect(count)

    def _expect(self, count: int) -> None:
        if 1 <= count <= self.most:
            self.ranking.expect((self._q, count, count))

    def _improves(self, sets: SiteSets, count: int) -> bool:
        return sum(sets.screen(sites) for sites in self.ranking.get((self._q, count, count))) > 0

    def follow(self, sets: SiteSets) -> None:
        self._improves(sets, self.usual)
        for step, end in () if self._fixed or self.optimum is None else ((1, self.most + 1), (-1, 0)):
            for count in range(self.usual + step, end, step):
                self._expect(count + step)
                if not self._improves(sets, count) and sets.best.solution is not None:
                    break
