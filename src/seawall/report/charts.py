"""The look that all figures share. The colours are Okabe and Ito's, with a navy and greys."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from seawall.report.blocks import Figure
from seawall.results.labels import Labels
from seawall.text import amount, shortened

Trace = dict[str, Any]

INK = "#1b2733"
MUTED = "#566573"
GREY = "#9aa7b3"
GRID = "#e6eaee"
NAVY = "#1f3a5f"
BLUE = "#0072b2"
SKY = "#56b4e9"
GREEN = "#009e73"
ORANGE = "#e69f00"
RED = "#d55e00"
PURPLE = "#cc79a7"
SERIES = (NAVY, ORANGE, GREEN, PURPLE, SKY, RED, GREY)
FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, Helvetica, Arial, sans-serif'

HOVER = "%{hovertext}<extra></extra>"
_MOST_DATES = 6
_LONGEST_NAME = 44
_LONGEST_KEY = 60
"""In characters: a name on an axis or in Plotly's legend, and one in the page's own key."""
_LETTER_WIDTH = 7
_AXIS_HEIGHT = 70
_BAR_HEIGHT = 30
"""In pixels."""
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "%": "&#37;", "$": "&#36;"})


def literal(text: str, most: int = 120) -> str:
    """Text in which Plotly will find no tag, template or formula."""
    return shortened(text, most).translate(_ENTITIES)


def tip(title: str, *lines: str) -> str:
    """A hover label, from plain text."""
    return "<br>".join([f"<b>{literal(title)}</b>", *(literal(line) for line in lines if line)])


def hovering(tips: Iterable[str]) -> Trace:
    return {"hovertext": list(tips), "hovertemplate": HOVER}


def axis(title: str = "", **more: Any) -> dict[str, Any]:
    return {
        "title": {"text": literal(title), "font": {"size": 12, "color": MUTED}, "standoff": 10},
        "type": "linear",
        "gridcolor": GRID,
        "zerolinecolor": GREY,
        "zerolinewidth": 1,
        "automargin": True,
        "ticklabelstandoff": 4,
        "fixedrange": True,
        "exponentformat": "none",
        "separatethousands": True,
    } | more


def share_axis(title: str = "", **more: Any) -> dict[str, Any]:
    return axis(title, tickformat=".4~%", **more)


def period_axis(periods: int, labels: Labels) -> dict[str, Any]:
    title = labels.period_noun.capitalize()
    step = max(periods // 12, 1)
    ticks: dict[str, Any] = {"dtick": step}
    if labels.dated:
        numbers = list(range(1, periods + 1, max(-(-periods // _MOST_DATES), 1)))
        title = ""
        ticks = {"tickvals": numbers, "ticktext": [labels.period(n).replace(" ", "<br>", 1) for n in numbers]}
    return axis(title, showgrid=False, zeroline=False, range=[0.5, periods + 0.5], **ticks)


def name_axis(names: Sequence[str], title: str = "", down: bool = True) -> dict[str, Any]:
    """Names at 0, 1, 2, ..., so that none is taken for a number or a date, or merged with another."""
    return axis(
        title,
        tickvals=list(range(len(names))),
        ticktext=[literal(name, _LONGEST_NAME) for name in names],
        range=[len(names) - 0.4, -0.6] if down else [-0.6, len(names) - 0.4],
        showgrid=False,
        zeroline=False,
        ticklabelstandoff=8,
        tickfont={"color": INK},
    )


def plot(
    traces: Sequence[Trace], x: dict[str, Any], y: dict[str, Any], height: int = 340, **more: Any
) -> Figure:
    layout = {
        "height": height,
        "font": {"family": FONT, "size": 12, "color": MUTED},
        "margin": {"l": 8, "r": 16, "t": 16, "b": 8},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "hovermode": "closest",
        "dragmode": False,
        "hoverlabel": {"bgcolor": "white", "bordercolor": GREY, "font": {"color": INK}, "align": "left"},
        "showlegend": sum(trace.get("showlegend", "name" in trace) for trace in traces) > 1,
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "xaxis": x,
        "yaxis": y,
    }  # fmt: skip
    return {"data": list(traces), "layout": layout | more}


def named(name: str) -> Trace:
    """The page draws a key of its own in place of the legend, from the name as plain text."""
    if not name:
        return {"showlegend": False}
    return {"name": literal(name, _LONGEST_NAME), "meta": {"key": shortened(name, _LONGEST_KEY)}}


def scatter(x: ArrayLike, y: ArrayLike, mode: str, name: str = "", **more: Any) -> Trace:
    trace = {"type": "scatter", "x": np.asarray(x, float), "y": np.asarray(y, float), "mode": mode}
    return trace | named(name) | ({} if "hovertemplate" in more else {"hoverinfo": "skip"}) | more


def bar(name: str, rows: Sequence[str], values: ArrayLike, colour: str | list[str], **more: Any) -> Trace:
    """One series of a `bar_chart`."""
    lengths = np.asarray(values, float)
    tips = (tip(row, f"{name}: {amount(value)}") for row, value in zip(rows, lengths, strict=True))
    trace = {"type": "bar", "orientation": "h", "x": lengths, "y": list(range(len(rows)))}
    return trace | named(name) | {"marker": {"color": colour}} | hovering(tips) | more


def height_of_rows(count: int, each: int = _BAR_HEIGHT) -> int:
    """The height in pixels of a chart with a row for each name."""
    return _AXIS_HEIGHT + each * count


def bar_chart(rows: Sequence[str], bars: Sequence[Trace], labels: Sequence[str], x: dict[str, Any]) -> Figure:
    """Horizontal bars, stacked, with a label at the end of each row."""
    shown = [trace for trace in bars if np.nan_to_num(trace["x"]).any()] or list(bars[:1])
    lengths = np.nan_to_num([trace["x"] for trace in shown])
    ends, starts = lengths.clip(min=0).sum(axis=0), lengths.clip(max=0).sum(axis=0)
    texts = [f" {literal(label)}" for label in labels]
    totals = scatter(
        ends, range(len(rows)), "text", text=texts, textposition="middle right", cliponaxis=False
    )
    low, high = float(starts.min(initial=0)), float(ends.max(initial=0))
    x = x | {"range": [low * 1.03, high if high > low else 1.0]}
    margin = {"l": 8, "r": 16 + _LETTER_WIDTH * max(map(len, labels), default=0), "t": 12, "b": 8}
    height = height_of_rows(len(rows))
    traces = [*shown, totals | {"textfont": {"color": INK}}]
    return plot(traces, x, name_axis(rows), height, barmode="relative", bargap=0.32, margin=margin)


def rule(x: float, low: float, high: float, name: str, colour: str, dash: str = "dash") -> Trace:
    """An upright line that the legend names."""
    return scatter([x, x], [low, high], "lines", name, line={"color": colour, "width": 1.5, "dash": dash})
