"""Lifting one kind of rule. Each function returns a trial in which that rule no longer binds."""

from dataclasses import replace
from typing import Any

import numpy as np

from seawall.formulation.reductions.needs import total_requirement
from seawall.methods.infeasibility.shortage import Trial
from seawall.network.model import Scenario, with_settings
from seawall.network.transit import no_transit

_AMPLE_FACTOR = 1e4
"""This many times all that is required is enough even at a site that has lost nearly all of its capacity."""


def allow_split_sourcing(trial: Trial) -> Trial:
    """A (Q, r) policy needs single-sourced customers, and bears on costs alone, so it goes too."""
    scenarios = tuple(
        _with_operations(scenario, "inventory", policy=np.zeros_like(scenario.operations.inventory.policy))
        for scenario in trial.scenarios
    )
    nobody = np.zeros(len(trial.network.customers), dtype=bool)
    return _with_table(replace(trial, scenarios=scenarios), "customers", single_source=nobody)


def allow_several_routes(trial: Trial) -> Trial:
    return replace(trial, network=with_settings(trial.network, single_route=False))


def allow_more_sites(index: int, trial: Trial) -> Trial:
    """Remove the `max_open` of one of the network's site counts."""
    counts = list(trial.network.site_counts)
    counts[index] = replace(counts[index], max_open=np.inf)
    return replace(trial, network=replace(trial.network, site_counts=tuple(counts)))


def allow_closed_sites(trial: Trial) -> Trial:
    return _with_table(trial, "sites", must_close=np.zeros(len(trial.network.sites), dtype=bool))


def allow_any_design(trial: Trial) -> Trial:
    return replace(trial, design=None)


def remove_hits(trial: Trial) -> Trial:
    scenarios = tuple(replace(scenario, site_hits=(), lane_hits=()) for scenario in trial.scenarios)
    return replace(trial, scenarios=scenarios)


def allow_foresight(trial: Trial) -> Trial:
    return replace(trial, network=with_settings(trial.network, foresight=True))


def remove_lags(trial: Trial) -> Trial:
    network = replace(trial.network, transit=no_transit(len(trial.network.sites)))
    return replace(trial, network=with_settings(network, period_days=None))


def widen_sites(table: str, column: str, trial: Trial) -> Trial:
    """Make a capacity in the network's "options" or "limits" ample."""
    capacity = getattr(getattr(trial.network, table), column)
    return _with_table(trial, table, **{column: capacity + _ample_capacity(trial)})


def widen_operations(table: str, trial: Trial) -> Trial:
    """Make the capacity of "supply" or "transport" ample in every scenario."""
    ample = _ample_capacity(trial)
    scenarios = tuple(
        _with_operations(scenario, table, capacity=getattr(scenario.operations, table).capacity + ample)
        for scenario in trial.scenarios
    )
    return replace(trial, scenarios=scenarios)


def _ample_capacity(trial: Trial) -> float:
    """More than any plan needs. It is finite, so that a hit still takes its share of it."""
    requirements = []
    for scenario in trial.scenarios:
        demand = scenario.operations.demand.quantity.sum(axis=(0, 2))[:, None] * scenario.demand_factor
        requirements.append(float(total_requirement(trial.network, demand).sum()))
    data = trial.network.product_data
    return _AMPLE_FACTOR * max(requirements) * max(1.0, data.weight.max(), data.volume.max())


def _with_table(trial: Trial, table: str, **columns: Any) -> Trial:
    changes: dict[str, Any] = {table: replace(getattr(trial.network, table), **columns)}
    return replace(trial, network=replace(trial.network, **changes))


def _with_operations(scenario: Scenario, table: str, **columns: Any) -> Scenario:
    changes: dict[str, Any] = {table: replace(getattr(scenario.operations, table), **columns)}
    return replace(scenario, operations=replace(scenario.operations, **changes))
