"""The digest of what changed between two results."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from seawall.report import findings
from seawall.report.digest.design import site_listing
from seawall.report.digest.parts import Digest, Listing
from seawall.results import changes
from seawall.results.labels import Labels
from seawall.results.outcome import COMPONENT_TITLES
from seawall.text import amount, gap, known, percent, signed

_MOST_ROWS = 8


def diff_digest(summary: dict[str, Any], tables: Mapping[str, pd.DataFrame]) -> Digest:
    labels = Labels.of(summary["settings"])
    sites = tables["site_changes"]
    moved = sites[sites["change"] != changes.KEPT]
    lead = [
        _objective(summary["figures"]["objective"], findings.objective_name(summary["settings"]), labels),
        f"Sites: {findings.change_counts(sites)}." if len(moved) else "The sites are the same.",
    ]
    listings = [
        _inputs(tables["input_changes"]),
        site_listing("Sites that change", moved, labels),
        _figures(summary["figures"], labels),
        _costs(tables["cost_changes"], labels),
        _scenarios(tables["scenario_changes"], labels),
        _flows(tables["flow_changes"], labels),
    ]
    return Digest(lead, listings=[listing for listing in listings if listing.rows], notes=summary["notes"])


def _objective(figure: dict[str, Any], name: str, labels: Labels) -> str:
    before, after, change = (figure[key] for key in ("before", "after", "change"))
    if not change:
        return f"The {name} is {labels.money(after)} in both."
    share = f" ({percent(abs(change) / before)})" if before else ""
    return (
        f"The {name} {'rises' if change > 0 else 'falls'} by {labels.money(abs(change))}{share}, "
        f"from {labels.money(before)} to {labels.money(after)}."
    )


def _inputs(table: pd.DataFrame) -> Listing:
    rows = [tuple(row) for row in table.itertuples(index=False)]
    return Listing(
        "Inputs that differ", ("table", "row", "column", "", "before", "after"), rows, names=4, most=12
    )


def _figures(figures: dict[str, dict[str, Any]], labels: Labels) -> Listing:
    titles = {
        "objective": labels.in_money("Objective"),
        "investment": labels.in_money("Fixed and one-off costs"),
        "normal_cost": labels.in_money("Normal operation"),
        "expected_increase": labels.in_money("Expected extra in disruptions"),
        "cvar_increase": labels.in_money("Tail loss"),
        "surprise_objective": labels.in_money("Objective under surprise"),
        "mean_distance": f"Mean distance to customers ({labels.distance_unit})",
        "co2": labels.in_co2("CO2"),
    }
    if figures["surprise_objective"] == figures["objective"]:
        del titles["surprise_objective"]
    rows = [
        (title, amount(figure["before"]), amount(figure["after"]), signed(figure["change"]))
        for name, title in titles.items()
        if (figure := figures[name])["before"] or figure["after"]
    ]
    for name, title, show in (("fill_rate", "Demand served", percent), ("gap", "Proven gap", gap)):
        rows.append((title, show(figures[name]["before"]), show(figures[name]["after"]), ""))
    return Listing("Figures", ("", "before", "after", "change"), rows)


def _costs(table: pd.DataFrame, labels: Labels) -> Listing:
    table = table[table["change"] != 0].sort_values("change", key=np.abs, ascending=False)
    rows = [
        (COMPONENT_TITLES.get(component, component), amount(before), amount(after), signed(change))
        for component, before, after, change in table.itertuples(index=False)
    ]
    return Listing(labels.in_money("Expected costs that change"), ("", "before", "after", "change"), rows)


def _scenarios(table: pd.DataFrame, labels: Labels) -> Listing:
    table = table[1:]
    before, after = table["increase_before"].fillna(0.0), table["increase_after"].fillna(0.0)
    table = table.assign(size=np.abs(changes.difference(before, after)))
    rows = [
        (
            row["scenario"], amount(row["increase_before"]), amount(row["increase_after"]),
            _service(row["fill_rate_before"], row["fill_rate_after"]),
        )
        for row in table.sort_values("size", ascending=False).to_dict("records")
        if row["size"] or not known(row["increase_before"] + row["increase_after"])
    ]  # fmt: skip
    title = labels.in_money("Scenarios whose extra cost changes")
    remarks = [findings.CHEAPER_THAN_NORMAL] if min(before.min(), after.min()) < 0 else []
    heads = ("scenario", "before", "after", "demand served")
    return Listing(title, heads, rows, most=_MOST_ROWS, remarks=remarks)


def _service(before: float, after: float) -> str:
    """A scenario that only one result has shows that one's share."""
    if known(before) and known(after):
        return findings.before_and_after(percent(before), percent(after))
    return percent(after if known(after) else before)


def _flows(table: pd.DataFrame, labels: Labels) -> Listing:
    rows = [
        (*row[:4], amount(row[4]), amount(row[5]), signed(row[6])) for row in table.itertuples(index=False)
    ]
    heads = ("origin", "destination", "route", "product", "before", "after", "change")
    return Listing(labels.in_goods("Normal flows that change"), heads, rows, names=4, most=_MOST_ROWS)
