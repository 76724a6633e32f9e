"""Closing the sites that a solution opens for nothing, as a solver may where opening is free."""

from dataclasses import replace

import numpy as np

from seawall.network import features
from seawall.network.model import Bools, Network
from seawall.results.design import Design
from seawall.results.plan import Plan
from seawall.results.solution import Solution

SUPPORTS = features.Shortcut(
    "the closing of idle sites", supports=features.BASE_MODEL | features.EXTENSIONS, refuses=frozenset()
)
"""No rule but a status and the counts in `tiers` may call for a site that no goods reach or leave."""

_GOODS_AT_SITES = ("supply", "stock", "reserve_shipped", "reserve_consumed", "surge", "refused")


def without_idle_sites(solution: Solution) -> Solution:
    """Close each site that no plan sends goods to or from, where the rules allow it and it costs nothing.

    An existing site closes only if that saves money. Under `max_failures` all stay, since each open site
    changes the scenarios.
    """
    network = solution.network
    if network.settings.max_failures or not SUPPORTS.covers(network):
        return solution
    is_open = np.zeros(len(network.sites), dtype=bool)
    is_open[solution.design.sites(network)] = True
    idle = is_open & ~network.sites.must_open & ~_in_use(solution)
    for site in np.flatnonzero(idle)[::-1].tolist():
        if any(
            site in count.sites and is_open[count.sites].sum() <= count.min_open
            for count in network.site_counts
        ):
            continue
        if network.sites.existing[site] and not _closing_saves(solution, site):
            continue
        is_open[site] = False
    return _keeping(solution, is_open) if (idle & ~is_open).any() else solution


def _in_use(solution: Solution) -> Bools:
    """Return, by site, whether a lane from or to it carries goods in some plan."""
    network = solution.network
    used = np.zeros(len(network.sites) + len(network.customers), dtype=bool)
    for plan in solution.plans:
        used[network.lanes.origin[plan.flows.place]] = True
        used[network.lanes.destination[plan.flows.place]] = True
    return used[: len(network.sites)]


def _closing_saves(solution: Solution, site: int) -> bool:
    others = np.arange(len(solution.network.sites)) != site
    return _keeping(solution, others).objective < solution.objective


def _keeping(solution: Solution, kept: Bools) -> Solution:
    """Return the solution without the other sites."""
    design = _design_keeping(solution.design, solution.network, kept)
    plans = [_plan_keeping(plan, kept) for plan in solution.plans]
    return Solution(solution.network, solution.scenarios, design, plans)


def _design_keeping(design: Design, network: Network, kept: Bools) -> Design:
    return replace(
        design,
        options=design.options[kept[design.sites(network)]],
        reserves=None if design.reserves is None else design.reserves * kept[:, None],
        normal_plan=None if design.normal_plan is None else _plan_keeping(design.normal_plan, kept),
    )


def _plan_keeping(plan: Plan, kept: Bools) -> Plan:
    goods = {name: getattr(plan, name) for name in _GOODS_AT_SITES}
    goods = {name: entries.take(kept[entries.place]) for name, entries in goods.items()}
    histories = {site: history for site, history in plan.histories.items() if kept[site]}
    return replace(plan, histories=histories, **goods)
