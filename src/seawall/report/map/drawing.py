"""The map as a figure. `assets/marks.js` fills the same traces in the page as `Drawing.figure` does here."""

from typing import Any, NamedTuple

import numpy as np

from seawall.network.model import Ints
from seawall.report.blocks import Figure
from seawall.report.charts import BLUE, GREEN, INK, ORANGE, RED, Trace, literal, plot, scatter
from seawall.report.map import backdrop
from seawall.report.map.marks import SIZES, Kind, Marking
from seawall.report.map.places import place_traces
from seawall.report.map.placing import place
from seawall.report.subject import Subject

MOST_FLOWS = 2_000_000
"""Scenarios are drawn, worst first, until they have this many rows of flows together."""
_CROWD = 150
"""With more lanes in use than this, all are drawn thinner."""
_THINNEST = 0.15
_WIDTHS = (0.9, 1.6, 2.6, 3.9, 5.5)
_RINGS = (10, 13, 16, 20, 24)
"""In pixels, by a mark's size: the line of a flow, and the ring of lost sales."""
_HARM_OF_A_DELAY, _HARM_OF_ANY_CHANGE = 0.5, 1e-6
"""In choosing the hardest period, where a site that is down counts 1."""
_UNIT = "<unit>"
_VALUE = "%{customdata[0]:,.6~r}"
_NORMAL = "%{customdata[1]:,.6~r}"
_SHARE = "%{customdata[0]:.3~%}"


class Style(NamedTuple):
    key: str
    hover: str
    line: dict[str, Any] | None = None
    marker: dict[str, Any] | None = None


def _ring(symbol: str, colour: str, size: int, width: float = 2.5) -> dict[str, Any]:
    return {"symbol": symbol, "size": size, "color": colour, "line": {"color": colour, "width": width}}


_CHANGED = f"{_VALUE} {_UNIT}, normally {_NORMAL}"
STYLES = {
    Kind.FLOW: Style("Flow", f"{_VALUE} {_UNIT}", {"color": "rgba(104,125,147,0.55)"}),
    Kind.STOPPED: Style("Flow stopped", _CHANGED, {"color": RED, "dash": "3px,3px", "width": 1.2}),
    Kind.LESS: Style("Less flow", _CHANGED, {"color": ORANGE}),
    Kind.MORE: Style("More flow", _CHANGED, {"color": BLUE}),
    Kind.LANE_HIT: Style("Lane disrupted", f"Severity {_SHARE}", marker=_ring("hourglass", RED, 11, 1)),
    Kind.LOST: Style("Lost sales", f"{_VALUE} {_UNIT} lost", marker=_ring("circle", RED, 0, 1.2)),
    Kind.RESERVE: Style(
        "Reserve drawn", f"{_VALUE} {_UNIT} from reserve", marker=_ring("square-open", GREEN, 26, 2)
    ),
    Kind.EXPANDED: Style("Site enlarged", f"{_SHARE} available", marker=_ring("circle-open", GREEN, 26)),
    Kind.LIMITED: Style(
        "Site partly disrupted", f"Severity {_SHARE}", marker=_ring("diamond-open", RED, 28, 2)
    ),
    Kind.WEAKENED: Style("Site weakened", f"{_SHARE} available", marker=_ring("circle-open", RED, 26)),
    Kind.DOWN: Style("Site down", "Down", marker=_ring("circle-x", RED, 21) | {"color": "white"}),
    Kind.LANE_DELAY: Style("Lane delayed", f"{_VALUE} days late", marker=_ring("hourglass", ORANGE, 11, 1)),
}


def _hover(style: Style, unit: str) -> dict[str, str]:
    text = style.hover.replace(_UNIT, literal(unit))
    return {"hovertemplate": f"<b>%{{hovertext}}</b><br>{text}<extra></extra>"}


