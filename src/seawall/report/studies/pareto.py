"""Cost against non-resiliency, or against CO2."""

from itertools import pairwise
from typing import Any

import pandas as pd

from seawall import text as words
from seawall.report.blocks import Chart, Column, Figure, Section, table
from seawall.report.charts import GREY, NAVY, axis, hovering, plot, scatter, tip
from seawall.report.studies.common import changes, finding, site_list, status_column
from seawall.results.labels import Labels
from seawall.results.outcome import Outcome

_MEANINGS = {
    "non_resiliency": "Non-resiliency scores the sites, lanes and critical sites that a design depends on.",
    "co2": "The CO2 is that of normal operation.",
}


def section(outcome: Outcome) -> Section:
    summary = outcome.summary
    labels = Labels.of(summary["settings"])
    against = summary.get("against") or "non_resiliency"
    title = labels.in_co2("CO2") if against == "co2" else "Non-resiliency"
    rows = outcome.tables["pareto"].assign(design=[point["design"] for point in summary["points"]])
    rows = rows.reindex(columns=[*rows.columns.drop("fill_rate", errors="ignore"), "fill_rate"])
    rows = rows.assign(measure=rows[against], serves=rows["point"] <= _last_serving(outcome))
    designs = list(rows["design"])
    steps = [site_list(designs[0]), *(changes(*pair) or "same sites" for pair in pairwise(designs))]
    cheapest = rows["objective"].min()
    columns = [
        Column("Point", rows["point"], str),
        Column(title, rows["measure"]),
        Column(labels.in_money("Cost"), rows["objective"]),
        Column("Over the cheapest", rows["objective"] / (cheapest or float("nan")) - 1, words.percent),
        Column("Demand served", rows["fill_rate"], words.percent),
        Column("Gap", rows["gap"], words.gap),
        status_column(rows["status"]),
        Column("Sites, and then what changes", steps, str),
    ]
    caption = (
        f"Each numbered point is a design; lower and further left is better. {_MEANINGS[against]} "
        "A line below a point reaches its proven bound."
    )
    text = []
    if not rows["serves"].all():
        text = ["The hollow points go further only by giving up demand, and paying the penalty on it."]
    chart = Chart("pareto", "The Pareto front", _front(rows, title, labels), caption)
    blocks = [chart, table("", columns, source="pareto")]
    return finding(_lead(rows, against, labels), text=text, blocks=blocks)


def _last_serving(outcome: Outcome) -> int:
    """Results of release 0.1 have no fill rates, so there it is the last point that opens a site."""
    summary = outcome.summary
    opening = (number for number, point in enumerate(summary["points"], 1) if point["design"])
    return int(summary.get("last_serving_point") or max(opening, default=1))


def _lead(rows: pd.DataFrame, against: str, labels: Labels) -> str:
    """It is about the last point that still serves its demand."""
    first: Any = rows.iloc[0]
    last: Any = rows[rows["serves"]].iloc[-1]
    name, show = ("CO2", labels.co2) if against == "co2" else ("non-resiliency", words.amount)
    high = show(first["measure"])
    if first["point"] == last["point"]:
        design = f"costs {labels.money(first['objective'])}, and its {name} is {high}"
        if len(rows) == 1:
            return f"No trade-off was found: the one design {design}."
        return f"The cheapest design {design}. Each design found with less gives up demand."
    extra = last["objective"] - first["objective"]
    share = f" ({words.percent(extra / first['objective'])})" if first["objective"] else ""
    lead = f"Lowering {name} from {high} to {show(last['measure'])} costs {labels.money(extra)} more{share}"
    if words.known(last["fill_rate"]):
        return f"{lead}, with {words.percent(last['fill_rate'])} of demand served."
    return f"{lead}."


def _front(rows: pd.DataFrame, title: str, labels: Labels) -> Figure:
    costs = rows["objective"]
    served = [f"{words.percent(share)} served" if words.known(share) else "" for share in rows["fill_rate"]]
    tips = [
        tip(
            f"Point {row['point']}", f"Cost {labels.money(row['objective'])}, gap {words.gap(row['gap'])}",
            f"{title} {words.amount(row['measure'])}", share, site_list(row["design"], 5),
        )
        for row, share in zip(rows.to_dict("records"), served, strict=True)
    ]  # fmt: skip
    bounds = {
        "array": [0] * len(costs),
        "arrayminus": (costs - rows["bound"].fillna(costs)).to_numpy(float),
        "symmetric": False,
    }
    texts = [
        str(point) if serves or not share else f"{point}: {share}"
        for point, serves, share in zip(rows["point"], rows["serves"], served, strict=True)
    ]
    fill = [NAVY if serves else "white" for serves in rows["serves"]]
    points = scatter(
        rows["measure"], costs, "lines+markers+text", text=texts, textposition="top right",
        marker={"color": fill, "size": 11, "line": {"color": NAVY, "width": 1.5}},
        line={"color": GREY, "width": 1.2, "dash": "dot"}, cliponaxis=False,
        error_y=bounds | {"color": NAVY, "thickness": 1.2, "width": 0}, **hovering(tips),
    )  # fmt: skip
    return plot([points], axis(title, zeroline=False), axis(labels.in_money("Cost"), zeroline=False), 380)
