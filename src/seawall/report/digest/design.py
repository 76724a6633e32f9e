"""The digest of a costed design."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from seawall.report import findings
from seawall.report.digest.parts import Digest, Listing
from seawall.report.plays import plays
from seawall.report.standings import standings_of
from seawall.results import changes
from seawall.results.labels import Labels, rounded
from seawall.results.outcome import Outcome
from seawall.results.today import costed_today, site_changes_of
from seawall.text import amount, counted, percent, signed

_MOST_SITES = 40
_MOST_RESERVES = 10
_MOST_BUFFERS = 5
_MOST_SCENARIOS = 5


def design_digest(outcome: Outcome) -> Digest:
    summary = outcome.summary
    labels = Labels.of(outcome.network.settings)
    lead = [findings.saving(summary), findings.risk_change(summary)] if summary["verified"] else []
    parts = (_sites, _reserves, _buffers, _costs, _delivery, _rules, _worst_scenarios, _playbook)
    return Digest(
        lead=list(filter(None, lead)),
        cautions=list(filter(None, [findings.surprise(summary)])),
        listings=[listing for part in parts for listing in part(outcome, labels)],
        notes=findings.about_today(summary),
    )


def _most(outcome: Outcome, usual: int, rows: int) -> int:
    """All rows, where the results could not be saved anywhere."""
    only_copy = "save_error" in outcome.summary and outcome.summary["spare_folder"] is None
    return rows if only_copy else usual


def _sites(outcome: Outcome, labels: Labels) -> Iterator[Listing]:
    design = outcome.tables["design"]
    table = site_changes_of(outcome)
    title = f"Open {len(design)} of {counted(len(outcome.network.sites), 'site')}"
    if table is None:
        listing = site_listing(title, changes.site_changes(design, design).assign(change=""), labels)
    else:
        listing = site_listing(f"{title}: {findings.change_counts(table)}", table, labels)
    yield listing._replace(most=_most(outcome, listing.most, len(listing.rows)))


def site_listing(title: str, site_changes: pd.DataFrame, labels: Labels) -> Listing:
    """A closed site shows what it was, and a changed one both what it was and what it becomes."""

    def cell(row: dict[Any, Any], column: str, show: Any) -> str:
        before, after = show(row[f"{column}_before"]), show(row[f"{column}_after"])
        whole = {changes.OPENED: after, changes.CLOSED: before if column == "option" else ""}
        return str(whole.get(row["change"], findings.before_and_after(before, after)))

    rows = [
        (
            row["site"], row["change"], cell(row, "option", str), row["tier"], cell(row, "capacity", amount),
            "" if (protection := cell(row, "protection", percent)) == "0%" else protection,
            cell(row, "fixed_cost", amount),
        )
        for row in site_changes.to_dict("records")
    ]  # fmt: skip
    heads = ("site", "", "option", "tier", "capacity", "protection", labels.in_money("fixed cost"))
    return Listing(title, heads, rows, names=4, most=_MOST_SITES)


def _reserves(outcome: Outcome, labels: Labels) -> Iterator[Listing]:
    if len(reserves := outcome.tables.get("reserves", pd.DataFrame())):
        rows = [(site, product, amount(held)) for site, product, held in reserves.itertuples(index=False)]
        heads = ("site", "product", labels.unit)
        yield Listing("Hold in reserve", heads, rows, names=2, most=_most(outcome, _MOST_RESERVES, len(rows)))


def _buffers(outcome: Outcome, labels: Labels) -> Iterator[Listing]:
    """Those that are more than the reserves."""
    figures = outcome.summary.get("buffer")
    held = findings.buffers(outcome) if figures else pd.DataFrame()
    if figures and (held["peak"] > held["reserve"]).any():
        rows = [
            (
                row["site"],
                row["product"],
                labels.periods(row["first"], row["last"]),
                amount(rounded(row["peak"])),
            )
            for row in held.to_dict("records")
        ]
        peak, cost = labels.goods(figures["peak"]), labels.money(figures["cost"])
        title = f"Buffer plan: up to {peak} more than calm times need, for {cost}"
        yield Listing(title, ("site", "product", "when", "peak"), rows, names=3, most=_MOST_BUFFERS)


def _delivery(outcome: Outcome, _: Labels) -> Iterator[Listing]:
    if sentences := findings.delivery(outcome):
        yield Listing("Delivery", remarks=sentences)


def _rules(outcome: Outcome, _: Labels) -> Iterator[Listing]:
    if rows := [(s.rule, s.limit, s.reached, s.state, s.where) for s in standings_of(outcome)]:
        yield Listing(
            "Rules in normal operation", ("rule", "limit", "reached", "", "tightest at"), rows, names=5
        )


def _playbook(outcome: Outcome, labels: Labels) -> Iterator[Listing]:
    """The first step of each kind, in the worst scenario."""
    book = outcome.tables.get("playbook")
    scenarios = outcome.tables["scenarios"][1:]
    if book is None or not (scenarios["increase"] > 0).any():
        return
    worst = scenarios.iloc[int(scenarios["increase"].argmax())]
    firsts = {
        play.action: play for play in reversed(plays(book[book["scenario"] == worst["scenario"]], labels))
    }
    several = outcome.network.periods > 1
    rows = [
        (play.action, play.where, play.when if several else "", amount(rounded(play.quantity)))
        for play in reversed(firsts.values())
    ]
    dated = several and not outcome.network.settings.foresight and pd.notna(worst["known_from"])
    known = f", known from {labels.period(worst['known_from'])}" if dated else ""
    if rows:
        yield Listing(f"Playbook for {worst['scenario']}{known}", ("", "", "", labels.unit), rows, names=3)


def _costs(outcome: Outcome, labels: Labels) -> Iterator[Listing]:
    summary, settings = outcome.summary, outcome.network.settings
    today = costed_today(summary)
    disrupted = len(outcome.tables["scenarios"]) > 1

    def lines(figures: dict[str, Any]) -> dict[str, float]:
        upfront = "Fixed and one-off costs" if outcome.network.sites.existing.any() else "Investment"
        costs = {upfront: figures["investment"], "Normal operation": figures["normal_cost"]}
        if disrupted:
            costs["Expected extra in disruptions"] = figures["expected_increase"]
            if settings.resilience_weight != 1 or settings.cvar_weight:
                costs["Weighting of the risk"] = figures["objective"] - sum(costs.values())
        return costs | {"Objective": figures["objective"]}

    title = labels.in_money("Cost")
    bound = ("Proven lower bound", amount(summary["bound"]))
    if today is None:
        yield Listing(
            title, ("", ""), [*((name, amount(cost)) for name, cost in lines(summary).items()), bound]
        )
        return
    before = lines(today)
    rows = [
        (name, amount(cost), amount(before[name]), signed(float(changes.difference(before[name], cost))))
        for name, cost in lines(summary).items()
    ]
    remarks = []
    if invested := today["new_investment"]:
        remarks.append(f"New investment, beyond what today's sites already pay: {labels.money(invested)}.")
    yield Listing(title, ("", "design", "today", "change"), [*rows, (*bound, "", "")], remarks=remarks)


def _worst_scenarios(outcome: Outcome, labels: Labels) -> Iterator[Listing]:
    scenarios = outcome.tables["scenarios"]
    normal = scenarios.iloc[0]
    others = scenarios.iloc[1:]
    cost_nothing = others["increase"].max() <= changes.NOISE * normal["cost"]
    if len(others) and cost_nothing and not others["lost"].any():
        yield Listing("", remarks=["No scenario costs more than normal operation, or loses any demand."])
    elif len(others):
        worst = others.sort_values("increase", ascending=False, kind="stable")[:_MOST_SCENARIOS]
        rows = [
            (
                row["scenario"], percent(row["probability"]), amount(row["increase"]),
                amount(rounded(row["lost"])), percent(row["fill_rate"]),
                amount(row.get("revenue_lost") or None),
            )
            for row in worst.to_dict("records")
        ]  # fmt: skip
        heads = (
            "scenario", "weight" if outcome.network.settings.max_failures else "probability",
            labels.in_money("extra cost"), f"{labels.unit} lost", "demand served",
            labels.in_money("revenue lost"),
        )  # fmt: skip
        some = f"Worst scenarios ({len(worst)} of {len(others):,})"
        title = some if len(worst) < len(others) else "Scenarios, worst first"
        remarks = [findings.CHEAPER_THAN_NORMAL] if worst["increase"].min() < 0 else []
        yield Listing(title, heads, rows, remarks=remarks)
    if normal["lost"] > 0:
        served = percent(normal["fill_rate"])
        yield Listing("", remarks=[f"Normal operation serves {served} of demand, and loses the rest."])
