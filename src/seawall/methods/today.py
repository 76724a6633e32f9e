"""Costing today's network, as the baseline of a design."""

from dataclasses import replace

import numpy as np

from seawall.methods.solving import evaluate, solve
from seawall.network.cells import compact
from seawall.network.model import Bools, Ints, Network, with_settings
from seawall.network.transit import has_lags
from seawall.results.design import Design
from seawall.results.normal_plan import design_with_normal_plan
from seawall.results.outcome import Outcome
from seawall.results.today import as_it_stands, options_today, sites_today, unknown_options
from seawall.solver.control import Control

_CHOOSING_TIME_SHARE = 0.5
"""The share of the time in which normal operation is planned by itself."""


def cost_today(network: Network, control: Control) -> Outcome:
    """Today's sites, whatever their status and `tiers` say, with no reserve and no hedge against disruption.

    Normal operation is the cheapest that they allow, and each response the cheapest that can follow it.
    Where a site's present option is not known, it is taken to be the cheapest for normal operation.
    """
    opened = sites_today(network)
    possible = options_today(network)
    standing = as_it_stands(network)
    design = Design(np.flatnonzero(possible), np.zeros(network.reserves.max_quantity.shape))
    if unknown_options(network) or may_hedge(network):
        narrowed = _only(calm(standing), possible | ~opened[network.options.site])
        chosen = solve(narrowed, control.portion(_CHOOSING_TIME_SHARE))
        if not chosen.summary["verified"]:
            return chosen
        unhedged = design_with_normal_plan(chosen).normal_plan if may_hedge(network) else None
        design = replace(design, options=options_of(network, chosen), normal_plan=unhedged)
    return evaluate(standing, design, control)


def may_hedge(network: Network) -> bool:
    """Whether the best normal plan may be dearer than the cheapest, so as to be ready for a surprise."""
    has_demand = bool(network.operations.demand.quantity.any())
    return not network.settings.foresight and has_demand and timing_matters(network)


def timing_matters(network: Network) -> bool:
    """Whether something can go wrong, and goods in stock or under way carry one period into the next."""
    uncertain = bool(network.scenarios or network.hazards or network.settings.max_failures)
    holds_stock = bool(compact(network.operations.inventory.exists).any())
    return uncertain and network.periods > 1 and (holds_stock or has_lags(network))


def calm(network: Network) -> Network:
    """Normal operation alone. Where only the scenarios have demand, they stay, without their hits."""
    harmless = tuple(replace(s, site_hits=(), lane_hits=()) for s in network.scenarios)
    scenarios = () if network.operations.demand.quantity.any() else harmless
    neutral = with_settings(
        network, max_failures=0, resilience_weight=1.0, cvar_weight=0.0, max_non_resiliency=None
    )
    return replace(neutral, scenarios=scenarios, hazards=())


def options_of(network: Network, outcome: Outcome) -> Ints:
    """The options of an outcome's design, by their numbers in this network."""
    chosen = {(entry["site"], entry["option"]) for entry in outcome.summary["design"]}
    pairs = zip(network.options.site, network.options.names, strict=True)
    return np.flatnonzero([(network.sites.names[site], name) in chosen for site, name in pairs])


def is_allowed(network: Network) -> bool:
    """Whether the statuses and the limits on tiers allow today's sites as a design."""
    sites = network.sites
    opened = sites_today(network)
    counts_hold = all(c.min_open <= opened[c.sites].sum() <= c.max_open for c in network.site_counts)
    return counts_hold and not np.where(opened, sites.must_close, sites.must_open).any()


def _only(network: Network, kept: Bools) -> Network:
    """With just these options. The network must have no hits, since those name options by number."""
    numbers = np.flatnonzero(kept)
    arrays = {name: values[numbers] for name, values in vars(network.options).items() if name != "names"}
    options = replace(network.options, names=tuple(network.options.names[n] for n in numbers), **arrays)
    return replace(network, options=options, repairs=tuple(network.repairs[n] for n in numbers))
