"""The periods in which a scenario must follow the normal plan: the warm-up, and those before it is known."""

import numpy as np

from seawall.network.model import Ints, Network, Scenario
from seawall.results.checker.cells import select, spread
from seawall.results.checker.findings import differs
from seawall.results.checker.plans import Plans

_SHARED_DECISIONS = {"flows": "lane", "supply": "site", "stock": "site"}
"""Each table that must agree with normal operation, and the axis of its place."""


def check_shared_periods(plans: Plans) -> None:
    known_from = _known_from(plans)
    _check_stated(plans, known_from)
    if not (known_from[1:] > plans.periods.start).any():
        return
    for table, place in _SHARED_DECISIONS.items():
        _check_follows_normal(plans, table, place, known_from)
    drawn = plans.rows["reserve_use"].at
    early = drawn["period"] < known_from[drawn["scenario"]]
    plans.found.flag("surprise", early, "a reserve is drawn before the scenario is known.", **drawn)


def _known_from(plans: Plans) -> Ints:
    """By scenario: the first period in which its plan is its own."""
    network = plans.network
    known_from = np.zeros(len(plans.scenarios), dtype=np.int64)
    if not network.settings.foresight:
        known_from[1:] = [_first_known(network, scenario) for scenario in plans.scenarios[1:]]
    return known_from


def _first_known(network: Network, scenario: Scenario) -> int:
    """A failure set or a hazard's draw is known from its first hit, less the hazard's warning.

    The period of a listed scenario is part of the network, and is rechecked in `resolution`.
    """
    if network.settings.max_failures:
        warning = 0
    elif network.hazards:
        cause = scenario.name.rpartition(" #")[0]
        warning = next(hazard.warning for hazard in network.hazards if hazard.name == cause)
    else:
        return scenario.known_from
    first_hit = min(hit.start for hit in scenario.site_hits)
    return min(max(first_hit - warning, 0), network.periods)


def _check_stated(plans: Plans, known_from: Ints) -> None:
    rows = plans.rows["scenarios"]
    if "known_from" in rows.values:
        blank = (rows.at["scenario"] == 0) | (known_from >= plans.network.periods)
        true = np.where(blank, np.nan, known_from + 1.0)
        plans.found.compare("scenarios", "known_from", rows["known_from"], true, **rows.at)


def _check_follows_normal(plans: Plans, table: str, place: str, known_from: Ints) -> None:
    rows = plans.rows[table]
    scenario, period = rows.at["scenario"], rows.at["period"]
    own = rows.where((scenario > 0) & (period < known_from[scenario]))

    # Each scenario gets a copy of the normal plan's rows from before it is known.
    normal = np.flatnonzero(scenario == 0)
    normal = normal[np.argsort(period[normal], kind="stable")]
    count = np.searchsorted(period[normal], known_from[1:])
    owner, copied = spread(np.zeros_like(count), count)
    copies = select(rows.at, normal[copied]) | {"scenario": owner + 1}

    cells = plans.cells(f"scenario period {place} product", own.at, copies)
    stated = cells.sum(own.at, own["quantity"])
    usual = cells.sum(copies, rows["quantity"][normal[copied]])
    apart = differs(stated, usual, plans.floor)
    in_warm_up = cells.at["period"] < 0
    difference = f"{table} has {{}} where normal operation has {{}}"
    message = f"{difference}, but the warm-up is the same in every scenario."
    plans.found.flag("warm_up", apart & in_warm_up, message, stated, usual, **cells.at)
    message = f"{difference}, before the scenario is known."
    plans.found.flag("surprise", apart & ~in_warm_up, message, stated, usual, **cells.at)
