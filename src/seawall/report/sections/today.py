"""The design against today's network: which costs change, and which scenarios."""

import pandas as pd

from seawall import text as words
from seawall.report import findings
from seawall.report.blocks import Chart, Column, Figure, Section, Table, table
from seawall.report.charts import (
    GREEN,
    GREY,
    NAVY,
    ORANGE,
    axis,
    bar,
    bar_chart,
    height_of_rows,
    name_axis,
    plot,
)
from seawall.report.subject import Subject
from seawall.results.labels import rounded
from seawall.results.outcome import COMPONENT_TITLES

_MOST_BARS = 8


def today_section(subject: Subject) -> Section | None:
    if subject.today is None or "cost_changes" not in subject.outcome.tables:
        return None
    costs = subject.table("cost_changes").sort_values("change")
    labels = subject.labels
    if not costs["change"].any():
        return None
    scenarios = subject.table("scenario_changes")[1:].sort_values("increase_before", ascending=False)
    compared = bool(scenarios[["increase_before", "increase_after"]].fillna(0.0).to_numpy().any())
    blocks: list[Chart | Table] = [
        Chart("today", "Change in each cost", _costs(subject, costs), half=compared)
    ]
    if compared:
        title = "Extra cost in today's worst scenarios"
        blocks.append(Chart("today_scenarios", title, _scenarios(subject, scenarios[:_MOST_BARS]), half=True))
    columns = [
        Column("Cost", [*costs["component"].map(COMPONENT_TITLES), "Total"], str),
        Column(labels.in_money("Today"), [*costs["before"], costs["before"].sum()]),
        Column(labels.in_money("Design"), [*costs["after"], costs["after"].sum()]),
        Column(labels.in_money("Change"), [*costs["change"], costs["change"].sum()], words.signed),
    ]
    blocks.append(table("The change as a table", columns, total=True, folded=True))
    assumption = (
        "Today's network is costed in the same scenarios. It holds no buffer that calm times do not need, "
        "and responds as well as it can."
    )
    text = " ".join(filter(None, (findings.risk_change(subject.summary), assumption)))
    return Section("today", "Against today", findings.saving(subject.summary), [text], blocks=blocks)


def _costs(subject: Subject, costs: pd.DataFrame) -> Figure:
    costs = costs[costs["change"] != 0]
    names = list(costs["component"].map(COMPONENT_TITLES))
    change = costs["change"].to_numpy()
    bars = [bar("Saved", names, change.clip(max=0), GREEN), bar("Added", names, change.clip(min=0), ORANGE)]
    labels = [words.signed(rounded(value)) for value in change]
    return bar_chart(names, bars, labels, axis(subject.labels.in_money("Change from today")))


def _scenarios(subject: Subject, rows: pd.DataFrame) -> Figure:
    names = list(rows["scenario"])
    bars = [
        bar("Today", names, rows["increase_before"], GREY),
        bar("Design", names, rows["increase_after"], NAVY),
    ]
    x = axis(subject.labels.in_money("Extra cost over normal operation"), rangemode="tozero")
    return plot(bars, x, name_axis(names), height_of_rows(len(names)), barmode="group", bargap=0.3)
