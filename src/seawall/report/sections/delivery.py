"""Normal operation as a logistics manager sees it: distances, freight, emissions and the cost to serve."""

import numpy as np
import pandas as pd

from seawall import text as words
from seawall.report import findings
from seawall.report.blocks import Chart, Column, Section, Table, table
from seawall.report.charts import NAVY, SKY, axis, bar, bar_chart, share_axis
from seawall.report.subject import Subject

_MOST_CUSTOMERS = 200
_PARTS = {
    "Supply": ["supply"], "Inbound freight": ["inbound_freight"], "Outbound freight": ["outbound_freight"],
    "Sites and stock": ["sites", "handling", "holding"], "Duty and CO2": ["duty", "co2_price"],
}  # fmt: skip


def delivery_section(subject: Subject) -> Section | None:
    tables, labels = subject.outcome.tables, subject.labels
    sentences = findings.delivery(subject.outcome)
    if not sentences or "freight" not in tables:
        return None
    freight = tables["freight"]
    bands = tables.get("distance_bands")
    legs = [_leg(*row) for row in freight[["from_tier", "to_tier", "route"]].itertuples(index=False)]
    blocks: list[Chart | Table] = []
    both = bands is not None and len(legs) > 1
    if bands is not None:
        names = [f"Within {labels.distance(limit)}" for limit in bands["within"]]
        shares = bands["share"]
        figure = bar_chart(
            names, [bar("Share", names, shares, NAVY)], list(map(words.percent, shares)), share_axis()
        )
        blocks.append(Chart("distance", "Demand served, by distance", figure, half=both))
    if len(legs) > 1:
        bars = [
            bar(name, legs, freight["cost"].where((freight["leg"] == "outbound") == outbound, 0.0), colour)
            for name, outbound, colour in (("Between sites", False, SKY), ("To customers", True, NAVY))
        ]
        figure = bar_chart(
            legs, bars, list(map(words.amount, freight["cost"])), axis(labels.in_money("Freight"))
        )
        blocks.append(Chart("freight", "Freight, by leg", figure, half=both))
    columns = [
        Column("Leg", legs, str),
        Column(labels.in_goods("Quantity"), freight["quantity"]),
        Column(f"Mean distance ({labels.distance_unit})", freight["mean_distance"], optional=True),
        Column(labels.in_co2("CO2"), freight["co2"], optional=True),
        Column(labels.in_money("Duty"), freight["duty"], optional=True),
        Column(labels.in_money("Freight"), freight["cost"]),
    ]
    blocks.append(table("Freight as a table", columns, source="freight", folded=True))
    text = [" ".join(sentences[1:])] if sentences[1:] else []
    return Section("delivery", "Delivery", sentences[0], text, blocks=blocks)


def _leg(from_tier: str, to_tier: str, route: str) -> str:
    ends = f"{from_tier or 'sites'} to {to_tier or 'sites'}"
    return f"{ends} ({route})" if route else ends


def cost_to_serve_section(subject: Subject) -> Section | None:
    rows = subject.outcome.tables.get("cost_to_serve")
    labels = subject.labels
    if rows is None or not rows["cost"].sum() > 0:
        return None
    customers = _per_unit(rows, "customer")
    lead = f"Serving demand costs {labels.money(rows['cost'].sum() / rows['served'].sum())} a unit"
    if len(customers) > 1:
        (dearest, high), *_, (cheapest, low) = customers["cost_per_unit"].items()
        lead += f", from {labels.money(low)} at {cheapest} to {labels.money(high)} at {dearest}"
    text = (
        "Costs of normal operation follow the goods through every tier. A site's fixed and operating costs "
        "are shared over what it ships. Idle sites, closing, reserves and penalties are left out."
    )
    blocks = [_table(subject, "By customer, the dearest first", "Customer", customers, folded=True)]
    if len(subject.products) > 1:
        blocks.insert(0, _table(subject, "By product", "Product", _per_unit(rows, "product"), folded=False))
    return Section("cost_to_serve", "Cost to serve", f"{lead}.", [text], blocks=blocks)


def _per_unit(rows: pd.DataFrame, key: str) -> pd.DataFrame:
    totals = rows.drop(columns=["customer", "product"]).groupby(rows[key]).sum(min_count=1)
    totals = totals[totals["served"] > 0]
    return totals.assign(cost_per_unit=totals["cost"] / totals["served"]).sort_values(
        "cost_per_unit", ascending=False
    )


def _table(subject: Subject, title: str, head: str, totals: pd.DataFrame, folded: bool) -> Table:
    labels = subject.labels
    served = totals["served"]
    columns = [
        Column(head, totals.index, str),
        Column(labels.in_goods("Served"), served),
        *(
            Column(name, totals[parts].sum(axis=1) / served, _to_the_cent, optional=True)
            for name, parts in _PARTS.items()
        ),
        Column("Cost to serve", totals["cost_per_unit"], _to_the_cent),
        Column("Margin", totals.get("margin", np.nan) / served, _to_the_cent, optional=True),
    ]
    caption = f"{labels.in_money('Costs')} are for one unit."
    return table(title, columns, caption, source="cost_to_serve", most=_MOST_CUSTOMERS, folded=folded)


def _to_the_cent(value: float) -> str:
    return f"{value:,.2f}" if abs(value) >= 1 else words.amount(value)
