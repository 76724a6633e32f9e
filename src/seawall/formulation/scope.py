"""The periods that one scenario's model covers, and its data in those periods."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from seawall.formulation.first_stage import FirstStage
from seawall.formulation.reductions.equal_periods import PeriodGroups
from seawall.formulation.site_states import SiteStates
from seawall.formulation.units import Units
from seawall.network.model import Bools, Floats, Network, Operations, Scenario


@dataclass(eq=False, repr=False)
class Scope:
    """`groups` spans the warm-up and the horizon. The model decides only those from `first_group` on."""

    first_stage: FirstStage
    scenario: Scenario
    states: SiteStates
    groups: PeriodGroups
    first_group: int

    @property
    def network(self) -> Network:
        return self.first_stage.network

    @property
    def units(self) -> Units:
        return self.first_stage.units

    @property
    def operations(self) -> Operations:
        return self.scenario.operations

    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of sites, products and period groups."""
        return len(self.network.sites), len(self.network.products), len(self.groups)

    @property
    def is_followed(self) -> bool:
        """Whether this is the normal plan, and scenarios inherit what it leaves them."""
        return self.scenario.normal and self.first_stage.coupled

    @property
    def decided(self) -> Bools:
        """By period group: whether the model decides it. The others are inherited from the normal plan."""
        return np.arange(len(self.groups)) >= self.first_group

    @property
    def decided_in_horizon(self) -> Bools:
        """The same without the warm-up."""
        return np.arange(len(self.groups)) >= max(self.first_group, self.groups.warm_up)

    @property
    def is_single_sourced(self) -> Bools:
        """By place: whether it is a single-sourced customer."""
        network = self.network
        return np.concatenate([np.zeros(len(network.sites), dtype=bool), network.customers.single_source])

    @cached_property
    def demand(self) -> Floats:
        """By (customer, product, period group), and 0 in the groups that the model does not decide."""
        factor = self.scenario.demand_factor * self.decided_in_horizon
        return np.asarray(self.by_group(self.operations.demand.quantity) * factor)

    @cached_property
    def availability(self) -> Floats:
        """By (site state, period group)."""
        return self.factor_by_group(self.states.availability[:, None, :])[:, 0]

    def by_group(self, cells: NDArray[Any], in_warm_up: ArrayLike | None = None) -> NDArray[Any]:
        """Turn a last axis of periods into one of groups. The warm-up has the first period's by default."""
        grouped = cells[..., self.groups.period]
        if in_warm_up is not None and self.groups.warm_up:
            grouped[..., : self.groups.warm_up] = in_warm_up
        return grouped

    def data(self, select: Callable[[Operations], NDArray[Any]]) -> NDArray[Any]:
        """Return an array of the scenario's operations by period group, with normal data in the warm-up."""
        normal = select(self.network.operations)[..., :1] if self.groups.warm_up else None
        return self.by_group(select(self.operations), normal)

    def factor_by_group(self, factor: Floats) -> Floats:
        """Group a share of capacity by (site state, product, period). It is 1 in the warm-up."""
        return self.by_group(factor, (self.states.first == 0)[:, None, None])
