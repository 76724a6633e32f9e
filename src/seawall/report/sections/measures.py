"""The means of resilience that the network has: reserves, stock, surge, repairs and policies."""

import numpy as np
import pandas as pd

from seawall import text as words
from seawall.report.blocks import Column, Section, Table, table
from seawall.report.subject import Subject
from seawall.results.indexed import positions


def _usage(subject: Subject, rows: pd.DataFrame, keys: list[str], values: pd.Series) -> pd.DataFrame:
    """By `keys`: the chance of any use, and the mean and the largest sum of `values` in a scenario."""
    group, groups = pd.MultiIndex.from_frame(rows[keys]).factorize()
    cells, cell = np.unique(
        group * len(subject.scenarios) + positions(subject.scenarios, rows["scenario"]), return_inverse=True
    )
    (group, scenario), sums = np.divmod(cells, len(subject.scenarios)), np.bincount(cell, values)
    weight = subject.probability[scenario]
    most = np.zeros(len(groups))
    np.maximum.at(most, group, sums)
    usage = {"chance": np.bincount(group, weight), "mean": np.bincount(group, weight * sums), "most": most}
    return pd.DataFrame(usage, index=groups)


def _keys(usage: pd.DataFrame, *titles: str) -> list[Column]:
    return [
        Column(title, usage.index.get_level_values(n), str, optional=True) for n, title in enumerate(titles)
    ]


def _reserves(subject: Subject) -> tuple[str, Table | None]:
    held, use = subject.table("reserves"), subject.table("reserve_use")
    if held.empty:
        return "The design holds no reserve.", None
    keys = pd.MultiIndex.from_frame(held[["site", "product"]])
    usage = pd.DataFrame(0.0, index=keys, columns=["chance", "most"])
    if len(use):
        time = np.nan_to_num(subject.by_scenario("recovery_time"), nan=1.0)
        drawn = (use["shipped"] + use["consumed"]) * time[positions(subject.scenarios, use["scenario"])]
        usage = _usage(subject, use, ["site", "product"], drawn).reindex(keys, fill_value=0.0)
    columns = [
        *_keys(usage, "Site", "Product"),
        Column(subject.labels.in_goods("Held"), held["quantity"]),
        Column(f"{subject.chance} of use", usage["chance"], words.percent),
        Column("Most drawn", usage["most"]),
    ]
    units = subject.labels.goods(held["quantity"].sum())
    sites = words.counted(held["site"].nunique(), "site")
    sentence = f"The design holds {units} in reserve at {sites}."
    return sentence, table("Reserves", columns, source="reserves")


def _repairs(subject: Subject) -> tuple[str, Table | None]:
    rows = subject.table("repairs")
    if rows.empty:
        return "No scenario calls for a repair.", None
    usage = _usage(subject, rows, ["site", "repair"], rows["cost"]).sort_values("mean", ascending=False)
    columns = [
        *_keys(usage, "Site", "Repair"),
        Column(f"{subject.chance} of use", usage["chance"], words.percent),
        Column(subject.labels.in_money(f"{subject.expected} cost"), usage["mean"]),
        Column("Highest cost in a scenario", usage["most"]),
    ]
    share = f"{rows['scenario'].nunique():,} of {words.counted(len(subject.scenarios) - 1, 'scenario')}"
    return f"Sites are repaired in {share}.", table("Repairs", columns, source="repairs")


def _surge(subject: Subject) -> tuple[str, Table | None]:
    rows = subject.table("surge")
    if rows.empty:
        return "No scenario calls for surge capacity.", None
    usage = _usage(subject, rows, ["site"], rows["quantity"]).sort_values("mean", ascending=False)
    columns = [
        *_keys(usage, "Site"),
        Column(f"{subject.chance} of use", usage["chance"], words.percent),
        Column(f"{subject.expected} amount", usage["mean"]),
        Column("Most in a scenario", usage["most"]),
    ]
    sentence = f"Surge capacity is used at {words.counted(len(usage), 'site')}."
    return sentence, table("Surge capacity", columns, source="surge")


def _stock(subject: Subject) -> tuple[str, Table | None]:
    rows = subject.table("stock")
    if rows.empty:
        return "", None
    keys = ["site", "product"]
    level = rows["quantity"] / subject.network.periods
    usage = _usage(subject, rows, keys, level)
    normal = _usage(subject, rows, keys, level * (rows["scenario"] == subject.scenarios[0]))["most"]
    columns = [
        *_keys(usage, "Site", "Product"),
        Column("Normal operation", normal),
        Column(subject.expected, usage["mean"]),
        Column("Highest in a scenario", usage["most"]),
    ]
    sentence = f"Stock is carried between periods at {words.counted(rows['site'].nunique(), 'site')}."
    caption = f"{subject.labels.in_goods('Stock')} at the end of a {subject.labels.period_noun}, on average."
    return sentence, table("Stock", columns, caption, source="stock", folded=True)


def _policies(subject: Subject) -> tuple[str, Table | None]:
    rows = subject.table("policies")
    rows = rows[rows["scenario"] == subject.scenarios[0]]
    if rows.empty:
        return "", None
    titles = {"demand": "Demand", "order_quantity": "Order quantity", "safety_stock": "Safety stock"}
    titles |= {"reorder_point": "Reorder point", "cost": "Cost a period"}
    means = rows.groupby(["site", "product"], sort=False)[list(titles)].mean()
    columns = [
        *_keys(means, "Site", "Product"),
        *(Column(title, means[name]) for name, title in titles.items()),
    ]
    caption = "In normal operation."
    if subject.network.periods > 1:
        caption = "In normal operation, on average over the periods in use."
    sentence = f"Stock is ordered by a (Q, r) policy at {words.counted(rows['site'].nunique(), 'site')}."
    return sentence, table("Stock policies", columns, caption, source="policies")


def measures_section(subject: Subject) -> Section | None:
    measures = {
        "reserves": _reserves,
        "repairs": _repairs,
        "surge": _surge,
        "stock": _stock,
        "policies": _policies,
    }
    found = [describe(subject) for name, describe in measures.items() if name in subject.outcome.tables]
    sentences = [sentence for sentence, _ in sorted(found, key=lambda pair: pair[1] is None) if sentence]
    if not sentences:
        return None
    blocks = [block for _, block in found if block]
    return Section("measures", "Recovery", " ".join(sentences), blocks=blocks)
