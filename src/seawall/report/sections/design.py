"""The sites: which open, how large and how protected."""

from collections import Counter

import numpy as np

from seawall import text as words
from seawall.report.blocks import Column, Section, table
from seawall.report.subject import Subject
from seawall.results.indexed import positions

_MOST_SITES = 2_000


def design_section(subject: Subject) -> Section:
    network, options, opened = subject.network, subject.network.options, subject.opened
    tiers = {tier: number for number, tier in enumerate(dict.fromkeys(network.sites.tier))}
    shown = np.flatnonzero(opened | network.sites.existing).tolist()
    shown.sort(key=lambda site: (not opened[site], tiers[network.sites.tier[site]]))
    chosen, is_open = subject.option[shown], opened[shown]
    flows = subject.in_horizon(subject.normal("flows"))
    shipped = np.bincount(positions(subject.sites, flows["origin"]), flows["quantity"], len(opened))[shown]
    shipped = np.where(is_open, shipped / network.periods, np.nan)
    capacity = np.where(is_open, options.capacity[chosen], np.nan)
    columns = [
        Column("Site", [network.sites.names[site] for site in shown], str),
        Column("Decision", [subject.decisions[site] for site in shown], str),
        Column("Tier", [network.sites.tier[site] for site in shown], str, True),
        Column("Option", [options.names[option] if option >= 0 else "" for option in chosen], str, True),
        Column("Protection", np.where(is_open, options.protection[chosen], np.nan), words.percent, True),
        Column("Capacity", capacity, optional=True),
        Column("Shipped", shipped),
        Column(
            "In use",
            shipped / np.where((capacity > 0) & (capacity < np.inf), capacity, np.nan),
            words.percent,
            True,
        ),
        Column("Fixed cost", np.where(is_open, options.fixed_cost[chosen], np.nan), optional=True),
        Column("Closing cost", np.where(is_open, np.nan, network.sites.closing_cost[shown]), optional=True),
    ]
    caption = "Quantities are units a period, in normal operation."
    mixed = np.isinf(capacity).any() and np.isfinite(capacity).any()
    caption += " An open site without a capacity has no overall limit." * bool(mixed)
    blocks = [table("", columns, caption, source="design", most=_MOST_SITES)] if shown else []
    return Section("design", "Sites", _lead(subject), blocks=blocks)


def _lead(subject: Subject) -> str:
    sites, opened = subject.network.sites, int(subject.opened.sum())
    lead = f"{opened:,} of {words.counted(len(sites), 'site')} {'is' if opened == 1 else 'are'} open"
    tiers = Counter(tier for tier, is_open in zip(sites.tier, subject.opened, strict=True) if is_open)
    if len(tiers) > 1:
        lead += ": " + words.joined(f"{tier or 'no tier'} ({number:,})" for tier, number in tiers.items())
    return lead + "."
