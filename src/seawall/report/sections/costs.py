"""Where the money goes."""

import numpy as np

from seawall import text as words
from seawall.report.blocks import Chart, Column, Section, table
from seawall.report.charts import NAVY, ORANGE, SKY, axis, bar, bar_chart
from seawall.report.subject import NORMAL, Subject
from seawall.results.outcome import COMPONENT_TITLES, INVESTMENT, RUNNING


def cost_section(subject: Subject) -> Section | None:
    rows = subject.table("costs")
    rows = rows[rows["component"].isin(INVESTMENT)]
    invested = dict(zip(rows["component"], rows["cost"], strict=True))
    # A row for each component. The columns are the investment, normal operation and the expected extra.
    costs = np.zeros((len(INVESTMENT) + len(RUNNING), 3))
    costs[: len(INVESTMENT), 0] = [invested.get(part, 0.0) for part in INVESTMENT]
    costs[len(INVESTMENT) :, 1] = subject.running_costs[0]
    costs[len(INVESTMENT) :, 2] = subject.probability @ subject.extra_costs
    order = [row for row in np.argsort(-costs.sum(axis=1), kind="stable") if costs[row].any()]
    if not order:
        return None
    names = [COMPONENT_TITLES[(*INVESTMENT, *RUNNING)[row]] for row in order]
    costs = costs[order]
    labels = subject.labels
    upfront = "Investment" if subject.site_changes is None else "Fixed and one-off"
    totals = costs.sum(axis=1)
    stages = (upfront, NORMAL, f"{subject.expected} extra in scenarios")
    bars = [bar(stages[n], names, costs[:, n], colour) for n, colour in enumerate((NAVY, SKY, ORANGE))]
    figure = bar_chart(names, bars, [words.amount(total) for total in totals], axis(labels.in_money("Cost")))
    shares = totals / (totals.sum() or 1.0)
    columns = [
        Column(labels.in_money("Cost"), [*names, "Total"], str),
        *(
            Column(stage, [*np.where(values != 0, values, np.nan), values.sum()], optional=True)
            for stage, values in zip(stages, costs.T, strict=True)
        ),
        Column("Total", [*totals, totals.sum()]),
        Column("Share", [*shares, 1.0], words.percent),
    ]
    largest = names[0].lower().replace("co2", "the CO2")
    lead = f"The largest cost is {largest}, at {words.percent(shares[0])} of the total."
    if subject.disrupted and costs[:, 2].sum() > 0:
        lead += f" Disruption accounts for {words.percent(costs[:, 2].sum() / totals.sum())}."
    caption = ""
    if (costs < 0).any():
        caption = "A negative amount is a cost that the scenarios avoid, such as running a site that is down."
    blocks = (
        Chart("costs", "", figure),
        table("The costs as a table", columns, caption, total=True, folded=True),
    )
    return Section("costs", "Costs", lead, blocks=blocks)
