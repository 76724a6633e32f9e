"""The buffer plan: which stock to hold, where and when, beyond what calm times need."""

import numpy as np
import pandas as pd

from seawall.report import findings
from seawall.report.blocks import Chart, Column, Figure, Section, Table, table
from seawall.report.charts import GREEN, GREY, NAVY, axis, hovering, named, period_axis, plot, tip
from seawall.report.subject import Subject

_WHOLE_FROM = 10


def buffer_section(subject: Subject) -> Section | None:
    figures = subject.summary.get("buffer")
    labels = subject.labels
    if not figures or "buffer_plan" not in subject.outcome.tables:
        return None
    held = findings.buffers(subject.outcome)
    if held.empty:
        return Section("buffer_plan", "Buffer plan", "No stock pays beyond what calm times need.")
    lead = f"Hold {findings.holding(subject.outcome)}."
    text = (
        "The buffer is the stock and the reserves beyond what the same sites would hold if nothing could go "
        f"wrong. Being ready costs {labels.money(figures['cost'])} more than that plan, of which "
        f"{labels.money(figures['holding_cost'])} is for holding the buffer."
    )
    listed = subject.network.scenarios
    if (
        listed
        and not any(scenario.listed_as for scenario in listed)
        and (held["peak"] > held["reserve"]).any()
    ):
        text += (
            " Its timing follows the scenarios' dates. For one that may strike at any time, set any_period."
        )
    columns = [
        Column("Site", held["site"], str),
        Column("Product", held["product"], str, optional=True),
        Column("When", map(labels.periods, held["first"], held["last"]), str),
        Column(
            labels.in_goods("Average"), held["mean"].where(held["mean"] < _WHOLE_FROM, held["mean"].round())
        ),
        Column(labels.in_goods("Peak"), held["peak"]),
        Column(labels.in_goods("As a reserve"), held["reserve"], optional=True),
        Column(labels.in_money("Holding cost"), held["holding_cost"]),
    ]
    blocks: list[Chart | Table] = [table("", columns, source="buffer_plan", most=100)]
    if subject.network.periods > 1:
        blocks.insert(0, Chart("buffer_plan", "", _over_time(subject, subject.table("buffer_plan"))))
    return Section("buffer_plan", "Buffer plan", lead, [text], blocks=blocks)


def _over_time(subject: Subject, rows: pd.DataFrame) -> Figure:
    periods, labels = subject.network.periods, subject.labels
    stock, calm, reserve = (
        np.bincount(rows["period"].to_numpy(np.int64) - 1, rows[column].to_numpy(float), periods)
        for column in ("stock", "calm_stock", "reserve")
    )
    layers = (
        ("Stock for calm times", np.minimum(stock, calm), GREY),
        ("Buffer stock", (stock - calm).clip(min=0), NAVY),
        ("Reserves", reserve, GREEN),
    )
    traces = [
        {"type": "bar", "x": np.arange(1.0, periods + 1), "y": heights, "marker": {"color": colour}}
        | named(name)
        | hovering(tip(name, f"{labels.period(t)}: {labels.goods(h)}") for t, h in enumerate(heights, 1))
        for name, heights, colour in layers
        if heights.any()
    ]
    y = axis(labels.in_goods(f"Held at the {labels.period_noun}'s end"), rangemode="tozero")
    return plot(traces, period_axis(periods, labels), y, 280, barmode="stack", bargap=0.25, showlegend=True)
