"""The map of the sites by their exposure, with the worst events on record."""

from typing import Any

import numpy as np
import pandas as pd

from seawall import text as words
from seawall.hazard_history.catalogues import Cyclones, Earthquakes
from seawall.hazard_history.findings import Findings
from seawall.report.blocks import Figure
from seawall.report.charts import (
    BLUE,
    INK,
    MUTED,
    ORANGE,
    PURPLE,
    RED,
    Trace,
    hovering,
    literal,
    plot,
    scatter,
    tip,
)
from seawall.report.map import backdrop
from seawall.report.map.framing import frame
from seawall.report.map.outlines import easting, northing, western_edge
from seawall.report.map.placing import LABEL_LENGTH, WIDTH, Placing

_CLASSES = (
    (0.1, "Yearly chance of 10% or more", RED), (0.02, "2% to 10%", ORANGE), (1e-9, "Under 2%", "#f6e3a1"),
    (0.0, "Never out", "white"),
)  # fmt: skip
"""Each with the least yearly chance in it."""
_MOST_EVENTS = 12
_MOST_LABELS = 40
_MARGIN_DEGREES = 3.0
_SMALLEST = 8
_LARGEST = 24


def hazard_map(findings: Findings, sites: pd.DataFrame, events: pd.DataFrame) -> Figure:
    """`sites` and `events` are as the findings give them."""
    lat, lon = findings.network.sites.lat[sites.index], findings.network.sites.lon[sites.index]
    west = western_edge(lon)
    x = easting(lon, west)
    y = northing(lat)
    margin = np.array([-_MARGIN_DEGREES, _MARGIN_DEGREES])
    view = frame(np.add.outer(x, margin).ravel(), np.add.outer(y, margin).ravel(), roomy=False)
    placing = Placing(x, y, view, round(WIDTH * view.height / view.width), west)
    traces = [
        *backdrop.land(placing),
        *(_event(findings, event, placing) for _, event in events.head(_MOST_EVENTS).iterrows()),
        *_sites(sites, placing),
    ]
    across = {"visible": False, "range": [view.left, view.right]}
    up = {"visible": False, "range": [view.bottom, view.top], "scaleanchor": "x"}
    return plot(
        traces, across, up, placing.height, margin=dict.fromkeys("lrtb", 0), plot_bgcolor=backdrop.SEA,
        dragmode="pan", showlegend=True,
    )  # fmt: skip


def _event(findings: Findings, event: "pd.Series[Any]", placing: Placing) -> Trace:
    catalogue = findings.recorded.records[event["record"]].catalogue
    index = event["index"]
    west = (placing.view.left + placing.view.right) / 2 - 180
    facts = tip(
        event["event"], f"{words.counted(event['days_out'], 'day')} out", words.joined(event["sites"], 4)
    )
    if isinstance(catalogue, Earthquakes):
        x = easting(catalogue.lon[[index]], west)
        y = northing(catalogue.lat[[index]])
        star = {"symbol": "star", "size": 13, "color": PURPLE, "line": {"color": "white", "width": 0.5}}
        return scatter(x, y, "markers", "Earthquake", marker=star, **hovering([facts]))
    assert isinstance(catalogue, Cyclones)
    own = catalogue.fixes.storm == index
    x = easting(catalogue.fixes.lon[own], west)
    y = northing(catalogue.fixes.lat[own])
    jumps = np.flatnonzero(np.abs(np.diff(x)) > 180) + 1
    x, y = np.insert(x, jumps, np.nan), np.insert(y, jumps, np.nan)
    line = {"color": BLUE, "width": 1.3, "shape": "spline"}
    return scatter(x, y, "lines", "Cyclone", line=line, opacity=0.55, **hovering([facts] * len(x)))


def _sites(sites: pd.DataFrame, placing: Placing) -> list[Trace]:
    chance, days = sites["yearly_chance"].to_numpy(), sites["yearly_days_out"].to_numpy()
    names = sites["site"].tolist()
    size = _SMALLEST + (_LARGEST - _SMALLEST) * np.sqrt(days / (days.max() or 1.0))
    size *= 1.0 if len(sites) <= _MOST_LABELS else 0.7
    traces = []
    ceiling = np.inf
    for least, name, colour in _CLASSES:
        at = np.flatnonzero((chance >= least) & (chance < ceiling))
        ceiling = least
        tips = [tip(names[s], f"Yearly chance {chance[s]:.1%}", f"{days[s]:.2f} days out a year") for s in at]
        marker = {"color": colour, "size": size[at], "opacity": 1, "line": {"color": MUTED, "width": 1}}
        traces.append(scatter(placing.x[at], placing.y[at], "markers", name, marker=marker, **hovering(tips)))
    labels = {site: words.shortened(name, LABEL_LENGTH) for site, name in enumerate(names[:_MOST_LABELS])}
    sides = placing.label_sides(labels, size / 2 + 2, ())
    named = list(sides)
    text = scatter(
        placing.x[named], placing.y[named], "markers+text", text=[literal(labels[site]) for site in named],
        textposition=list(sides.values()), marker={"size": size[named] + 2, "opacity": 0},
        textfont={"size": 12, "color": INK, "shadow": "0 0 3px white, 0 0 3px white, 0 0 2px white"},
    )  # fmt: skip
    return [*traces, text]
