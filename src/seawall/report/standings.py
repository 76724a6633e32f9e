"""How each rule stands, in one line for each of its bounds."""

from typing import Any, NamedTuple

import pandas as pd

from seawall import text as words
from seawall.results.changes import scenario_weights
from seawall.results.labels import Labels
from seawall.results.outcome import Outcome

_KEYS = ("origin", "destination", "route", "product")
_NO_SLACK = 1e-6
"""A rule binds where its slack is at most this share of its limit."""


class Standing(NamedTuple):
    """`where`, `reached` and `state` are of the combination that is tightest in normal operation."""

    rule: str
    limit: str
    reached: str
    state: str
    where: str
    scenarios_short: int
    """The scenarios in which it is broken, or would be if they were not excused."""
    expected_penalty: float


def standings_of(outcome: Outcome) -> list[Standing]:
    if "rules" not in outcome.tables:
        return []
    labels = Labels.of(outcome.network.settings)
    scenarios = outcome.tables["scenarios"]
    weights = pd.Series(scenario_weights(scenarios), index=scenarios["scenario"])
    found = []
    for _, rows in outcome.tables["rules"].groupby(["rule", "bound"], sort=False):
        is_normal = rows["scenario"] == scenarios["scenario"].iloc[0]
        tightest = rows[is_normal].sort_values(["shortfall", "slack"], ascending=[False, True]).iloc[0]
        short = rows["scenario"][~is_normal & (rows["shortfall"] > 0)].nunique()
        penalty = float(rows["cost"] @ rows["scenario"].map(weights))
        found.append(Standing(*_in_words(outcome, tightest, labels), short, penalty))
    return found


def _in_words(outcome: Outcome, row: Any, labels: Labels) -> tuple[str, str, str, str, str]:
    rule = next(rule for rule in outcome.network.rules if rule.name == row["rule"])
    bound = str(row["bound"])
    show, reached = (
        (words.percent, row["share"]) if bound.endswith("share") else (words.amount, row["amount"])
    )
    limit = f"{'at least' if bound.startswith('min') else 'at most'} {show(getattr(rule, bound))}"
    state = "binds" if row["status"] == "met" and row["slack"] <= _NO_SLACK * row["limit"] else row["status"]
    when = "" if pd.isna(row["period"]) else labels.period(row["period"])
    return (
        rule.name,
        limit,
        show(reached),
        state,
        ", ".join(filter(None, (*(row[key] for key in _KEYS), when))),
    )
