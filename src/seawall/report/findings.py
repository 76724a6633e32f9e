"""A design's main findings as sentences, which the terminal, a notebook and the report all open with."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from seawall import text as words
from seawall.network.model import Floats
from seawall.results import changes
from seawall.results.labels import Labels
from seawall.results.outcome import Outcome
from seawall.results.today import costed_today

NOTABLE = 1e-4
"""Two costs that differ by less than this share are not told apart in a sentence."""
CHEAPER_THAN_NORMAL = (
    "A scenario can cost less than normal operation, which goes on paying for what the scenario no longer "
    "needs, such as a buffer against the other scenarios."
)
_ROUNDING = 1e-6
_NOTABLE_PART_OF_SAVING = 0.05
_USUAL_BAND = 0.9
"""Of the distance bands, a sentence names the one that holds nearest to this share of the demand."""


def expected_total(figures: dict[str, Any]) -> float:
    """The expected total cost, which is the objective unless the settings weigh risk otherwise."""
    return float(sum(figures[part] for part in ("investment", "normal_cost", "expected_increase")))


def objective_name(settings: Mapping[str, Any] | None) -> str:
    """What a planner would call the objective."""
    settings = settings or {}
    weighs_risk = settings.get("resilience_weight", 1) != 1 or settings.get("cvar_weight")
    return "risk-weighted cost" if weighs_risk else "expected total cost"


def expected_saving(summary: dict[str, Any]) -> float:
    """Against today's network, which must have been costed."""
    return float(changes.difference(expected_total(summary), expected_total(summary["today"])))


def horizon(summary: dict[str, Any]) -> str:
    """Such as " in Jan-Jun 2027" or " over 12 periods". Nothing for one period of no stated length."""
    settings = summary.get("settings") or {}
    labels = Labels.of(settings)
    periods = settings.get("periods", 1)
    if labels.dated and labels.months:
        return f" in {labels.periods(1, periods)}"
    return f" over {labels.duration(periods)}" if periods > 1 or labels.period_noun != "period" else ""


def saving(summary: dict[str, Any]) -> str:
    """Empty where today's network has not been tried."""
    today = costed_today(summary)
    money = Labels.of(summary.get("settings")).money
    if today is None:
        impossible = isinstance(summary.get("today"), dict) and summary["today"].get("status") == "infeasible"
        if impossible:
            return "Today's network cannot meet the requirements, so it has no cost to compare."
        return ""
    was = expected_total(today)
    saved = expected_saving(summary)
    if not saved:
        return "The design costs the same as today's network."
    figure = money(abs(saved)) + (f" ({words.percent(abs(saved) / was)})" if was else "")
    average = ", on average" if today["expected_increase"] or summary["expected_increase"] else ""
    if saved > 0:
        return f"The design saves {figure} against today's network{horizon(summary)}{average}."
    return f"The design costs {figure} more than today's network{horizon(summary)}{average}."


def risk_change(summary: dict[str, Any]) -> str:
    today = costed_today(summary)
    money = Labels.of(summary.get("settings")).money
    if today is None:
        return ""
    tail = words.percent(1 - summary["settings"]["cvar_level"])
    moves = []
    for key in ("expected_increase", "cvar_increase"):
        change = changes.difference(today[key], summary[key])
        verb = "falls" if change < 0 else "rises"
        moves.append(f"{verb} from {money(today[key])} to {money(summary[key])}" if change else "")
    if not any(moves):
        return ""
    mean, worst = (move or "stays the same" for move in moves)
    return f"The expected loss from disruption {mean}. In the worst {tail} of cases it {worst}."


def about_today(summary: dict[str, Any]) -> list[str]:
    """What the comparison with today's network assumes, or leaves unproven."""
    today = costed_today(summary)
    doubts = []
    if today is None:
        return []
    if assumed := today["assumed_options"]:
        doubts.append(
            f"Today's option is not marked at {words.joined(assumed, 4)}, so it is taken to be the cheapest "
            "for normal operation. Mark it in the column existing of options."
        )
    unproven = today["objective"] - today["bound"]
    worth_saying = max(_NOTABLE_PART_OF_SAVING * abs(today["saving"] or 0.0), NOTABLE * today["objective"])
    if today["saving"] and unproven > worth_saying:
        money = Labels.of(summary.get("settings")).money
        doubts.append(f"Today's network might be run for up to {money(unproven)} less than is shown here.")
    return doubts


def surprise(summary: dict[str, Any]) -> str:
    """Empty unless foresight is known to flatter the objective. Where that is not known, a note says why."""
    objective = summary["objective"]
    unforeseen = summary.get("surprise_objective")
    if unforeseen is None or unforeseen <= objective * (1 + _ROUNDING):
        return ""
    money = Labels.of(summary.get("settings")).money
    name = objective_name(summary.get("settings"))
    return (
        f"The {name} of {money(objective)} assumes that each disruption is known from the start. If they "
        f"come as a surprise, the same plan costs {money(unforeseen)}. "
        "Set foresight to false to plan for that."
    )


