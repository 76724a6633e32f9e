"""What resilience costs, and what it buys."""

from typing import Any

import pandas as pd

from seawall import text as words
from seawall.report.blocks import Chart, Column, Figure, Section, Table, Tile, table
from seawall.report.charts import GREY, NAVY, ORANGE, SKY, axis, bar, bar_chart
from seawall.report.studies.common import changes, finding, site_list, status_column
from seawall.report.subject import NORMAL
from seawall.results.changes import NOISE
from seawall.results.labels import Labels
from seawall.results.outcome import Outcome

_VALUES = {
    "value_of_stochastic_solution": (
        "Value of the stochastic solution",
        "saved against designing for the average",
    ),
    "value_of_perfect_information": ("Value of perfect information", "saved if the future were known"),
    "value_of_warning": ("Value of a warning", "saved if each disruption were known one period sooner"),
}


def section(outcome: Outcome) -> Section:
    summary = outcome.summary
    rows = outcome.tables["comparison"]
    labels = Labels.of(summary["settings"])
    cases = {case["case"]: case for case in summary["cases"]}
    costed = rows.dropna(subset=["objective"])
    others = costed[costed["case"] != "resilient"].dropna(subset=["difference"])
    best = cases["resilient"]["design"] or []
    sites = [
        site_list(best) if name == "resilient" else
        "" if case["objective"] is None else changes(best, case["design"] or []) or "same sites"
        for name, case in cases.items()
    ]  # fmt: skip
    columns = [
        Column("Case", rows["label"], str),
        Column(labels.in_money("Objective"), rows["objective"]),
        Column("Difference", rows["difference"].where(rows["case"] != "resilient"), words.signed),
        Column("Tail loss", rows["cvar_increase"]),
        Column("Demand served", rows["fill_rate"], words.percent),
        Column("Gap", rows["gap"], words.gap),
        status_column(rows["status"]),
        Column("Sites, and how the others differ", sites, str),
    ]
    blocks: list[Chart | Table] = [
        Chart("comparison", labels.in_money("Expected total cost"), _totals(costed)),
        table("", columns),
        *_values(summary, labels),
    ]
    if len(others):
        caption = "A difference within the gaps is smaller than the solver has proven, and may be none."
        blocks.insert(
            1, Chart("differences", "Cost over the resilient design", _differences(others), caption)
        )
    return finding(
        _lead(cases, labels), text=_text(cases, labels), tiles=_tiles(summary, labels), blocks=blocks
    )


def _lead(cases: dict[str, dict[str, Any]], labels: Labels) -> str:
    blind = cases.get("blind")
    if blind is None or not words.known(blind["difference"]):
        if blind is not None and blind["status"] == "infeasible":
            return "A design that ignores disruption cannot meet the requirements in every scenario."
        return _lead_without_blind(cases, labels)
    extra, avoided = blind["extra_normal_cost"], blind["loss_avoided"]
    if max(abs(extra), abs(avoided)) <= NOISE * blind["objective"]:
        return "Planning for disruption gains nothing here: a design that ignores it costs the same."
    lead = (
        f"Planning for disruption {'costs' if extra >= 0 else 'saves'} {labels.money(abs(extra))} in normal "
        f"times and {'avoids' if avoided >= 0 else 'adds'} {labels.money(abs(avoided))} of expected loss."
    )
    return f"{lead} The net difference is within the solver's gaps." if blind["within_gaps"] else lead


def _lead_without_blind(cases: dict[str, dict[str, Any]], labels: Labels) -> str:
    resilient = cases["resilient"]["objective"]
    if words.known(resilient):
        return f"The resilient design costs {labels.money(resilient)}."
    costed = [case for case in cases.values() if words.known(case["objective"])]
    cheapest = min(costed, key=lambda case: float(case["objective"]))
    return (
        "The study has no figures for the resilient design. The cheapest case that it has is "
        f"{words.in_quotes(cheapest['label'])}, at {labels.money(cheapest['objective'])}."
    )


def _text(cases: dict[str, dict[str, Any]], labels: Labels) -> list[str]:
    sentences = ["All cases are costed on the same scenarios."]
    today = cases.get("today")
    if today and words.known(today["difference"]):
        more = f"{labels.money(abs(today['difference']))} {'more' if today['difference'] >= 0 else 'less'}"
        doubt = ", which is within the solver's gaps" if today["within_gaps"] else ""
        sentences.append(f"Today's network costs {more} than the resilient design{doubt}.")
    lacking = [case for name, case in cases.items() if name.startswith("no_")]
    for case in lacking:
        if case["status"] == "infeasible":
            sentences.append(f"{case['label']}, no design meets the requirements.")
    if proven := [case for case in lacking if words.known(case["difference"]) and not case["within_gaps"]]:
        most = max(proven, key=lambda case: float(case["difference"]))
        strategy = most["label"].removeprefix("Without ")
        sentences.append(f"Doing without {strategy} adds the most, {labels.money(most['difference'])}.")
    return [" ".join(sentences)]


def _tiles(summary: dict[str, Any], labels: Labels) -> list[Tile]:
    tiles = []
    if words.known(summary["extra_normal_cost"]) and words.known(summary["loss_avoided"]):
        against = "against a design that ignores disruption"
        tiles.append(Tile("Extra normal cost", labels.money(summary["extra_normal_cost"]), against))
        tiles.append(Tile("Expected loss avoided", labels.money(summary["loss_avoided"]), against))
    if warning := _value(summary, "value_of_warning", labels):
        tiles.append(Tile(*warning))
    return tiles


def _value(summary: dict[str, Any], key: str, labels: Labels) -> tuple[str, str, str] | None:
    """Its name, its figure and what that means."""
    label, meaning = _VALUES[key]
    worth = summary.get(key)
    if not worth or not words.known(worth["value"]):
        return None
    if worth["within_gaps"] and worth["high"] != 0:
        most = f"; at most {labels.money(worth['high'])}" if words.known(worth["high"]) else ""
        return label, "Not proven", f"within the solver's gaps{most}"
    return label, labels.money(worth["value"]), meaning


def _values(summary: dict[str, Any], labels: Labels) -> list[Table]:
    rows = [row for key in _VALUES if (row := _value(summary, key, labels))]
    columns = [
        Column(title, [row[n] for row in rows], str)
        for n, title in enumerate(("Measure", "Worth", "Meaning"))
    ]
    return [table("What knowledge of the future is worth", columns)] if rows else []


def _totals(rows: pd.DataFrame) -> Figure:
    names = list(rows["label"])
    parts = {"investment": ("Investment", NAVY), "normal_cost": (NORMAL, SKY)}
    parts["expected_increase"] = ("Expected extra in scenarios", ORANGE)
    bars = [bar(title, names, rows[column], colour) for column, (title, colour) in parts.items()]
    return bar_chart(
        names, bars, [words.amount(total) for total in rows[list(parts)].sum(axis=1)], axis("Cost")
    )


def _differences(rows: pd.DataFrame) -> Figure:
    names = list(rows["label"])
    values = rows["difference"].astype(float)
    doubtful = rows["within_gaps"].eq(True)
    bars = [
        bar("Proven", names, values.where(~doubtful), NAVY),
        bar("Within the gaps", names, values.where(doubtful), GREY),
    ]
    labels = [
        words.signed(v) + (" (within gaps)" if unsure and v != 0 else "")
        for v, unsure in zip(values, doubtful, strict=True)
    ]
    return bar_chart(names, bars, labels, axis("Difference in the objective"))
