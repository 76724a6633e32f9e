"""Periods that are alike, and that nothing links, are modelled once."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from seawall.formulation.site_states import SiteStates
from seawall.network import features
from seawall.network.cells import compact, ranges
from seawall.network.model import Floats, Ints, Network, Operations, Scenario
from seawall.results.plan import Entries

SUPPORTS = features.Shortcut(
    "merging equal periods",
    supports=features.BASE_MODEL
    | features.MIN_THROUGHPUT
    | features.SITE_BASIS
    | features.LANE_BASIS
    | features.SURPRISE,
    refuses=features.STOCK_FLOORS | features.FLOW_RULES | features.CO2_LIMIT | features.TRANSIT,
)
"""`data_labels` must compare all data that can differ by period, and know what links the periods."""


@dataclass(frozen=True, eq=False)
class PeriodGroups:
    """A group stands for one or more equal periods. Where there is a warm-up, each period is a group."""

    period: Ints
    """The period whose data each group has: its first, or the horizon's first for a group of the warm-up."""
    length: Floats
    of_period: Ints
    """The group of each period of the horizon."""
    warm_up: int = 0
    """The number of groups before the horizon."""

    def __len__(self) -> int:
        return len(self.period)

    @property
    def calendar(self) -> Ints:
        """The first period of each group, which is negative in the warm-up."""
        return np.concatenate([np.arange(-self.warm_up, 0), self.period[self.warm_up :]])

    def spread(self, entries: Entries) -> Entries:
        """Turn entries by group into entries by period, each repeated for the periods of its group."""
        if len(self.period) - self.warm_up == len(self.of_period):
            return entries._replace(period=entries.period - self.warm_up)
        length = self.length.astype(np.int64)
        count = length[entries.period]
        in_order_of_group = np.argsort(self.of_period, kind="stable")
        periods = in_order_of_group[ranges((np.cumsum(length) - length)[entries.period], count)]
        return entries.take(np.repeat(np.arange(len(count)), count))._replace(period=periods)


def single_periods(periods: int, warm_up: int = 0) -> PeriodGroups:
    calendar = np.arange(-warm_up, periods)
    return PeriodGroups(
        np.maximum(calendar, 0), np.ones(len(calendar)), np.arange(periods) + warm_up, warm_up
    )


def _labels(arrays: Iterable[NDArray[Any]], periods: int) -> Ints:
    """Return equal labels for the periods (the last axis) in which every array is the same."""
    varying = [array for array in arrays if array.strides[-1]] if periods > 1 else []
    seen: dict[bytes, int] = {}
    keys = (b"".join(array[..., period].tobytes() for array in varying) for period in range(periods))
    return np.array([seen.setdefault(key, len(seen)) for key in keys])


def carries_stock(network: Network, operations: Operations) -> bool:
    return network.periods > 1 and bool(compact(operations.inventory.exists).any())


def data_labels(network: Network, operations: Operations) -> Ints:
    """Return equal labels for periods with equal data. All differ where one period can bear on another."""
    settings = network.settings
    # With integer choices, equal periods may do best to share a reserve unequally.
    has_integer_choices = settings.single_route or network.customers.single_source.any()
    shares_reserve = has_integer_choices and network.reserves.max_quantity.any()
    is_linked = (
        carries_stock(network, operations) or settings.max_non_resiliency is not None or shares_reserve
    )
    if is_linked or not SUPPORTS.covers(network):
        return np.arange(network.periods)
    parts = (operations.demand, operations.supply, operations.transport, network.limits)
    arrays = (array for part in parts for array in vars(part).values() if isinstance(array, np.ndarray))
    return _labels(arrays, network.periods)


def groups_of(labels: Ints, scenario: Scenario, states: SiteStates) -> PeriodGroups:
    """Group the periods whose data have the same label, and in which the scenario's hits are the same."""
    periods = np.arange(len(labels))
    if labels[-1] == periods[-1] or states.stepwise:
        return single_periods(len(labels))
    windows = {(hit.start, hit.end) for hit in scenario.lane_hits}
    windows |= {(hit.start, hit.end) for hit in scenario.site_hits if hit.narrow}
    active = [(start <= periods) & (periods < end) for start, end in windows]
    of_period = _labels([labels, states.exposed, *active], len(labels))
    _, first, length = np.unique(of_period, return_index=True, return_counts=True)
    return PeriodGroups(first, length.astype(float), of_period)
