"""The sites: which open, how large and how protected, and how that differs from today."""

from collections import Counter

import numpy as np

from seawall import text as words
from seawall.report.blocks import Column, Section, table
from seawall.report.subject import Subject
from seawall.results import changes
from seawall.results.indexed import positions
from seawall.results.views.utilisation import utilisation

_MOST_SITES = 2_000


def design_section(subject: Subject) -> Section:
    labels = subject.labels
    design = subject.table("design")
    rows = subject.site_changes
    if rows is None:
        rows = changes.site_changes(design[:0], design)
    use = utilisation(subject).set_index("site").reindex(rows["site"])
    site = positions(subject.sites, rows["site"])
    closed = rows["change"] == changes.CLOSED
    capacity = rows["capacity_after"].to_numpy(float)
    columns = [
        Column("Site", rows["site"], str),
        Column("Decision", [subject.decisions[number] for number in site], str),
        Column("Tier", rows["tier"], str, optional=True),
        Column("Option", rows["option_after"], str, optional=True),
        Column("Protection", rows["protection_after"], words.percent, optional=True),
        Column("Capacity today", rows["capacity_before"], optional=True),
        Column("Capacity", capacity, optional=True),
        Column("Shipped", use["shipped"]),
        Column("In use", use["utilisation"], words.percent, optional=True),
        Column(
            "At the peak",
            use["peak_utilisation"] * (subject.network.periods > 1),
            words.percent,
            optional=True,
        ),
        Column(labels.in_money("Fixed cost"), rows["fixed_cost_after"], optional=True),
        Column(
            labels.in_money("Closing cost"),
            np.where(closed, subject.network.sites.closing_cost[site], np.nan),
            optional=True,
        ),
    ]
    caption = f"Quantities are {labels.unit} a {labels.period_noun}, in normal operation"
    caption += (
        ", or weight or volume where that is a site's basis." if subject.network.sites.basis.any() else "."
    )
    mixed = np.isnan(capacity[~closed]).any() and np.isfinite(capacity).any()
    if mixed:
        caption += " An open site without a capacity has no overall limit."
    blocks = [table("", columns, caption, source="design", most=_MOST_SITES)] if len(rows) else []
    return Section("design", "Sites", _lead(subject), blocks=blocks)


def _lead(subject: Subject) -> str:
    sites = subject.network.sites
    opened = int(subject.opened.sum())
    lead = f"{opened:,} of {words.counted(len(sites), 'site')} {'is' if opened == 1 else 'are'} open"
    tiers = Counter(tier for tier, is_open in zip(sites.tier, subject.opened, strict=True) if is_open)
    if len(tiers) > 1:
        lead += ": " + words.joined(f"{tier or 'no tier'} ({number:,})" for tier, number in tiers.items())
    return lead + "."
