"""Cost against non-resiliency."""

from itertools import pairwise
from typing import Any

import pandas as pd

from seawall import text as words
from seawall.report.blocks import Chart, Column, Figure, Section, table
from seawall.report.charts import GREY, NAVY, axis, hovering, plot, scatter, tip
from seawall.report.studies.common import changes, finding, site_list, status_column
from seawall.results.outcome import Outcome


def section(outcome: Outcome) -> Section:
    rows = outcome.tables["pareto"].assign(design=[point["design"] for point in outcome.summary["points"]])
    rows = rows.dropna(subset=["objective", "non_resiliency"]).sort_values("non_resiliency", ascending=False)
    designs, cheapest = list(rows["design"]), rows["objective"].min()
    steps = [
        site_list(designs[0]),
        *(changes(*pair) or "same sites" for pair in pairwise(designs)),
    ]
    columns = [
        Column("Point", rows["point"], str),
        Column("Non-resiliency", rows["non_resiliency"]),
        Column("Cost", rows["objective"]),
        Column("Over the cheapest", rows["objective"] / (cheapest or float("nan")) - 1, words.percent),
        Column("Gap", rows["gap"], words.gap),
        status_column(rows["status"]),
        Column("Sites, and then what changes", steps, str),
    ]
    caption = (
        "Each numbered point is a design; lower and further left is better. Non-resiliency scores the sites, "
        "lanes and critical sites that a design depends on. A line below a point reaches its proven bound."
    )
    blocks = [Chart("pareto", "The Pareto front", _front(rows), caption), table("", columns, source="pareto")]
    return finding(_lead(rows.iloc[0], rows.iloc[-1]), blocks=blocks)


def _lead(first: Any, last: Any) -> str:
    high, low = words.amount(first["non_resiliency"]), words.amount(last["non_resiliency"])
    if first["non_resiliency"] == last["non_resiliency"]:
        cost = words.brief(first["objective"])
        return f"No trade-off was found: the one design costs {cost}, with a non-resiliency of {high}."
    extra = last["objective"] - first["objective"]
    share = f" ({words.percent(extra / first['objective'])})" if first["objective"] else ""
    return f"Lowering non-resiliency from {high} to {low} costs {words.brief(extra)} more{share}."


def _front(rows: pd.DataFrame) -> Figure:
    x, y = rows["non_resiliency"], rows["objective"]
    tips = [
        tip(
            f"Point {row['point']}", f"Cost {words.amount(row['objective'])}, gap {words.gap(row['gap'])}",
            f"Non-resiliency {words.amount(row['non_resiliency'])}", site_list(row["design"], 5),
        )
        for row in rows.to_dict("records")
    ]  # fmt: skip
    bounds = {
        "array": [0] * len(y),
        "arrayminus": (y - rows["bound"].fillna(y)).to_numpy(float),
        "symmetric": False,
    }
    points = scatter(
        x, y, "lines+markers+text", text=[str(point) for point in rows["point"]], textposition="top right",
        marker={"color": NAVY, "size": 11}, line={"color": GREY, "width": 1.2, "dash": "dot"},
        cliponaxis=False, error_y=bounds | {"color": NAVY, "thickness": 1.2, "width": 0}, **hovering(tips),
    )  # fmt: skip
    return plot([points], axis("Non-resiliency", zeroline=False), axis("Cost", zeroline=False), 380)
