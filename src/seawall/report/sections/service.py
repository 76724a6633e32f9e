"""How much demand is served, and with what capacity."""

import numpy as np

from seawall import text as words
from seawall.network.model import Floats, Ints
from seawall.report.blocks import Chart, Figure, Section
from seawall.report.charts import (
    INK,
    NAVY,
    PURPLE,
    RED,
    SKY,
    Trace,
    axis,
    bar,
    bar_chart,
    hovering,
    period_axis,
    plot,
    scatter,
    share_axis,
    tip,
)
from seawall.report.subject import NORMAL, Subject
from seawall.results.changes import NOISE

_MOST_BARS = 8
_CAPACITY = "Capacity is what the open sites with a lane to a customer can ship, before any surge or reserve."


def service_section(subject: Subject) -> Section | None:
    demand, lost, capacity = (subject.by_period(column) for column in ("demand", "lost", "capacity"))
    served = (1 - lost / np.where(demand > 0, demand, 1.0)).clip(min=0)
    limited = bool(np.isfinite(capacity).all())
    charts = []
    # The worst scenario serves the least. Ties go to the least capacity, and then to the highest cost.
    keys = (-subject.increase[1:], np.nan_to_num(capacity[1:]).sum(axis=1), served[1:].mean(axis=1).round(9))
    worst = np.lexsort(keys) + 1
    if subject.network.periods > 1:
        weakest = np.argsort(np.nan_to_num(capacity[1:]).sum(axis=1), kind="stable")[: int(limited)] + 1
        worst = np.array(list(dict.fromkeys([*worst[:1], *weakest, *worst])))
        figure = _over_time(subject, served, worst, capacity=False)
        charts.append(Chart("service", "Demand served", figure, half=limited))
        if limited:
            figure = _over_time(subject, capacity, worst, capacity=True)
            charts.append(Chart("capacity", "Capacity available", figure, _CAPACITY, half=True))
    elif subject.disrupted:
        shown = np.append(0, worst[:_MOST_BARS])
        names = [subject.titles[s] for s in shown]
        colours = [NAVY] + [SKY] * (len(shown) - 1)
        labels = [words.percent(share) for share in served[shown, 0]]
        bars = [bar("Share served", names, served[shown, 0], colours)]
        caption = f"The {_MOST_BARS} scenarios with the worst service." if len(worst) > _MOST_BARS else ""
        charts.append(
            Chart(
                "service",
                "Demand served",
                bar_chart(names, bars, labels, share_axis()),
                caption,
                half=limited,
            )
        )
        if limited:
            bars = [bar("Capacity", names, capacity[shown, 0], colours)]
            figure = bar_chart(names, bars, [words.amount(units) for units in capacity[shown, 0]], axis())
            caption = f"{_CAPACITY} Normal demand is {subject.labels.goods(demand[0, 0])}."
            charts.append(Chart("capacity", "Capacity available", figure, caption, half=True))
    return Section("service", "Service", _lead(subject, served), blocks=charts) if charts else None


def _lead(subject: Subject, served: Floats) -> str:
    if served.min() > 1 - NOISE:
        return "All demand is served in every scenario." if subject.disrupted else "All demand is served."
    scenario, period = np.unravel_index(served.argmin(), served.shape)
    where = words.in_quotes(subject.titles[scenario]) if scenario else NORMAL.lower()
    when = f"{subject.labels.period(int(period) + 1)} of " if subject.network.periods > 1 else ""
    normal = words.percent(subject.by_scenario("fill_rate")[0])
    return (
        f"Normal operation serves {normal} of demand. "
        f"The low point is {words.percent(served.min())}, in {when}{where}."
    )


def _over_time(subject: Subject, values: Floats, worst: Ints, *, capacity: bool) -> Figure:
    """Normal operation, the mean, the first two of the `worst` scenarios, and the range of them all."""
    periods = np.arange(1, values.shape[1] + 1)
    show = words.amount if capacity else words.percent
    labels = subject.labels

    def line(name: str, y: Floats, colour: str, dash: str = "solid", width: float = 2) -> Trace:
        tips = (tip(name, f"{labels.period(t)}: {show(value)}") for t, value in zip(periods, y, strict=True))
        style = {"color": colour, "dash": dash, "width": width}
        return scatter(periods, y, "lines", name, line=style, **hovering(tips))

    traces = [line(NORMAL, values[0], NAVY, width=4)]
    if len(worst) > 2:
        edge = np.concatenate([values.max(axis=0), values.min(axis=0)[::-1]])
        band = {"fill": "toself", "fillcolor": "rgba(154,167,179,0.22)", "line": {"width": 0}}
        traces.insert(
            0, scatter(np.append(periods, periods[::-1]), edge, "lines", "Range of scenarios", **band)
        )
    if len(worst) > 1:
        traces.append(line(subject.expected, subject.probability @ values, SKY))
    for s, colour, dash in zip(worst, (RED, PURPLE), ("solid", "dash"), strict=False):
        traces.append(line(subject.titles[s], values[s], colour, dash))
    if capacity:
        traces.append(line("Normal demand", subject.by_period("demand")[0], INK, "dot", 1.4))
    short = max(1 - float(values.min()), 0.02)
    served = share_axis(range=[max(1 - 1.3 * short, -0.01), 1 + 0.06 * short])
    y = axis(f"{labels.unit} a {labels.period_noun}", rangemode="tozero") if capacity else served
    return plot(traces, period_axis(len(periods), labels), y, 280)
