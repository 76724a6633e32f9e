"""One network's formulation, with what its blocks share."""

from collections.abc import Sequence
from weakref import WeakKeyDictionary

import numpy as np

from seawall.formulation.modes import Courses, Modes, ModeTable
from seawall.formulation.periods import Stages, data_labels, stages_of
from seawall.formulation.reach import useful_lanes
from seawall.formulation.space import Space
from seawall.formulation.units import units_of
from seawall.network.model import Bools, Ints, Network, Operations, Scenario
from seawall.solver.parallel import Runner


class Model:
    def __init__(self, network: Network) -> None:
        self.network, self.units = network, units_of(network)
        self.runner = Runner(network)
        """Sends the network to an executor's workers once for the whole solve. Whoever uses one closes it."""
        self._courses = Courses(network)
        self._tables: WeakKeyDictionary[Space, dict[bool, ModeTable]] = WeakKeyDictionary()
        self._labels: dict[Operations, Ints] = {}
        self._useful: dict[Operations, Bools] = {}

    def space(self, scenarios: Sequence[Scenario]) -> Space:
        """The space of all designs."""
        sites = self.network.sites
        options = np.flatnonzero(~sites.must_close[self.network.options.site])
        return Space(self.network, scenarios, self.units, options, sites.must_open)

    def modes(self, space: Space, scenario: Scenario, optimistic: bool = False) -> Modes:
        tables = self._tables.setdefault(space, {})
        if optimistic not in tables:
            tables[optimistic] = ModeTable(space, self._courses, optimistic)
        return tables[optimistic].of(scenario)

    def labels(self, operations: Operations) -> Ints:
        if operations not in self._labels:
            self._labels[operations] = data_labels(self.network, operations)
        return self._labels[operations]

    def stages(self, scenario: Scenario, modes: Modes) -> Stages:
        return stages_of(self.labels(scenario.operations), scenario, modes)

    def useful_lanes(self, operations: Operations) -> Bools:
        if operations not in self._useful:
            self._useful[operations] = useful_lanes(self.network, operations)
        return self._useful[operations]