def sites_by_change(site_changes: pd.DataFrame) -> dict[str, list[str]]:
    """The sites under each word for a change. One that is "enlarged and hardened" is under both."""
    order = (
        changes.OPENED, changes.CLOSED, changes.ENLARGED, changes.SHRUNK, changes.HARDENED,
        changes.LESS_PROTECTED, changes.CHANGED, changes.KEPT,
    )  # fmt: skip
    pairs = list(zip(site_changes["site"], site_changes["change"], strict=True))
    groups = {word: [site for site, change in pairs if word in change.split(" and ")] for word in order}
    return {word: sites for word, sites in groups.items() if sites}


def change_counts(site_changes: pd.DataFrame) -> str:
    """Such as "2 opened, 1 shrunk, 8 kept"."""
    return ", ".join(f"{len(sites):,} {word}" for word, sites in sites_by_change(site_changes).items())


def before_and_after(before: str, after: str) -> str:
    return f"{before} to {after}" if before != after else after


def buffers(outcome: Outcome) -> pd.DataFrame:
    """A row for each site and product that holds a buffer, the largest first."""
    rows = outcome.tables["buffer_plan"]
    groups = rows[rows["buffer"] > 0].groupby(["site", "product"], as_index=False)
    held = groups.agg(
        first=("period", "min"), last=("period", "max"), total=("buffer", "sum"), peak=("buffer", "max"),
        reserve=("reserve", "max"), holding_cost=("holding_cost", "sum"),
    )  # fmt: skip
    return held.assign(mean=held["total"] / (held["last"] - held["first"] + 1)).sort_values(
        "total", ascending=False
    )


def holding(outcome: Outcome) -> str:
    """What is held against disruption, such as "a reserve of 10 units at South". Empty for nothing."""
    labels = Labels.of(outcome.network.settings)
    reserves = outcome.tables.get("reserves", pd.DataFrame())
    figures = outcome.summary.get("buffer")
    if figures and figures["peak"] > 0 and "buffer_plan" in outcome.tables:
        held = buffers(outcome)
        if (held["peak"] > held["reserve"]).any():
            sites = list(dict.fromkeys(held["site"]))
            where = words.joined(sites) if len(sites) <= 3 else words.counted(len(sites), "site")
            peak = f"{labels.goods(figures['peak'])} in {labels.period(figures['peak_period'])}"
            return f"buffer stock at {where}, with a peak of {peak}"
    if not len(reserves):
        return ""
    where = words.joined(dict.fromkeys(reserves["site"]), 5)
    return f"{labels.goods(reserves['quantity'].sum())} in reserve at {where}"


def delivery(outcome: Outcome) -> list[str]:
    """Of normal operation: distance, freight, emissions and goods written off."""
    summary = outcome.summary
    tables = outcome.tables
    labels = Labels.of(outcome.network.settings)
    sentences = []
    if summary.get("mean_distance") and "distance_bands" in tables:
        bands = tables["distance_bands"]
        within, _, share = bands.iloc[int((bands["share"] - _USUAL_BAND).abs().argmin())]
        sentences.append(
            f"Deliveries travel {labels.distance(summary['mean_distance'])} on average, and "
            f"{words.percent(share)} of demand is served from within {labels.distance(within)}."
        )
    if "freight" in tables and (total := tables["freight"]["cost"].sum()) > 0:
        outbound = tables["freight"]["cost"][tables["freight"]["leg"] == "outbound"].sum()
        has_inbound = total > outbound * (1 + changes.NOISE)
        inbound = f"{labels.money(total - outbound)} into and between sites, and " if has_inbound else ""
        sentences.append(f"Freight costs {inbound}{labels.money(outbound)} to customers.")
    if summary.get("co2"):
        sentences.append(f"Normal operation emits {labels.co2(summary['co2'])} of CO2.")
    if "write_offs" in tables and (written_off := written_off_by_scenario(outcome)[0]):
        sentences.append(f"Normal operation writes off {labels.goods(written_off)}.")
    return sentences


def written_off_by_scenario(outcome: Outcome) -> Floats:
    names = outcome.tables["scenarios"]["scenario"]
    if "write_offs" not in outcome.tables:
        return np.zeros(len(names))
    rows = outcome.tables["write_offs"]
    totals = (rows["refused"] + rows["discarded"]).groupby(rows["scenario"]).sum()
    return totals.reindex(names, fill_value=0.0).to_numpy(float)
