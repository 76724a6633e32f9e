"""What the scenarios cost, one by one and as a distribution."""

import numpy as np

from seawall import text as words
from seawall.network.model import Floats
from seawall.report.blocks import Chart, Column, Figure, Section, Table, table
from seawall.report.charts import (
    BLUE,
    GREEN,
    GREY,
    INK,
    NAVY,
    ORANGE,
    PURPLE,
    RED,
    SKY,
    Trace,
    axis,
    bar,
    bar_chart,
    hovering,
    plot,
    rule,
    scatter,
    share_axis,
    tip,
)
from seawall.report.findings import CHEAPER_THAN_NORMAL, written_off_by_scenario
from seawall.report.subject import Subject
from seawall.results.outcome import RUNNING

_MOST_BARS = 12
_MOST_STEPS = 600
_MOST_ROWS = 1_001
"""Normal operation and a thousand scenarios."""
_CAUSES = (
    ("Lost sales", ("penalty",), RED),
    ("Damage and repairs", ("damage", "repairs"), NAVY),
    ("Transport and handling", ("transport", "handling"), SKY),
    ("Reserves and surge", ("reserve_use", "surge"), GREEN),
    ("Stock", ("holding", "policy"), PURPLE),
    ("Supply and operating", ("supply", "operating"), GREY),
    ("Duty, CO2 and rules", ("duty", "co2", "rule_penalty"), ORANGE),
)


def risk_section(subject: Subject) -> Section | None:
    if not subject.disrupted:
        return None
    summary = subject.summary
    scenarios = len(subject.scenarios) - 1
    if subject.increase.max() <= 0:
        lead = "No scenario costs more than normal operation."
    else:
        lead = (
            f"The scenarios add {subject.labels.money(summary['expected_increase'])} on average, and "
            f"{subject.labels.money(summary['cvar_increase'])} in the {subject.tail} of cases."
        )
    revenue = float(subject.probability @ np.nan_to_num(subject.by_scenario("revenue_lost")))
    timed = np.isfinite(subject.by_scenario("recovery_time")).any()
    text = (
        [f"Lost sales forgo {subject.labels.money(revenue)} of revenue, on average."]
        if revenue and not timed
        else []
    )
    blocks: list[Chart | Table] = []
    if subject.increase.any():
        which = (
            f"The {_MOST_BARS} costliest of {scenarios:,} scenarios"
            if scenarios > _MOST_BARS
            else "By scenario"
        )
        caption = f"Beside each bar: the net extra cost, and the scenario's {subject.chance.lower()}."
        if subject.increase.min() < 0:
            caption += f" {CHEAPER_THAN_NORMAL}"
        blocks.append(Chart("scenarios", which, _by_scenario(subject), caption))
        caption = (
            f"The line gives the {subject.chance.lower()} of an extra cost above each amount. The orange "
            f"band is the {subject.tail} of cases; their mean is the tail loss (CVaR)."
        )
        blocks.append(Chart("losses", "The distribution of losses", _losses(subject), caption))
    return Section("risk", "Risk", lead, text, blocks=[*blocks, _table(subject)])


def _by_scenario(subject: Subject) -> Figure:
    shown = subject.worst_first[:_MOST_BARS]
    names = [subject.titles[s] for s in shown]
    extra = subject.extra_costs[shown]
    bars = [
        bar(cause, names, extra[:, np.isin(RUNNING, parts)].sum(axis=1), colour)
        for cause, parts, colour in _CAUSES
    ]
    labels = [f"{words.amount(subject.increase[s])} ({words.percent(subject.probability[s])})" for s in shown]
    figure = bar_chart(names, bars, labels, axis(subject.labels.in_money("Extra cost over normal operation")))
    figure["layout"]["showlegend"] = True
    return figure


def exceedance(values: Floats, probability: Floats) -> tuple[Floats, Floats]:
    """The distinct values, ascending, and the probability of exceeding each. Very many are thinned out."""
    possible = probability > 0
    steps, step = np.unique(values[possible], return_inverse=True)
    above = (probability.sum() - np.cumsum(np.bincount(step, probability[possible]))).clip(min=0)
    if len(steps) <= _MOST_STEPS:
        return steps, above
    keep = np.unique((len(steps) - 1) * (1 - np.linspace(0, 1, _MOST_STEPS) ** 2) // 1).astype(int)
    return steps[keep], above[keep]


def _losses(subject: Subject) -> Figure:
    steps, above = exceedance(subject.increase, subject.probability)
    if not len(steps) or steps[0] > 0:
        steps, above = np.append(0.0, steps), np.append(1.0, above)
    tail = 1 - subject.settings.cvar_level
    summary = subject.summary
    top = min(max(above[0], tail) * 1.1, 1.03)
    mean = summary["expected_increase"]
    tips = (
        tip(f"Over {subject.labels.money(x)}", f"{subject.chance} {words.percent(y)}")
        for x, y in zip(steps, above, strict=True)
    )
    area: Trace = {"fill": "tozeroy", "line": {"shape": "hv", "width": 0}}
    traces = [
        scatter(steps, above, "lines", fillcolor="rgba(0,114,178,0.10)", **area),
        scatter(steps, above.clip(max=tail), "lines", f"The {subject.tail}", fillcolor=ORANGE, **area),
        scatter(steps, above, "lines", line={"shape": "hv", "color": BLUE, "width": 2}, **hovering(tips)),
        rule(mean, 0, top, f"Mean {subject.labels.money(mean)}", INK, "dot"),
        rule(
            summary["cvar_increase"],
            0,
            top,
            f"Tail loss {subject.labels.money(summary['cvar_increase'])}",
            RED,
        ),
    ]
    y = share_axis(f"{subject.chance} of exceeding it", range=[0, top])
    span = [steps[0], steps[-1] + 0.03 * (np.ptp(steps) or 1.0)]
    return plot(
        traces,
        axis(subject.labels.in_money("Extra cost over normal operation"), showgrid=False, range=span),
        y,
    )


def _table(subject: Subject) -> Table:
    order = np.append(0, subject.worst_first)
    labels = subject.labels
    columns = [
        Column("Scenario", [subject.titles[s] for s in order], str),
        Column(subject.chance, subject.probability[order], words.percent),
        Column(f"Lasts ({labels.period_noun}s)", subject.by_scenario("recovery_time")[order], optional=True),
        Column(labels.in_money("Extra cost"), subject.increase[order]),
        Column(f"{subject.expected} extra cost", (subject.probability * subject.increase)[order]),
        Column(labels.in_goods("Lost"), subject.by_scenario("lost")[order]),
        Column(labels.in_money("Revenue lost"), subject.by_scenario("revenue_lost")[order], optional=True),
        Column(
            labels.in_goods("Written off"), written_off_by_scenario(subject.outcome)[order], optional=True
        ),
        Column("Demand served", subject.by_scenario("fill_rate")[order], words.percent),
    ]
    timed = np.isfinite(subject.by_scenario("recovery_time")).any()
    caption = "Quantities and demand served are for one period of the disruption." if timed else ""
    return table(
        "The scenarios as a table", columns, caption, source="scenarios", most=_MOST_ROWS, folded=True
    )
