"""The opening: what to change, what that saves, and what risk it removes."""

import math
from collections import defaultdict

import pandas as pd

from seawall import text as words
from seawall.report import findings
from seawall.report.blocks import Point, Section
from seawall.report.sections.basis import proof
from seawall.report.sections.key_figures import key_figures
from seawall.report.subject import Subject
from seawall.results import changes

STOPPED = {"time_limit": "The time limit ran out", "interrupt": "The run was interrupted"}
_MOST_NOTES = 12
_MOST_NAMES = 12
_MOST_GROUPS = 4
_LONGEST_HEADLINE = 60
_VERBS = {
    changes.OPENED: "open", changes.CLOSED: "close", changes.ENLARGED: "enlarge", changes.SHRUNK: "shrink",
    changes.HARDENED: "harden", changes.LESS_PROTECTED: "lower the protection of", changes.CHANGED: "refit",
}  # fmt: skip


def cautions(summary: dict[str, object]) -> list[str]:
    """A run's own notes, and that it was stopped."""
    notes = summary.get("notes")
    found = [str(note) for note in notes] if isinstance(notes, list) else []
    if len(found) > _MOST_NOTES:
        found[_MOST_NOTES:] = [f"summary.json has {words.counted(len(found) - _MOST_NOTES, 'more note')}."]
    stopped = STOPPED.get(str(summary.get("stopped")))
    if stopped and not any(stopped in note for note in found):
        found.insert(0, f"{stopped} before the work was finished. These are the best results found by then.")
    return found


def no_design(subject: Subject) -> Section:
    summary = subject.summary
    given = summary.get("command") == "evaluate"
    if summary.get("status") == "infeasible":
        lead = "This design cannot meet the requirements." if given else "No design meets the requirements."
        text = [
            "This is proven. Look for demand that must be served but cannot be. Give it a penalty for lost "
            "sales, add capacity or lanes, or loosen a limit, and run again."
        ]
    else:
        lead = "No plan was found for this design." if given else "No design was found."
        text = ["That does not prove that there is none. Run again with more time."]
        if summary.get("bound"):
            text.append(f"The objective is proven to be at least {subject.labels.money(summary['bound'])}.")
    return Section("summary", "No result", lead, text, cautions=cautions(summary))


def recommendation(subject: Subject) -> Section:
    summary = subject.summary
    if not summary.get("verified"):
        lead = "This result has not passed the independent check of its plans."
        warning = "Its figures are shown below only to help find the fault. Nothing about it is proven."
        return Section("summary", "Failed check", lead, [warning], cautions=cautions(summary))
    doubts = [findings.surprise(summary), *cautions(summary), *findings.about_today(summary)]
    if summary["status"] != "optimal":
        doubts.append(proof(subject))
    against_today = findings.saving(summary) if subject.today is None else ""
    text = [
        " ".join(filter(None, (_cost(subject), _weighting(subject), against_today))),
        _disruption(subject),
    ]
    return Section(
        "summary",
        "The design" if summary.get("command") == "evaluate" else "Recommendation",
        headline(subject),
        text,
        key_figures(subject),
        list(filter(None, doubts)),
        points=_points(subject),
    )


def _steps(subject: Subject) -> dict[str, list[str]]:
    """The sites to which something is done, by its verb."""
    if subject.site_changes is None:
        return {"open": subject.site_names(subject.opened)} if subject.opened.any() else {}
    groups = findings.sites_by_change(subject.site_changes)
    return {verb: groups[change] for change, verb in _VERBS.items() if change in groups}


def headline(subject: Subject) -> str:
    if subject.summary.get("command") == "evaluate":
        names = subject.site_names(subject.opened)
        named = words.joined(names, _MOST_NAMES)
        return f"This design runs {named if _fits(named, names) else words.counted(len(names), 'site')}."
    steps = _steps(subject)
    clauses = [f"{verb} {words.joined(names, _MOST_NAMES)}" for verb, names in steps.items()]
    if not steps:
        clauses = ["open no site" if subject.site_changes is None else "keep today's sites"]
    elif not _fits("; ".join(clauses), max(steps.values(), key=len)):
        (verb, names), *others = steps.items()
        clauses = [f"{verb} {words.counted(len(names), 'site')}"]
        clauses += [f"{verb} {len(names):,}" for verb, names in others]
    if findings.holding(subject.outcome):
        clauses.append("hold a buffer")
    text = "; ".join(clauses) if " and " in "".join(clauses) else words.joined(clauses, len(clauses))
    if subject.today and (saved := findings.expected_saving(subject.summary)) > 0:
        text += f", to save {subject.labels.money(saved)}{findings.horizon(subject.summary)}"
    return f"{text[0].upper()}{text[1:]}."


