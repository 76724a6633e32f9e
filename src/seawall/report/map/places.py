"""The map's customers and sites, with their labels."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from seawall import text as words
from seawall.network.model import Floats
from seawall.report.charts import (
    GREEN,
    GREY,
    INK,
    MUTED,
    NAVY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    Trace,
    hovering,
    literal,
    scatter,
    tip,
)
from seawall.report.map.backdrop import keyed
from seawall.report.map.placing import LABEL_LENGTH, Placing
from seawall.report.subject import Subject

_TIERS = (
    ("square", NAVY), ("diamond", GREEN), ("triangle-up", PURPLE), ("hexagon", SKY), ("pentagon", "#7a6a2f"),
    ("star", MUTED),
)  # fmt: skip
_SITE_WIDTHS = (7, 17)
_CUSTOMER_WIDTHS = (4, 11)
_RING_WIDTH = 21
"""In pixels: the least and the most width of a marker, and the ring that a disruption draws round a site."""
_FEW_SITES = 40
_MANY_SITES = 200
_MANY_CUSTOMERS = 300
"""Markers shrink beyond each of these numbers."""
_MOST_NAMED_IN_A_COLUMN = 50
_MOST_LABELS = 60
_ALWAYS_NAMED = 40
"""Up to this many open and existing sites all get a label, even where it touches another."""
_PHONE_WIDTH = 380
_PHONE_SCALE = 0.6
MOST_NAMED = 12_000
"""Beyond this many customers or sites, they have no hover labels."""


def _scaled(values: Floats, smallest: float, largest: float) -> Floats:
    """Marker widths. Unlimited values get the largest, unless all are unlimited."""
    finite = values[np.isfinite(values) & (values > 0)]
    if not finite.any():
        return np.full(len(values), (smallest + 2 * largest) / 3)
    return np.asarray(smallest + (largest - smallest) * np.sqrt(np.minimum(values / finite.max(), 1.0)))


def place_traces(subject: Subject, placing: Placing) -> tuple[list[Trace], Trace]:
    """The customers and the sites, and then their labels."""
    network = subject.network
    sites = len(subject.network.sites)
    demand = network.operations.demand.quantity.sum(axis=(1, 2))
    capacity = np.where(subject.opened, network.options.capacity[subject.option], 0.0)
    opened = subject.opened.sum()
    crowd = 1.0 if opened <= _FEW_SITES else 0.7 if opened <= _MANY_SITES else 0.35
    size = np.concatenate([
        np.where(subject.opened, _scaled(capacity, *_SITE_WIDTHS) * crowd, 10 if sites <= _MANY_SITES else 4),
        _scaled(demand, *_CUSTOMER_WIDTHS) * (1.0 if len(demand) <= _MANY_CUSTOMERS else 0.5),
    ]).round(1)  # fmt: skip

    def markers(name: str, members: Sequence[int], tips: list[str], **marker: Any) -> Trace:
        at = list(members)
        more = keyed(name) | (hovering(tips) if len(at) <= MOST_NAMED else {})
        return scatter(placing.x[at], placing.y[at], "markers", marker=marker | {"size": size[at]}, **more)

    pairs = zip(network.customers.names[:MOST_NAMED], demand.tolist(), strict=False)
    tips = [tip(name, f"Total demand {subject.labels.goods(quantity)}") for name, quantity in pairs]
    rim = {"color": "white", "width": 0.6 if len(demand) <= _MANY_CUSTOMERS else 0}
    traces = [markers("Customer", range(sites, len(size)), tips, color="#7d8b99", opacity=0.9, line=rim)]
    for name, members, look in _site_groups(subject):
        trace = markers(name, members, [_site_tip(subject, site) for site in members], **look)
        traces.insert(0 if name == "Not opened" else len(traces), trace)
    return traces, _labels(subject, placing, size)


def _site_groups(subject: Subject) -> list[tuple[str, list[int], dict[str, Any]]]:
    sites = subject.network.sites
    tiers = {tier: _TIERS[number % len(_TIERS)] for number, tier in enumerate(dict.fromkeys(sites.tier))}
    groups: dict[tuple[bool, str, str], list[int]] = defaultdict(list)
    for site, decision in enumerate(subject.decisions):
        altered = subject.opened[site] and decision not in ("Open", "Opened", "Kept", "At risk")
        groups[bool(subject.opened[site]), sites.tier[site], "Changed" if altered else decision].append(site)
    found = []
    for (opened, tier, decision), members in sorted(groups.items(), key=lambda group: group[0][0]):
        symbol, colour = tiers[tier]
        state = {"Opened": "new", "Closed": "to close"}.get(decision, decision.lower())
        name = f"{tier or 'Site'}, {state}"
        rim = {"Opened": ORANGE, "Changed": INK, "At risk": RED}.get(decision)
        look = {"color": colour, "line": {"color": rim or "white", "width": 2.5 if rim else 1}}
        if decision == "Not opened":
            name = "Not opened"
            look = {"color": "white", "line": {"color": GREY, "width": 1}}
        elif not opened:
            look = {"color": "white", "line": {"color": colour, "width": 1 if state == "candidate" else 2.2}}
        found.append((name, members, look | {"symbol": symbol, "opacity": 1}))
    return found


def _site_tip(subject: Subject, site: int) -> str:
    network = subject.network
    option = subject.option[site]
    facts = [": ".join(filter(None, (network.sites.tier[site], subject.decisions[site])))]
    if option >= 0:
        options = network.options
        capacity, protection = options.capacity[option], options.protection[option]
        facts += [
            options.names[option] and f"Option {options.names[option]}",
            f"Capacity {subject.capacity_of(network.sites.names[site], capacity)}"
            if np.isfinite(capacity)
            else "",
            f"Protection {words.percent(protection)}" if protection else "",
        ]
    return tip(network.sites.names[site], *facts)


def _labels(subject: Subject, placing: Placing, size: Floats) -> Trace:
    """Open and existing sites are named, unless they crowd the map; in tiers, so is every place with room."""
    matters = subject.opened | subject.network.sites.existing | (not subject.costed)
    named = np.flatnonzero(matters)
    named = named[np.argsort(-size[named], kind="stable")][: _MOST_LABELS if len(named) <= _MANY_SITES else 0]
    if placing.west is None:
        roomy = np.bincount(placing.x.astype(int))[placing.x.astype(int)] <= _MOST_NAMED_IN_A_COLUMN
        named = np.concatenate([named[roomy[named]], np.setdiff1d(np.flatnonzero(roomy), named)])
    names = subject.network.places
    labels = {place: words.shortened(names[place], LABEL_LENGTH) for place in named.tolist()}
    labels |= {place: f"{labels[place]} {arrow}" for place, arrow in placing.far.items() if place in labels}
    clear = size + 4
    if len(named) <= _MOST_LABELS:
        clear[: len(matters)][subject.opened] = _RING_WIDTH
    needed = set(np.flatnonzero(matters).tolist()) if matters.sum() <= _ALWAYS_NAMED else set()

    def laid_out(texts: dict[int, str], sides: dict[int, str]) -> Trace:
        at = list(sides)
        colours = [INK if place < len(matters) and matters[place] else MUTED for place in at]
        return scatter(
            placing.x[at], placing.y[at], "markers+text", text=[literal(texts[place]) for place in at],
            textposition=list(sides.values()), marker={"size": clear[at], "opacity": 0},
            textfont={"size": 12, "color": colours, "shadow": "0 0 3px white, 0 0 3px white, 0 0 2px white"},
        )  # fmt: skip

    trace = laid_out(labels, placing.label_sides(labels, clear / 2, needed))
    if placing.west is None:
        return trace
    # A phone has room for few names. Where they do not all fit, it shows numbers, and a list of them.
    radius = _PHONE_SCALE * clear / 2
    sides = placing.label_sides(labels, radius, (), _PHONE_WIDTH)
    listed = []
    if len(sides) < len(labels) and needed:
        listed = list(labels.values())
        labels = {place: str(number) for number, place in enumerate(labels, 1)}
        sides = placing.label_sides(labels, radius, needed, _PHONE_WIDTH)
    return trace | {"meta": {"phone": {"trace": laid_out(labels, sides), "names": listed}}}
