"""Periods that are alike, and that nothing links, are modelled once."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from seawall.formulation.site_states import SiteStates
from seawall.network.cells import ranges
from seawall.network.model import Floats, Ints, Network, Operations, Scenario
from seawall.results.plan import Entries


class PeriodGroups(NamedTuple):
    """A stage stands for one or more equal periods."""

    period: Ints
    """The first period of each stage."""
    length: Floats
    of_period: Ints

    def __len__(self) -> int:
        return len(self.period)

    def spread(self, entries: Entries) -> Entries:
        """Entries by stage, repeated for each of its periods."""
        if len(self.period) == len(self.of_period):
            return entries
        length = self.length.astype(np.int64)
        count = length[entries.period]
        periods = np.argsort(self.of_period, kind="stable")[
            ranges((np.cumsum(length) - length)[entries.period], count)
        ]
        place, product = np.repeat(entries.place, count), np.repeat(entries.product, count)
        return Entries(place, product, periods, np.repeat(entries.quantity, count))


def _labels(arrays: Iterable[NDArray[Any]], periods: int) -> Ints:
    """Equal labels for the periods (the last axis) in which every array is the same."""
    varying = [array for array in arrays if array.strides[-1]] if periods > 1 else []
    seen: dict[bytes, int] = {}
    keys = (b"".join(array[..., period].tobytes() for array in varying) for period in range(periods))
    return np.array([seen.setdefault(key, len(seen)) for key in keys])


def carries_stock(network: Network, operations: Operations) -> bool:
    return network.periods > 1 and bool(operations.inventory.exists.any())


def data_labels(network: Network, operations: Operations) -> Ints:
    """Which periods have the same data. All differ where a decision in one can bear on another's."""
    settings = network.settings
    whole_choices = settings.single_route or network.customers.single_source.any()
    shares_reserve = whole_choices and network.reserves.max_quantity.any()
    if carries_stock(network, operations) or settings.max_non_resiliency is not None or shares_reserve:
        return np.arange(network.periods)
    parts = (operations.demand, operations.supply, operations.transport, network.limits)
    return _labels((array for part in parts for array in vars(part).values()), network.periods)


def groups_of(labels: Ints, scenario: Scenario, states: SiteStates) -> PeriodGroups:
    periods = np.arange(len(labels))
    if labels[-1] == periods[-1] or states.stepwise:
        return PeriodGroups(periods, np.ones(len(labels)), periods)
    windows = {(hit.start, hit.end) for hit in scenario.lane_hits}
    windows |= {(hit.start, hit.end) for hit in scenario.site_hits if hit.narrow}
    active = [(start <= periods) & (periods < end) for start, end in windows]
    of_period = _labels([labels, states.exposed, *active], len(labels))
    _, first, length = np.unique(of_period, return_index=True, return_counts=True)
    return PeriodGroups(first, length.astype(float), of_period)
