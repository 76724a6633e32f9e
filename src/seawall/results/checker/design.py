"""The rules on what may be opened and held in reserve."""

from dataclasses import dataclass

import numpy as np

from seawall.network.model import Floats, Ints, Network
from seawall.results.checker.findings import Findings, exceeds
from seawall.results.checker.tables import Rows, TableReader, texts
from seawall.results.outcome import Outcome


@dataclass(frozen=True)
class Choice:
    """The design as its tables give it."""

    sites: Ints
    """The open sites, ascending."""
    options: Ints
    slot: Ints
    """Each site's place in `sites`; -1 where it is closed."""
    reserves: Floats


def read_choice(outcome: Outcome, found: Findings) -> Choice | None:
    """None where the tables are too faulty to say what the design is."""
    network = outcome.network
    reader = TableReader(outcome, found, {"site": network.sites.names, "product": network.products})
    design = reader.read("design", skip=("option", "tier"))
    held = reader.read("reserves")
    if not reader.sound:
        return None
    sites = design.at["site"]
    names = _column(outcome, "option")
    options = np.array([_option(network, *pair) for pair in zip(sites, names, strict=True)], dtype=np.int64)
    reader.fault("design", options < 0, lambda i: f'the site has no option "{names[i]}".')
    if (options < 0).any():
        return None
    _check_copied_columns(outcome, design, options, found)
    slot = np.full(len(network.sites), -1)
    slot[np.sort(sites)] = np.arange(len(sites))
    reserves = np.zeros(network.reserves.max_quantity.shape)
    reserves[held.at["site"], held.at["product"]] = held["quantity"]
    choice = Choice(np.sort(sites), np.sort(options), slot, reserves)
    _check_openings(network, choice, found)
    _check_reserve_sizes(network, choice, held, found)
    return choice


def _column(outcome: Outcome, name: str) -> list[str]:
    codes, distinct = texts(outcome.tables["design"][name])
    return [distinct[code] for code in codes]


def _option(network: Network, site: int, name: str) -> int:
    return next((o for o in network.options.of(site) if network.options.names[o] == name), -1)


def _check_copied_columns(outcome: Outcome, design: Rows, options: Ints, found: Findings) -> None:
    network = outcome.network
    sites = design.at["site"]
    for column in ("fixed_cost", "capacity", "protection"):
        stated = np.where(np.isnan(design[column]), np.inf, design[column])
        found.compare("design", column, stated, getattr(network.options, column)[options], site=sites)
    tiers = zip(sites, _column(outcome, "tier"), strict=True)
    wrong = np.array([network.sites.tier[site] != tier for site, tier in tiers], dtype=bool)
    found.flag("design", wrong, "its tier is not the network's.", site=sites)


def _check_openings(network: Network, choice: Choice, found: Findings) -> None:
    opened = choice.slot >= 0
    each = np.arange(len(network.sites))
    found.flag("site_status", network.sites.must_open & ~opened, "it must be open.", site=each)
    found.flag("site_status", network.sites.must_close & opened, "it must be closed.", site=each)
    for rule in network.site_counts:
        count = int(opened[rule.sites].sum())
        if not rule.min_open <= count <= rule.max_open:
            limit = f"at least {rule.min_open:g}" if count < rule.min_open else f"at most {rule.max_open:g}"
            found.add("site_count", f"{count} sites are open, but {limit} must be.", rule.tier or "all sites")
    if network.settings.max_failures and not opened.any():
        found.add("site_count", "no site is open, but max_failures needs one.")


def _check_reserve_sizes(network: Network, choice: Choice, held: Rows, found: Findings) -> None:
    site, size = held.at["site"], held["quantity"]
    most = np.where(choice.slot[site] >= 0, network.reserves.max_quantity[site, held.at["product"]], 0.0)
    message = "its reserve is {}, but at most {} may be held."
    found.flag("reserve_size", exceeds(size, most), message, size, most, **held.at)
