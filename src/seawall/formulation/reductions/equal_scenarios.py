"""Scenarios that do not differ at the sites that can open are solved once."""

from collections.abc import Hashable

import numpy as np

from seawall.formulation.first_stage import FirstStage
from seawall.network import features
from seawall.network.model import Ints, Scenario

_BIND_ONLY_NORMAL_OPERATION = (
    features.MIN_THROUGHPUT | features.STOCK_FLOORS | features.FLOW_RULES | features.CO2_LIMIT
)
_BIND_ALL_ALIKE = (
    features.BASE_MODEL | features.SITE_BASIS | features.LANE_BASIS | features.SURPRISE | features.TRANSIT
)

SUPPORTS = features.Shortcut(
    "merging equal scenarios", supports=_BIND_ALL_ALIKE | _BIND_ONLY_NORMAL_OPERATION, refuses=frozenset()
)
"""`_key` must hold all that a scenario's model reads from the scenario."""

SUPPORTS_NORMAL = features.Shortcut(
    "merging a harmless scenario with normal operation",
    supports=_BIND_ALL_ALIKE,
    refuses=_BIND_ONLY_NORMAL_OPERATION,
)


def distinct_scenarios(first_stage: FirstStage) -> tuple[list[Scenario], Ints]:
    """Return the scenarios that differ at the first stage's sites, and each scenario's index among those."""
    network = first_stage.network
    if not SUPPORTS.covers(network):
        return list(first_stage.scenarios), np.arange(len(first_stage.scenarios))
    normal_stands_alone = (
        len(first_stage.reserves) > 0
        or network.settings.must_serve_normal
        or first_stage.coupled
        or first_stage.normal_plan is not None
        or not SUPPORTS_NORMAL.covers(network)
    )
    has_site = first_stage.has_site.tolist()
    index_of_key: dict[Hashable, int] = {}
    distinct: list[Scenario] = []
    indices = []
    for scenario in first_stage.scenarios:
        key = None if scenario.normal and normal_stands_alone else _key(first_stage, scenario, has_site)
        if key not in index_of_key:
            index_of_key[key] = len(distinct)
            distinct.append(scenario)
        indices.append(index_of_key[key])
    return distinct, np.array(indices)


def _key(first_stage: FirstStage, scenario: Scenario, has_site: list[bool]) -> Hashable:
    hits = tuple(hit for hit in scenario.site_hits if has_site[hit.site])
    # Reserves must last for the recovery time. Without them it only matters whether there is one, since
    # that decides whether the hits' damage is part of the scenario's cost or a one-off.
    pays_damage_in_cost = bool(hits) and scenario.recovery_time is None
    return (
        scenario.operations,
        scenario.demand_factor,
        hits,
        scenario.lane_hits,
        scenario.recovery_time if len(first_stage.reserves) else pays_damage_in_cost,
        first_stage.start_of(scenario),
    )