def _blank_traces(looks: Ints, thinning: float, unit: str) -> tuple[list[Trace], list[Trace]]:
    """Empty traces for the lanes and for the points. `meta.looks` says which marks each one takes."""
    lanes, points = [], []
    for kind, style in STYLES.items():
        mine = looks[looks // SIZES == kind].tolist()
        for look in mine:
            entry = backdrop.keyed(style.key, looks=[look])
            if style.line:
                line: Trace = {
                    "width": _WIDTHS[look % SIZES],
                    "shape": "spline",
                    "smoothing": 1.3,
                } | style.line
                line["width"] *= thinning
                lanes.append(scatter([], [], "lines", line=line, **entry))
            elif style.marker:
                lost = {"size": _RINGS[look % SIZES], "color": "rgba(213,94,0,0.4)"}
                marker = style.marker | (lost if kind == Kind.LOST else {})
                points.append(scatter([], [], "markers", marker=marker, **entry, **_hover(style, unit)))
        if mine and kind in (Kind.LANE_HIT, Kind.LANE_DELAY):
            path = {"width": 1, "shape": "spline", "smoothing": 1.3, "color": "rgba(213,94,0,0.35)"}
            lanes.append(scatter([], [], "lines", line=path, meta={"looks": mine}))
        if mine and style.line:
            unseen = {"marker": {"size": 4, "opacity": 0}, "meta": {"looks": mine}}
            lanes.append(scatter([], [], "markers", "", **unseen, **_hover(style, unit)))
    return lanes, points


class Drawing:
    """`first` is a scenario that must be drawn, however many others are left out."""

    def __init__(self, subject: Subject, first: int = 0) -> None:
        self.subject = subject
        self.placing = place(subject)
        order = np.array(list(dict.fromkeys([0, first, *subject.worst_first.tolist()])))
        self.scenarios = order[: max(MOST_FLOWS * len(order) // max(len(subject.table("flows")), 1), 2)]
        self.marking = Marking(subject, self.scenarios)
        self.ends = np.array([element[:2] for element in self.marking.elements], np.int64).reshape(-1, 2).T
        self.bends = self.placing.bends(*self.ends)

    def hazard(self, scenario: int) -> str | None:
        """The hazard that a scenario was drawn from."""
        sampled = scenario and self.subject.network.hazards
        return str(self.subject.scenarios[scenario]).rpartition(" #")[0] if sampled else None

    def hardest_periods(self) -> Ints:
        """For each scenario, the first period with the most lost sales, or else with the most disruption."""
        subject = self.subject
        marks = self.marking.marks
        periods = self.subject.network.periods
        if not subject.costed:
            return np.zeros(1, np.int64)
        lost = subject.by_period("lost")
        kind = marks.look // SIZES
        cases = [
            (kind == Kind.DOWN) | (kind == Kind.WEAKENED),
            (kind == Kind.LANE_HIT) | (kind == Kind.LIMITED),
            kind == Kind.LANE_DELAY,
        ]
        otherwise = np.where(kind == Kind.FLOW, 0.0, _HARM_OF_ANY_CHANGE)
        harm = np.select(cases, [1.0 - marks.value, marks.value, _HARM_OF_A_DELAY], otherwise)
        disruption = np.bincount(marks.frame, harm, lost.size).reshape(-1, periods)
        keys = (-disruption.round(9), -(lost - lost[0]).clip(min=0).round(6))
        return np.asarray(np.lexsort(keys, axis=1)[:, 0] * (np.arange(len(lost)) > 0))

    def blank(self) -> Figure:
        """The map without its marks."""
        subject = self.subject
        placing = self.placing
        view = self.placing.view
        in_use = int((self.marking.marks.frame == 0).sum())
        thinning = float(np.clip((_CROWD / max(in_use, 1)) ** 0.5, _THINNEST, 1.0))
        lanes, points = _blank_traces(np.unique(self.marking.marks.look), thinning, subject.labels.unit)
        places, labels = place_traces(subject, placing)
        traces = [
            *backdrop.land(placing),
            *backdrop.hazards(subject, placing),
            *backdrop.possible_lanes(subject, placing),
            *lanes,
            *places,
            *points,
            labels,
        ]
        on_globe = placing.west is not None
        x = {"visible": False, "range": [view.left, view.right]}
        y = {"visible": False, "range": [view.bottom, view.top]} | ({"scaleanchor": "x"} if on_globe else {})
        titles = [
            {"x": number, "y": 1, "yref": "paper", "yanchor": "top", "yshift": -8, "showarrow": False,
             "text": f"<b>{literal(title, 20)}</b>", "font": {"size": 13, "color": INK}}
            for number, title in enumerate(placing.columns)
        ]  # fmt: skip
        return plot(
            traces, x, y, placing.height, annotations=titles, margin=dict.fromkeys("lrtb", 0),
            plot_bgcolor=backdrop.SEA if on_globe else "#fafbfc", dragmode="pan",
            legend={"orientation": "h", "y": -0.01, "yanchor": "top", "traceorder": "normal"},
        )  # fmt: skip

    def figure(self, scenario: int, period: int) -> Figure:
        figure = self.blank()
        marks = self.marking.of(scenario, period)
        keys = set()
        for trace in figure["data"]:
            meta = trace.get("meta", {})
            if "looks" in meta:
                trace |= self._filled(trace["mode"], [mark for mark in marks if mark[1] in meta["looks"]])
            if "hazard" in meta:
                trace["visible"] = meta["hazard"] == self.hazard(scenario)
            if "key" in meta and len(trace["x"]) and trace.get("visible", True):
                trace["showlegend"] = meta["key"] not in keys
                keys.add(meta["key"])
        return figure

    def _filled(self, mode: str, marks: list[tuple[int, int, float, float]]) -> Trace:
        at = [mark[0] for mark in marks]
        if mode == "lines":
            return dict(zip("xy", self.placing.paths(*self.ends[:, at]), strict=True))
        names = self.subject.network.places
        labels = []
        for start, end, note in (self.marking.elements[element] for element in at):
            label = names[start] if start == end else f"{names[start]} \N{RIGHTWARDS ARROW} {names[end]}"
            labels.append(literal(f"{label} ({note})" if note else label, 1000))
        values = [list(mark[2:]) for mark in marks]
        return {"x": self.bends[0][at], "y": self.bends[1][at], "hovertext": labels, "customdata": values}
