"""A design's main findings as sentences, which the terminal, a notebook and the report all open with."""

from typing import Any

import pandas as pd

from seawall import text as words
from seawall.results import changes
from seawall.results.labels import Labels
from seawall.results.today import costed_today

NOTABLE = 1e-4
"""Two costs that differ by less than this share are not told apart in a sentence."""


def expected_total(figures: dict[str, Any]) -> float:
    """The expected total cost, which is the objective unless the settings weigh risk otherwise."""
    return float(sum(figures[part] for part in ("investment", "normal_cost", "expected_increase")))


def horizon(summary: dict[str, Any]) -> str:
    """Such as " over Jan-Jun 2027" or " over 12 periods". Nothing for one period of no stated length."""
    settings = summary.get("settings") or {}
    labels, periods = Labels.of(settings), settings.get("periods", 1)
    if labels.dated and labels.months:
        return f" over {labels.periods(1, periods)}"
    return f" over {labels.duration(periods)}" if periods > 1 or labels.period_noun != "period" else ""


def saving(summary: dict[str, Any]) -> str:
    """Empty where today's network has not been tried."""
    today, money = costed_today(summary), Labels.of(summary.get("settings")).money
    if today is None:
        impossible = isinstance(summary.get("today"), dict) and summary["today"].get("status") == "infeasible"
        return "Today's network cannot meet the requirements, so it has no cost to compare." * impossible
    was = expected_total(today)
    saved = float(changes.difference(expected_total(summary), was))
    if not saved:
        return "The design costs the same as today's network."
    figure = money(abs(saved)) + (f" ({words.percent(abs(saved) / was)})" if was else "")
    average = ", on average" * bool(today["expected_increase"] or summary["expected_increase"])
    if saved > 0:
        return f"The design saves {figure} against today's network{horizon(summary)}{average}."
    return f"The design costs {figure} more than today's network{horizon(summary)}{average}."


def risk_change(summary: dict[str, Any]) -> str:
    today, money = costed_today(summary), Labels.of(summary.get("settings")).money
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
    today, doubts = costed_today(summary), []
    if today is None:
        return []
    if assumed := today["assumed_options"]:
        doubts.append(
            f"Today's option is not marked at {words.joined(assumed, 4)}, so it is taken to be the cheapest "
            "for normal operation. Mark it in the column existing of options."
        )
    unproven = today["objective"] - today["bound"]
    if today["saving"] and unproven > max(0.05 * abs(today["saving"]), NOTABLE * today["objective"]):
        money = Labels.of(summary.get("settings")).money
        doubts.append(f"Today's network might be run for up to {money(unproven)} less than is shown here.")
    return doubts


def surprise(summary: dict[str, Any]) -> str:
    """Empty unless the objective flatters the design, because each scenario is foreseen."""
    objective, unforeseen = summary["objective"], summary.get("surprise_objective", summary["objective"])
    if unforeseen is not None and unforeseen <= objective * (1 + NOTABLE):
        return ""
    money = Labels.of(summary.get("settings")).money
    outcome = (
        "the plan may fail demand that must be served"
        if unforeseen is None
        else f"the same plan costs {money(unforeseen)}"
    )
    return (
        f"The objective of {money(objective)} assumes that each disruption is known from the start. If they "
        f"come as a surprise, {outcome}. Set foresight to false to plan for that."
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
