"""What resilience costs, and what it buys."""

from typing import Any

import pandas as pd

from seawall import text as words
from seawall.report.blocks import Chart, Column, Figure, Section, Tile, table
from seawall.report.charts import GREY, NAVY, ORANGE, SKY, axis, bar, bar_chart
from seawall.report.studies.common import changes, finding, site_list, status_column
from seawall.report.subject import NORMAL
from seawall.results.outcome import Outcome

_VALUES = {
    "value_of_stochastic_solution": (
        "Value of the stochastic solution",
        "saved against designing for the average",
    ),
    "value_of_perfect_information": ("Value of perfect information", "saved if the future were known"),
}


def section(outcome: Outcome) -> Section:
    summary, rows = outcome.summary, outcome.tables["comparison"]
    cases = {case["case"]: case for case in summary["cases"]}
    costed = rows.dropna(subset=["objective"])
    others, best = costed[costed["case"] != "resilient"], cases["resilient"]["design"] or []
    sites = [
        site_list(best) if name == "resilient" else
        "" if case["objective"] is None else changes(best, case["design"] or []) or "same sites"
        for name, case in cases.items()
    ]  # fmt: skip
    columns = [
        Column("Case", rows["label"], str),
        Column("Objective", rows["objective"]),
        Column("Difference", rows["difference"].where(rows["case"] != "resilient"), words.signed),
        Column("Tail loss", rows["cvar_increase"]),
        Column("Demand served", rows["fill_rate"], words.percent),
        Column("Gap", rows["gap"], words.gap),
        status_column(rows["status"]),
        Column("Sites, and how the others differ", sites, str),
    ]
    blocks = [Chart("comparison", "Expected total cost", _totals(costed)), table("", columns)]
    if len(others):
        caption = "A difference within the gaps is smaller than the solver has proven, and may be none."
        blocks.insert(
            1, Chart("differences", "Cost over the resilient design", _differences(others), caption)
        )
    return finding(_lead(cases), text=_text(cases), tiles=_tiles(summary), blocks=blocks)


def _lead(cases: dict[str, dict[str, Any]]) -> str:
    blind = cases.get("blind")
    if blind is None or not words.known(blind["difference"]):
        if blind is not None and blind["status"] == "infeasible":
            return "A design that ignores disruption cannot meet the requirements in every scenario."
        return f"The resilient design costs {words.brief(cases['resilient']['objective'])}."
    extra, avoided = blind["extra_normal_cost"], blind["loss_avoided"]
    if max(abs(extra), abs(avoided)) <= 1e-9 * blind["objective"]:
        return "Planning for disruption gains nothing here: a design that ignores it costs the same."
    lead = (
        f"Planning for disruption {'costs' if extra >= 0 else 'saves'} {words.brief(abs(extra))} in normal "
        f"times and {'avoids' if avoided >= 0 else 'adds'} {words.brief(abs(avoided))} of expected loss."
    )
    return lead + " The net difference is within the solver's gaps." * bool(blind["within_gaps"])


def _text(cases: dict[str, dict[str, Any]]) -> list[str]:
    sentences, today = ["All cases are costed on the same scenarios."], cases.get("today")
    if today and words.known(today["difference"]):
        more = f"{words.brief(abs(today['difference']))} {'more' if today['difference'] >= 0 else 'less'}"
        doubt = ", which is within the solver's gaps" * bool(today["within_gaps"])
        sentences.append(f"Today's network costs {more} than the resilient design{doubt}.")
    lacking = [case for name, case in cases.items() if name.startswith("no_")]
    for case in lacking:
        if case["status"] == "infeasible":
            sentences.append(f"{case['label']}, no design meets the requirements.")
    if proven := [case for case in lacking if words.known(case["difference"]) and not case["within_gaps"]]:
        most = max(proven, key=lambda case: float(case["difference"]))
        strategy = most["label"].removeprefix("Without ")
        sentences.append(f"Doing without {strategy} adds the most, {words.brief(most['difference'])}.")
    return [" ".join(sentences)]


def _tiles(summary: dict[str, Any]) -> list[Tile]:
    tiles = []
    if words.known(summary["extra_normal_cost"]) and words.known(summary["loss_avoided"]):
        tiles.append(
            Tile(
                "Extra normal cost",
                words.brief(summary["extra_normal_cost"]),
                "against a blind design",
            )
        )
        tiles.append(
            Tile("Expected loss avoided", words.brief(summary["loss_avoided"]), "against a blind design")
        )
    for key, (label, detail) in _VALUES.items():
        if (worth := summary[key]) and words.known(worth["value"]):
            if worth["within_gaps"] and worth["high"] != 0:
                most = f"; at most {words.brief(worth['high'])}" * words.known(worth["high"])
                tiles.append(Tile(label, "Not proven", f"within the solver's gaps{most}"))
            else:
                tiles.append(Tile(label, words.brief(worth["value"]), detail))
    return tiles


def _totals(rows: pd.DataFrame) -> Figure:
    names = list(rows["label"])
    parts = {"investment": ("Investment", NAVY), "normal_cost": (NORMAL, SKY)}
    parts["expected_increase"] = ("Expected extra in scenarios", ORANGE)
    bars = [bar(title, names, rows[column], colour) for column, (title, colour) in parts.items()]
    return bar_chart(
        names, bars, [words.brief(total) for total in rows[list(parts)].sum(axis=1)], axis("Cost")
    )


def _differences(rows: pd.DataFrame) -> Figure:
    names, values = list(rows["label"]), rows["difference"].astype(float)
    doubtful = rows["within_gaps"].eq(True)
    bars = [
        bar("Proven", names, values.where(~doubtful), NAVY),
        bar("Within the gaps", names, values.where(doubtful), GREY),
    ]
    labels = [
        words.signed(v) + " (within gaps)" * (unsure and v != 0)
        for v, unsure in zip(values, doubtful, strict=True)
    ]
    return bar_chart(names, bars, labels, axis("Difference in the objective"))
