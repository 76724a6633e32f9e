"""What lies behind the map's places and flows: land, hazards and possible lanes."""

from typing import Any

import numpy as np

from seawall import text as words
from seawall.report.charts import (
    HOVER,
    RED,
    Trace,
    literal,
    scatter,
    tip,
)
from seawall.report.map.outlines import circle, outlines
from seawall.report.map.placing import Placing
from seawall.report.subject import Subject

SEA = "#e7eff5"
_LAND = "#fcfcfa"
_BORDER = "#bcc6cf"
_WIDEST_WITH_STATES = 120
"""In degrees. A wider view leaves out the borders between states."""
_FEW_HAZARDS = 12
"""More hazards than this get fainter edges."""
_MOST_LANES = 600
MOST_HAZARDS = 200


def keyed(name: str, **meta: Any) -> dict[str, Any]:
    """A legend entry that several traces may share."""
    return {"name": name, "legendgroup": literal(name), "meta": {"key": name, **meta}}


def land(placing: Placing) -> list[Trace]:
    if placing.west is None:
        return []
    edge = {"color": _BORDER, "width": 0.8}
    traces = [
        scatter(*outlines("countries", placing.view), "lines", fill="toself", fillcolor=_LAND, line=edge)
    ]
    if placing.view.width < _WIDEST_WITH_STATES:
        traces.append(
            scatter(*outlines("states", placing.view), "lines", line={"color": "#d9dee3", "width": 0.7})
        )
    return traces


def hazards(subject: Subject, placing: Placing) -> list[Trace]:
    """Each hazard's reach, and a stronger copy that shows only in the scenarios drawn from it."""
    if placing.west is None:
        return []
    network = subject.network
    unit = subject.settings.distance_unit
    traces = []
    located = [h for h in network.hazards if np.isfinite(h.lat + h.lon + h.radius)]
    for hazard in sorted(located, key=lambda hazard: -hazard.probability)[:MOST_HAZARDS]:
        x, y = circle(hazard, unit, placing.west)
        facts = (
            f"Probability {words.percent(hazard.probability)}, radius {words.amount(hazard.radius)} {unit}"
        )
        area = {
            "fill": "toself",
            "hoveron": "points",
            "hovertext": tip(hazard.name, facts),
            "hovertemplate": HOVER,
        }
        faint = {"fillcolor": f"rgba(230,159,0,{min(0.08, 0.5 / len(located)):.3f})"}
        edge = {
            "color": f"rgba(200,135,0,{0.7 if len(located) <= _FEW_HAZARDS else 0.35})",
            "width": 1,
            "dash": "dot",
        }
        traces.append(scatter(x, y, "lines", **keyed("Hazard area"), line=edge, **area, **faint))
        strong: Trace = {
            "fillcolor": "rgba(213,94,0,0.14)",
            "line": {"color": RED, "width": 1.4},
            "visible": False,
        }
        traces.append(
            scatter(x, y, "lines", **keyed("Hazard that strikes", hazard=hazard.name), **area, **strong)
        )
    return traces


def possible_lanes(subject: Subject, placing: Placing) -> list[Trace]:
    """With no flows to draw, a diagram of tiers shows the lanes that could carry them, if they are few."""
    lanes = subject.network.lanes
    if subject.costed or placing.west is not None or len(lanes) > _MOST_LANES:
        return []
    x, y = placing.paths(lanes.origin, lanes.destination)
    return [scatter(x, y, "lines", **keyed("Lane"), line={"color": _BORDER, "width": 0.7, "shape": "spline"})]
