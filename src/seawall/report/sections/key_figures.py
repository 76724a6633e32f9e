"""The tiles under the headline: the saving or the cost, the risk, and the demand served."""

from seawall import text as words
from seawall.report import findings
from seawall.report.blocks import Tile
from seawall.report.subject import Subject
from seawall.results import changes
from seawall.results.today import new_investment


def key_figures(subject: Subject) -> list[Tile]:
    summary = subject.summary
    today = subject.today
    money = subject.labels.money
    tiles = _against_today(subject) if today else _on_its_own(subject)
    if subject.disrupted:
        risks = {
            "expected_increase": (f"{subject.expected} loss from disruption", "extra cost, on average"),
            "cvar_increase": (f"Loss in the {subject.tail} of cases", "extra cost, on average"),
        }
        for key, (label, meaning) in risks.items():
            tiles.append(Tile(label, money(summary[key]), _from_today(subject, key) if today else meaning))
    return [*tiles, Tile("Demand served", words.percent(summary["fill_rate"]), _worst_service(subject))]


def _worst_service(subject: Subject) -> str:
    if not subject.disrupted:
        return ""
    lowest = float(subject.by_scenario("fill_rate").min())
    if lowest > 1 - changes.NOISE:
        return "in every scenario"
    return f"on average; {words.percent(lowest)} in the worst scenario"


def _from_today(subject: Subject, key: str) -> str:
    was = (subject.today or {})[key]
    change = changes.difference(was, subject.summary[key])
    return (
        f"{'down' if change < 0 else 'up'} from {subject.labels.money(was)} today" if change else "as today"
    )


def _against_today(subject: Subject) -> list[Tile]:
    today = subject.today or {}
    money = subject.labels.money
    saved, was = findings.expected_saving(subject.summary), findings.expected_total(today)
    share = f"{words.percent(abs(saved) / was)} of today's {money(was)}" if was else ""
    return [
        Tile("Saving against today" if saved >= 0 else "Extra cost against today", money(abs(saved)), share),
        Tile("New investment", money(today["new_investment"]), "counted in the total cost"),
    ]


def _on_its_own(subject: Subject) -> list[Tile]:
    money, table = subject.labels.money, subject.site_changes
    label = f"{subject.expected} total cost" if subject.disrupted else "Total cost"
    if table is None:
        invested = f"{money(subject.summary['investment'])} of"
        sites = f"of {len(subject.network.sites):,}"
    else:
        invested = f"{money(new_investment(subject.outcome, table))} of new"
        sites = findings.change_counts(table)
    return [
        Tile(label, money(subject.total), f"with {invested} investment"),
        Tile("Sites open", f"{subject.opened.sum():,}", sites),
    ]
