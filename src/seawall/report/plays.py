"""A scenario's playbook in a few lines, with products and customers taken together."""

from typing import NamedTuple

import pandas as pd

from seawall import text as words
from seawall.results.labels import Labels

_MOST_OF_A_KIND = 3
_NEGLIGIBLE = 0.02
"""A step that moves less than this share of the scenario's largest is left out."""
_GIVING_WAY = ("supply less", "ship less")
"""These follow from the disruption and from the other steps."""


class Play(NamedTuple):
    action: str
    where: str
    products: str
    when: str
    quantity: float


def plays(rows: pd.DataFrame, labels: Labels) -> list[Play]:
    """The main steps among one scenario's rows of `playbook`, in the order of their actions there."""
    rows = rows[~rows["action"].isin(_GIVING_WAY)]
    to_customer = rows["destination_type"] == "customer"
    keys = [
        rows["action"],
        rows["site"],
        rows["destination"].mask(to_customer, ""),
        rows["route"],
        rows["repair"],
    ]
    groups = rows.groupby(keys, sort=False)
    totals = groups["quantity"].sum(min_count=1)
    notable = totals[
        ~(totals < _NEGLIGIBLE * totals.max()) | (totals.index.get_level_values(0) == "go short")
    ]
    found = []
    for _, alike in notable.groupby(level=0, sort=False):
        for key, quantity in alike.sort_values(ascending=False)[:_MOST_OF_A_KIND].items():
            found.append(_play(groups.get_group(key), quantity, labels))
    return found


def _play(rows: pd.DataFrame, quantity: float, labels: Labels) -> Play:
    step = rows.iloc[0]
    destinations, products = (list(filter(None, rows[name].unique())) for name in ("destination", "product"))
    ends = [step["site"], _few(destinations, "customer")]
    how = f" by {step['route']}" if step["route"] else f": {step['repair']}" if step["repair"] else ""
    when = labels.periods(rows["first_period"].min(), rows["last_period"].max())
    return Play(
        step["action"], " to ".join(filter(None, ends)) + how, _few(products, "product"), when, quantity
    )


def _few(names: list[str], noun: str) -> str:
    return " and ".join(names) if len(names) <= 2 else words.counted(len(names), noun)
