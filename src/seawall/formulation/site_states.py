"""The states of the sites in one scenario. A site state pairs an option with a repair path."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any
from weakref import proxy

import numpy as np
from numpy.typing import NDArray

from seawall.formulation.first_stage import FirstStage
from seawall.network.model import EACH, Bools, Floats, Ints, Network, Repair, Scenario, SiteHit
from seawall.results.plan import SiteHistory
from seawall.scenarios.condition import END, START, Exposure, RepairPath


@dataclass(frozen=True, eq=False)
class SiteStates:
    """Ordered by `choice`, the option's first-stage column. A single step of a path is 0 in other periods."""

    choice: Ints
    protected: Floats
    exposed: Floats
    """By (site state, period): availability is `protected + exposed`, and narrow hits scale the second."""
    cost: Floats
    damage: Floats
    first: Ints
    """The first period that it covers."""
    tail: Ints
    head: Ints
    """The nodes that it joins in the option's graph of repair paths: `START` and `END` for a full path."""
    repairs: NDArray[np.object_]

    def __len__(self) -> int:
        return len(self.choice)

    def _arrays(self) -> list[NDArray[Any]]:
        return [getattr(self, field.name) for field in fields(self)]

    def take(self, which: slice | Ints) -> "SiteStates":
        return SiteStates(*(array[which] for array in self._arrays()))

    @staticmethod
    def joined(parts: Sequence["SiteStates"]) -> "SiteStates":
        return SiteStates(
            *(np.concatenate(arrays) for arrays in zip(*(part._arrays() for part in parts), strict=True))
        )

    @cached_property
    def availability(self) -> Floats:
        return self.protected + self.exposed

    @cached_property
    def optional(self) -> Bools:
        """The states of options that have more than one."""
        return np.asarray(np.bincount(self.choice)[self.choice] > 1)

    @property
    def stepwise(self) -> bool:
        """Whether some option's paths are given as single steps."""
        return bool((self.head != END).any())

    def histories(self, first_stage: FirstStage, scenario: Scenario, used: Ints) -> dict[int, SiteHistory]:
        """What happens at the sites that are hit, if these states are the ones in use."""
        sites = first_stage.site[self.choice[used]]
        histories = {}
        for site in {hit.site for hit in scenario.site_hits}.intersection(sites.tolist()):
            own = used[sites == site]
            repairs = tuple(repair for made in self.repairs[own] for repair in made)
            histories[site] = SiteHistory(
                self.availability[own].sum(axis=0), float(self.damage[own].sum()), repairs
            )
        return histories


def _states_of(paths: Sequence[RepairPath], exposure: Exposure) -> SiteStates:
    protected, exposed = np.zeros((2, len(paths), exposure.periods))
    repairs = np.empty(len(paths), dtype=object)
    for index, path in enumerate(paths):
        own = slice(path.first, path.first + len(path.condition))
        protected[index, own] = exposure.protection
        exposed[index, own] = path.condition
        repairs[index] = path.repairs
    exposed = (exposed - protected) * exposure.kept
    cost, damage, first, tail, head = (
        np.array([getattr(path, name) for path in paths])
        for name in ("cost", "damage", "first", "tail", "head")
    )
    return SiteStates(
        np.zeros(len(paths), dtype=np.int64), protected, exposed, cost, damage, first, tail, head, repairs
    )


class RepairPaths:
    """Remembers each option's states under each set of hits, for every first stage of one network."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._known: dict[tuple[int, tuple[SiteHit, ...], bool], SiteStates] = {}
        self._frontiers: dict[tuple[Repair, ...], tuple[Floats, Floats]] = {}

    def of(self, option: int, hits: tuple[SiteHit, ...], optimistic: bool) -> SiteStates:
        key = (option, hits, optimistic and bool(self._network.repairs[option]))
        if key not in self._known:
            exposure = Exposure(self._network, option, hits)
            paths = exposure.optimistic_paths(self._frontiers) if optimistic else exposure.paths()
            self._known[key] = _states_of(paths, exposure)
        return self._known[key]


class SiteStateTable:
    """The states of one first stage, by scenario. Optimistic ones serve for bounds only."""

    def __init__(self, first_stage: FirstStage, paths: RepairPaths, optimistic: bool) -> None:
        self._first_stage = proxy(first_stage)
        self._paths = paths
        self._optimistic = optimistic
        self._by_site: dict[tuple[SiteHit, ...], SiteStates] = {}
        network = first_stage.network
        count = len(first_stage.options)
        self._first = np.searchsorted(first_stage.site, np.arange(len(network.sites) + 1)).tolist()
        protected = np.repeat(network.options.protection[first_stage.options, None], network.periods, axis=1)
        repairs = np.empty(count, dtype=object)
        repairs.fill(())
        cost = network.options.operating_cost[first_stage.options] * network.periods
        self._unharmed = SiteStates(
            choice=first_stage.chosen,
            protected=protected,
            exposed=1.0 - protected,
            cost=cost,
            damage=np.zeros(count),
            first=np.zeros(count, dtype=np.int64),
            tail=np.full(count, START),
            head=np.full(count, END),
            repairs=repairs,
        )

    def of(self, scenario: Scenario) -> SiteStates:
        by_site = defaultdict(list)
        for hit in scenario.site_hits:
            if self._first_stage.has_site[hit.site] and not hit.narrow:
                by_site[hit.site].append(hit)
        parts = []
        done = 0
        for site in sorted(by_site):
            parts += [
                self._unharmed.take(slice(done, self._first[site])),
                self._of_site(site, tuple(by_site[site])),
            ]
            done = self._first[site + 1]
        return (
            SiteStates.joined([*parts, self._unharmed.take(slice(done, None))]) if parts else self._unharmed
        )

    def _of_site(self, site: int, hits: tuple[SiteHit, ...]) -> SiteStates:
        if hits not in self._by_site:
            first_stage = self._first_stage
            choices = np.arange(self._first[site], self._first[site + 1])
            parts = [
                self._paths.of(
                    int(first_stage.options[c]), hits if first_stage.exposed[c] else (), self._optimistic
                )
                for c in choices
            ]
            states = SiteStates.joined(parts)
            states.choice[:] = np.repeat(choices, [len(part) for part in parts])
            self._by_site[hits] = states
        return self._by_site[hits]


def scaled(capacity: Floats, factor: Floats) -> Floats:
    """A factor of 0 closes even an unlimited capacity."""
    return np.asarray(np.where(factor > 0, capacity, 0.0) * factor)


def capacity_factors(
    first_stage: FirstStage, scenario: Scenario, states: SiteStates, kind: str, by_product: bool
) -> Floats:
    """Return what is left of one kind of capacity, by (site state, product, period).

    The product axis is one wide if no hit names a product, and also if the network has only one.

    factor = protected + exposed * product of (1 - severity) over the active narrow hits that match
    """
    hits = [
        hit
        for hit in scenario.site_hits
        if hit.narrow
        and hit.affects in ("", kind)
        and (by_product or hit.product == EACH)
        and first_stage.has_site[hit.site]
    ]
    if not hits:
        return states.availability[:, None, :]
    products = len(first_stage.network.products) if any(hit.product != EACH for hit in hits) else 1
    exposed = np.repeat(states.exposed[:, None, :], products, axis=1)
    for hit in hits:
        struck = first_stage.site == hit.site if hit.option == EACH else first_stage.options == hit.option
        product = slice(None) if hit.product == EACH else hit.product
        exposed[struck[states.choice], product, hit.start : hit.end] *= 1.0 - hit.severity
    return np.asarray(states.protected[:, None, :] + exposed)
