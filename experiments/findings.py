"""What an experiment finds, as Markdown and as one offline page."""

import html
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
import plotly.graph_objects as go
from plotly.offline import get_plotlyjs

from experiments import manual
from experiments.effects import Effect
from experiments.lab import Run
from seawall.report.charts import FONT, SERIES

Row = dict[str, Any]

_STYLE = (
    f"body{{font-family:{FONT};max-width:72rem;margin:2rem auto;padding:0 1rem}}"
    "table{border-collapse:collapse;font-size:.9rem}th,td{padding:.2rem .6rem;border-bottom:1px solid #ddd;"
    "text-align:left}"
)


@dataclass(frozen=True)
class Finding:
    title: str
    method: str
    """How it was run, with each departure from the paper."""
    rows: Sequence[Row]
    figures: Sequence[go.Figure] = field(default_factory=tuple)
    effects: Sequence[Effect] = field(default_factory=tuple)
    """What the manual shows of it."""

    @property
    def cells(self) -> pd.DataFrame:
        """A column whose name ends in % holds shares. A figure that was not reached is a dash."""
        names = list(dict.fromkeys(name for row in self.rows for name in row))
        return pd.DataFrame([{name: _shown(name, row.get(name, "")) for name in names} for row in self.rows])

    def markdown(self) -> str:
        cells = self.cells
        return f"## {self.title}\n\n{self.method}\n\n{manual.table(list(cells), cells.to_numpy().tolist())}\n"


def _shown(name: str, value: Any) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or math.isnan(value):
        return "-"
    if name.lower().endswith("gap %") and 1e-7 < value < 1e-4:
        return "<0.01"
    if name.endswith("%"):
        return f"{round(100 * value, 2) + 0.0:.2f}"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 2) + 0.0:g}"


def change(value: float, base: float) -> float:
    return value / base - 1 if base else math.nan


def beside(run: Run, base: Run, column: str = "Change %") -> Row:
    """A run's cost and gap, its distance from another, and whether the bounds prove that there is one."""
    cost = {"Cost": run["objective"], "Gap %": run["gap"]}
    if run is base:
        return cost
    return cost | {
        column: change(run["objective"], base["objective"]),
        "Proven": run.over(base).excludes_zero,
    }


def chart(title: str, x: str, y: str, traces: Iterable[Any], **layout: Any) -> go.Figure:
    return go.Figure(list(traces)).update_layout(
        title=title,
        xaxis_title=x,
        yaxis_title=y,
        template="plotly_white",
        colorway=SERIES,
        height=420,
        **layout,
    )


def _groups(rows: Sequence[Row], by: str | None) -> Mapping[str, pd.DataFrame]:
    frame = pd.DataFrame(rows)
    return {"": frame} if by is None else {str(name): part for name, part in frame.groupby(by, sort=False)}


def lines(title: str, rows: Sequence[Row], x: str, y: str, by: str | None = None) -> go.Figure:
    traces = (
        go.Scatter(x=p[x], y=p[y], name=name, mode="lines+markers") for name, p in _groups(rows, by).items()
    )
    return _in_percent(chart(title, x, y, traces, legend_title=by), y)


def bars(title: str, rows: Sequence[Row], x: str, y: str, by: str | None = None) -> go.Figure:
    traces = (go.Bar(x=part[x], y=part[y], name=name) for name, part in _groups(rows, by).items())
    return _in_percent(chart(title, x, y, traces, xaxis_type="category", legend_title=by), y)


def _in_percent(figure: go.Figure, y: str) -> go.Figure:
    return figure.update_yaxes(tickformat=".1%") if y.endswith("%") else figure


def page(title: str, findings: Iterable[Finding]) -> str:
    parts = [
        f'<!doctype html><html lang="en"><meta charset="utf-8"><title>{html.escape(title)}</title>',
        f"<style>{_STYLE}</style><script>{get_plotlyjs()}</script><h1>{html.escape(title)}</h1>",
    ]
    for finding in findings:
        parts += [f"<h2>{html.escape(finding.title)}</h2><p>{html.escape(finding.method)}</p>"]
        parts += [finding.cells.to_html(index=False, border=0)]
        parts += [figure.to_html(full_html=False, include_plotlyjs=False) for figure in finding.figures]
    return "\n".join(parts) + "</html>\n"
