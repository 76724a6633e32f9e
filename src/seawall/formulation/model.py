"""One network's formulation, with what its scenario models share."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from seawall.formulation.families import RULES
from seawall.formulation.first_stage import FirstStage
from seawall.formulation.reductions import reach
from seawall.formulation.reductions.equal_periods import PeriodGroups, data_labels, groups_of
from seawall.formulation.reductions.needs import Needs
from seawall.formulation.site_states import RepairPaths, SiteStates, SiteStateTable
from seawall.formulation.units import units_of
from seawall.network.model import Bools, Ints, Network, Operations, Scenario
from seawall.parallel.runner import Runner


class Model:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.units = units_of(network)
        self.runner = Runner(network)
        """Sends the network to an executor's workers once for the whole solve. Whoever uses one closes it."""
        self._needs = Needs(network, [family.surplus for family in RULES if family.surplus])
        self._paths = RepairPaths(network)
        self._tables: WeakKeyDictionary[FirstStage, dict[bool, SiteStateTable]] = WeakKeyDictionary()
        self._labels: dict[Operations, Ints] = {}
        self._useful: dict[frozenset[Operations], Bools] = {}

    def first_stage(self, scenarios: Sequence[Scenario]) -> FirstStage:
        """Return the first stage that allows every design."""
        sites = self.network.sites
        options = np.flatnonzero(~sites.must_close[self.network.options.site])
        return FirstStage(self.network, scenarios, self.units, self._needs, options, sites.must_open)

    def states(self, first_stage: FirstStage, scenario: Scenario, optimistic: bool = False) -> SiteStates:
        tables = self._tables.setdefault(first_stage, {})
        if optimistic not in tables:
            tables[optimistic] = SiteStateTable(first_stage, self._paths, optimistic)
        return tables[optimistic].of(scenario)

    def labels(self, operations: Operations) -> Ints:
        if operations not in self._labels:
            self._labels[operations] = data_labels(self.network, operations)
        return self._labels[operations]

    def groups(self, scenario: Scenario, states: SiteStates) -> PeriodGroups:
        """Return the groups of equal periods of a scenario that inherits nothing."""
        return groups_of(self.labels(scenario.operations), scenario, states)

    def useful_lanes(self, *operations: Operations) -> Bools:
        """Return, by (lane, product), what can lead from a source to a demand of any of these operations."""
        key = frozenset(operations)
        if key not in self._useful:
            self._useful[key] = reach.useful_lanes(self.network, *key)
        return self._useful[key]
