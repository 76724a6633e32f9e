"""Fixed designs under fresh draws of demand, costs and disruptions."""

from collections.abc import Callable
from itertools import cycle
from typing import Any

import numpy as np

from seawall import text as words
from seawall.report.blocks import Chart, Column, Figure, Section, table
from seawall.report.charts import SERIES, axis, hovering, plot, scatter, share_axis, tip
from seawall.report.sections.risk import exceedance
from seawall.report.studies.common import finding, interval, interval_chart
from seawall.results.labels import Labels
from seawall.results.outcome import Outcome

_NAMES = {"stochastic": "Stochastic design", "expected_value": "Expected-value design"}


def _title(design: dict[str, Any]) -> str:
    return _NAMES.get(design["name"], str(design["name"]))


def _mention(design: dict[str, Any]) -> str:
    return f"the {_title(design).lower()}" if design["name"] in _NAMES else words.in_quotes(_title(design))


def _value(design: dict[str, Any], measure: str, end: str = "value") -> Any:
    return (design[measure] or {}).get(end)


def section(outcome: Outcome) -> Section:
    summary = outcome.summary
    labels = Labels.of(summary["settings"])
    designs = summary["designs"]
    confidence = words.percent(summary["confidence"])
    names = [_title(design) for design in designs]
    tail = words.percent(1 - summary["cvar_level"])
    means = []
    for row, (design, colour) in enumerate(zip(designs, cycle(SERIES))):
        low, mean, high = (_value(design, "mean", end) for end in ("low", "value", "high"))
        means += interval(row, names[row], low, mean, high, colour)
    measures: list[tuple[str, str, Callable[[Any], str]]] = [
        ("Mean", "mean", words.amount), ("Standard deviation", "std", words.amount),
        ("5th percentile", "p05", words.amount), ("Median", "p50", words.amount),
        ("95th percentile", "p95", words.amount), (f"Mean of the worst {tail}", "cvar", words.amount),
        ("Demand served", "fill_rate", words.percent),
    ]  # fmt: skip
    columns = [Column("Design", names, str)]
    columns += [Column(title, [_value(d, key) for d in designs], show) for title, key, show in measures]
    blocks = [
        Chart("simulation", "The spread of total cost", _spread(outcome, labels), "Further left is better."),
        Chart(
            "simulation_means",
            "Mean total cost",
            interval_chart(names, means, ""),
            f"The bands are {confidence} confidence intervals.",
        ),
        table("", columns, "simulation.csv has a confidence interval for each figure."),
    ]
    foresight = outcome.network.settings.foresight
    response = "knowing all of it in advance" if foresight else "only once the disruption was known"
    text = (
        f"Each design met the same {words.counted(summary['runs'], 'fresh draw')} of demand, costs and "
        f"disruptions, and responded to each {response}."
    )
    short = [
        f"{_title(design)} missed required demand in {words.counted(design['infeasible_runs'], 'run')}. "
        "Those units have no penalty, so its costs are understated."
        for design in designs
        if design["infeasible_runs"]
    ]
    return finding(_lead(designs, confidence, labels), text=[text], cautions=short, blocks=blocks)


def _lead(designs: list[dict[str, Any]], confidence: str, labels: Labels) -> str:
    first = designs[0]
    if len(designs) == 1:
        mean, high = (labels.money(_value(first, measure)) for measure in ("mean", "p95"))
        if not words.known(_value(first, "p95")):
            return f"The design costs {mean} on average."
        return f"The design costs {mean} on average, and at most {high} in 19 runs out of 20."
    rivals = [design for design in designs[1:] if words.known(_value(design, "difference"))]
    if not rivals:
        return "The designs could not be compared."
    rival = min(rivals, key=lambda design: float(_value(design, "difference")))
    value, low, high = (_value(rival, "difference", end) for end in ("value", "low", "high"))
    cheap, dear = map(_mention, (first, rival) if value >= 0 else (rival, first))
    cheap = cheap[0].upper() + cheap[1:]
    if value == 0:
        return f"{cheap} and {dear} cost the same on average."
    lead = f"{cheap} costs {labels.money(abs(value))} less than {dear} on average"
    if (first if value > 0 else rival)["infeasible_runs"]:
        return f"{lead}, but it leaves demand unmet that must be served."
    if words.known(low) and words.known(high) and not low <= 0 <= high:
        return f"{lead}, a difference that holds at {confidence} confidence."
    return f"{lead}, but that may be chance."


def _spread(outcome: Outcome, labels: Labels) -> Figure:
    runs = outcome.tables["simulation_runs"]
    traces = []
    looks = zip(outcome.summary["designs"], cycle(SERIES), cycle(("solid", "dash", "dot")))
    for design, colour, dash in looks:
        costs = runs["cost"][runs["design"] == design["name"]].dropna().to_numpy(float)
        steps, above = exceedance(costs, np.full(len(costs), 1 / max(len(costs), 1)))
        steps, above = np.append(steps[:1], steps), np.append(np.ones(len(steps[:1])), above)
        name = _title(design)
        tips = (
            tip(name, f"Over {labels.money(x)} in {words.percent(y)} of runs")
            for x, y in zip(steps, above, strict=True)
        )
        line = {"shape": "hv", "color": colour, "dash": dash, "width": 2.2}
        traces.append(scatter(steps, above, "lines", name, line=line, **hovering(tips)))
    return plot(
        traces,
        axis(labels.in_money("Total cost"), zeroline=False),
        share_axis("Share of runs that cost more", range=[0, 1.03]),
    )
