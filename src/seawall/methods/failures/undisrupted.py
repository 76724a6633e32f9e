"""The procedure of Aldrighetti, Battini and Ivanov (2021): take the sets of sites from the undisrupted
problem."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from seawall.formulation.model import Model
from seawall.methods.benders.pool import Pool
from seawall.methods.choice import solve_space
from seawall.methods.failures.sets import SCREENING_GAP, SiteSet, SiteSets
from seawall.network.model import Ints, Network, Scenario
from seawall.solver.control import Control

_STEPS = 16


def _worthwhile(network: Network, options: Ints) -> Ints:
    """Without the options that another of their site matches in everything that counts when nothing fails."""
    table = network.options
    costs = np.column_stack(
        [
            table.fixed_cost,
            table.operating_cost,
            -table.capacity,
            -table.inbound_capacity,
            -table.storage_capacity,
        ]
    )
    kept: list[int] = []
    for site in np.unique(table.site[options]):
        own: list[int] = []
        for option in sorted(table.of(site), key=lambda o: tuple(costs[o])):
            if not (costs[own] <= costs[option]).all(axis=1).any():
                own.append(option)
        kept += sorted(own)
    return np.array(kept, dtype=np.int64)


def most_open(network: Network) -> int:
    """The most sites that can be open together, as far as their statuses and their own complexity say."""
    sites, limit = network.sites, network.settings.max_non_resiliency
    return int(
        (
            np.cumsum(np.sort(sites.complexity[~sites.must_close]))
            <= (np.inf if limit is None else limit + 1e-9)
        ).sum()
    )


class Undisrupted:
    def __init__(self, model: Model, control: Control) -> None:
        network = model.network
        space = model.space((Scenario("normal", 1.0, network.operations, normal=True),))
        self._model, self._space = model, replace(space, options=_worthwhile(network, space.options))
        self._control = replace(control, gap=SCREENING_GAP, progress=None, executor=None)
        self._pool = None if space.limited else Pool(1, self._space.size)
        self.most = most_open(network)
        self.optimum = next(self.ranked(1, self.most), None)

    def ranked(self, fewest: int, most: int) -> Iterator[SiteSet]:
        """The sets with so many sites, cheapest first."""
        space = replace(self._space, count=(fewest, most))
        while True:
            self._control.check()
            solution = solve_space(self._model, space, self._control, steps=_STEPS, pool=self._pool).solution
            if solution is None:
                return
            sites = tuple(solution.design.sites(space.network).tolist())
            yield sites
            space = replace(space, excluded=(*space.excluded, sites))

    def follow_procedure(self, sets: SiteSets, q: int, n: int | None) -> None:
        """Cost the q best sets of n sites. Without n, start at the undisrupted optimum's number, and go up
        and then down for as long as that improves the design."""

        def improves(count: int) -> bool:
            return sum(sets.screen(sites) for sites in islice(self.ranked(count, count), q)) > 0

        if n is not None or self.optimum is None:
            improves(n or 1)
            return
        improves(len(self.optimum))
        for counts in (range(len(self.optimum) + 1, self.most + 1), range(len(self.optimum) - 1, 0, -1)):
            for count in counts:
                if not improves(count) and sets.best.solution is not None:
                    break