def _fits(text: str, names: list[str]) -> bool:
    return len(text) <= _LONGEST_HEADLINE and 0 < len(names) <= _MOST_NAMES


def _points(subject: Subject) -> list[Point]:
    """What is to be done, with the names that a headline has no room for."""
    points = []
    if subject.site_changes is not None:
        rows = subject.site_changes.set_index("site")
        for verb, names in _steps(subject).items():
            alike: dict[str, list[str]] = defaultdict(list)
            for name in names:
                alike[_resizing(subject, name, rows) if verb in ("enlarge", "shrink") else ""].append(name)
            groups = [words.joined(sites, _MOST_NAMES) + detail for detail, sites in alike.items()]
            text = "; ".join(groups) if len(groups) <= _MOST_GROUPS else words.joined(names, _MOST_NAMES)
            points.append(Point(verb.removesuffix(" of").capitalize(), text))
    else:
        design = subject.table("design")
        points.append(Point("Open", words.joined(design["site"], 2 * _MOST_NAMES)))
        if protected := list(design["site"][design["protection"] > 0]):
            points.append(Point("Protect", words.joined(protected, _MOST_NAMES)))
    if held := findings.holding(subject.outcome):
        points.append(Point("Hold", held))
    return points


def _resizing(subject: Subject, site: str, rows: pd.DataFrame) -> str:
    before, after = (rows[f"capacity_{side}"][site] for side in ("before", "after"))
    if words.known(before + after) and before != after:
        return f", from {words.amount(before)} to {subject.capacity_of(site, after)}"
    return ""


def _cost(subject: Subject) -> str:
    summary, money = subject.summary, subject.labels.money
    upfront = "of investment" if subject.site_changes is None else "of fixed and one-off costs"
    parts = [
        f"{money(summary['investment'])} {upfront}",
        f"{money(summary['normal_cost'])} to run in normal operation",
    ]
    if subject.disrupted:
        extra = summary["expected_increase"]
        parts.append(f"{money(abs(extra))} {'added' if extra >= 0 else 'saved'} by the scenarios, on average")
    kind = f"{subject.expected.lower()} " if subject.disrupted else ""
    return (
        f"The {kind}total cost{findings.horizon(summary)} is {money(subject.total)}: {words.joined(parts)}."
    )


def _weighting(subject: Subject) -> str:
    settings = subject.settings
    objective = subject.summary["objective"]
    if math.isclose(objective, subject.total, rel_tol=changes.NOISE):
        return ""
    return (
        f"The settings weigh risk (resilience_weight {settings.resilience_weight:g}, cvar_weight "
        f"{settings.cvar_weight:g}), so the cost minimised is {subject.labels.money(objective)}."
    )


def _disruption(subject: Subject) -> str:
    if not subject.disrupted:
        drawn = (
            "No draw from the hazards disrupted a site"
            if subject.network.hazards
            else "The input has no scenarios"
        )
        return f"{drawn}, so this design has not been tested against any disruption."
    worst = subject.worst_first[0]
    scenarios = len(subject.scenarios) - 1
    labels = subject.labels
    which = f"The costliest of the {scenarios:,} scenarios" if scenarios > 1 else "The one scenario"
    start = subject.first_disrupted(worst)
    when = f" in {labels.period(start)}" if start and subject.network.periods > 1 else ""
    effect = (
        f"adds {labels.money(subject.increase[worst])}" if subject.increase[worst] > 0 else "adds no cost"
    )
    served, lost = (subject.by_scenario(column)[worst] for column in ("fill_rate", "lost"))
    short = f" and {labels.goods(lost)} lost" if lost else ""
    knowledge = "No response begins before its disruption is known."
    if subject.settings.foresight:
        surprise_is_costed = subject.summary.get("surprise_objective") is not None
        doubt = "" if surprise_is_costed else ", so a real surprise may cost more"
        knowledge = f"Each response is planned knowing its whole scenario in advance{doubt}."
    return (
        f"{which}, {words.in_quotes(subject.titles[worst])}{when}, {effect}, with {words.percent(served)} of "
        f"demand served{short}. {knowledge}"
    )
