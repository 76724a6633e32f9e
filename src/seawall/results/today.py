"""Today's network, as far as the tables describe it, and what a design changes about it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from seawall.network.cells import numbers
from seawall.network.model import Bools, Network
from seawall.results import changes
from seawall.results.outcome import Outcome

FIGURES = (
    "status", "objective", "bound", "investment", "normal_cost", "expected_increase", "cvar_increase",
    "fill_rate", "mean_distance", "co2", "design",
)  # fmt: skip
"""The keys of today's own summary that a design's summary repeats under `today`."""


def sites_today(network: Network) -> Bools:
    """The existing sites, and those that must be open in a tier of which the tables say nothing else.

    So suppliers that are only marked `open` are there today, and a candidate that is forced open is not.
    """
    sites = network.sites
    tier = np.array(sites.tier)
    unsaid = np.isnan(numbers(network.source_tables["sites"], "existing"))
    return np.asarray(sites.existing | (sites.must_open & unsaid & ~np.isin(tier, tier[sites.existing])))


def as_it_stands(network: Network) -> Network:
    """The network with today's sites open and no others, whatever their status and `tiers` say."""
    opened = sites_today(network)
    sites = replace(network.sites, must_open=opened, must_close=~opened)
    return replace(network, sites=sites, site_counts=())


def options_today(network: Network) -> Bools:
    """Each option that may be today's: the one that is marked at its site, or else any of the site's."""
    options = network.options
    marked = options.existing
    return np.asarray(
        sites_today(network)[options.site] & (marked | ~np.isin(options.site, options.site[marked]))
    )


def unknown_options(network: Network) -> list[str]:
    """Today's sites that have several options, of which none is marked as existing."""
    count = np.bincount(network.options.site[options_today(network)], minlength=len(network.sites))
    return [network.sites.names[site] for site in np.flatnonzero(count > 1)]


def site_changes_of(outcome: Outcome) -> pd.DataFrame | None:
    """What a costed design changes about today's sites. None where no site exists today.

    Unless today's network was costed, a site whose present option is not known counts as kept.
    """
    network = outcome.network
    design = outcome.tables["design"]
    if "site_changes" in outcome.tables:
        return outcome.tables["site_changes"]
    if not network.sites.existing.any():
        return None
    options, sites = network.options, network.sites
    possible = np.flatnonzero(options_today(network))
    today = pd.DataFrame({
        "site": [sites.names[site] for site in options.site[possible]],
        "option": [options.names[option] for option in possible],
        "tier": [sites.tier[site] for site in options.site[possible]],
        "fixed_cost": options.fixed_cost[possible],
        "capacity": np.where(np.isinf(options.capacity), np.nan, options.capacity)[possible],
        "protection": options.protection[possible],
    })  # fmt: skip
    chosen = dict(zip(design["site"], design["option"], strict=True))
    in_design = today["site"].map(chosen) == today["option"]
    today = today.loc[in_design.groupby(today["site"], sort=False).idxmax()]
    table = changes.site_changes(*(changes.with_sizes(part, network) for part in (today, design)))
    guessed = table["site"].isin(unknown_options(network)) & (table["change"] == changes.CLOSED)
    table.loc[guessed, ["capacity_before", "protection_before", "fixed_cost_before"]] = np.nan
    table.loc[guessed, "option_before"] = ""
    return table


def comparison(today: Outcome, design: Outcome) -> tuple[dict[str, float], dict[str, pd.DataFrame]]:
    """What a design gains over today's network: the figures for its summary, and its tables of changes."""
    designs = (changes.with_sizes(part.tables["design"], design.network) for part in (today, design))
    tables = {
        "site_changes": changes.site_changes(*designs),
        "cost_changes": changes.cost_changes(today.tables, design.tables),
        "scenario_changes": changes.scenario_changes(today.tables, design.tables),
    }

    def fall_in(key: str) -> float:
        return float(changes.difference(design.summary[key], today.summary[key]))

    figures = {
        "saving": fall_in("objective"),
        "risk_removed": fall_in("expected_increase"),
        "new_investment": new_investment(design, tables["site_changes"]),
    }
    return figures, tables


def new_investment(outcome: Outcome, site_changes: pd.DataFrame) -> float:
    """The investment, less the fixed costs that each site already pays today."""
    fixed = site_changes[["fixed_cost_before", "fixed_cost_after"]].astype(float).fillna(0.0)
    return max(float(outcome.summary["investment"] - fixed.min(axis=1).sum()), 0.0)


def costed_today(summary: dict[str, Any]) -> dict[str, Any] | None:
    """The summary's entry `today`, if today's network has a cost."""
    today = summary.get("today")
    return today if isinstance(today, dict) and today.get("objective") is not None else None
