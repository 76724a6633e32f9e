"""The opening: what to do, what it costs, and how sure that is."""

import math

import numpy as np

from seawall import text as words
from seawall.report.blocks import Section, Tile
from seawall.report.subject import Subject

STOPPED = {"time_limit": "The time limit ran out", "interrupt": "The run was interrupted"}
_MOST_NOTES = 12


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
            text.append(f"The objective is proven to be at least {words.brief(summary['bound'])}.")
    return Section("summary", "No result", lead, text, cautions=cautions(summary))


def recommendation(subject: Subject) -> Section:
    summary = subject.summary
    first = " ".join(_unnamed(subject) + _measures(subject) + _cost(subject))
    text = [first, _disruption(subject), _proof(subject)]
    found = cautions(summary)
    if not summary.get("verified"):
        lead = "This result has not passed the independent check of its plans."
        warning = "Its figures are shown below only to help find the fault. Nothing about it is proven."
        return Section("summary", "Failed check", lead, [warning], cautions=found)
    title = "The design" if summary.get("command") == "evaluate" else "Recommendation"
    return Section("summary", title, _headline(subject), text, _tiles(subject), found)


def _headline(subject: Subject) -> str:
    opened, existing = subject.opened, subject.network.sites.existing
    new, closed = subject.site_names(opened & ~existing), subject.site_names(existing & ~opened)
    kept = int((opened & existing).sum())
    if subject.summary.get("command") == "evaluate":
        return f"This design runs {_sites(subject.site_names(opened), 'site')}."
    steps = [f"open {_sites(new, 'new site' if existing.any() else 'site')}"] * bool(new)
    steps += [f"close {_sites(closed, 'existing site')}"] * bool(closed)
    if kept:
        other = "other " * bool(closed)
        steps.append(f"keep the {f'{kept:,} ' * (kept > 1)}{other}existing site{'s' * (kept > 1)}")
    text = "; ".join(steps) or "open no site"
    return f"{text[0].upper()}{text[1:]}."


def _fit(names: list[str]) -> bool:
    return len(names) <= 7 and sum(map(len, names)) <= 90


def _sites(names: list[str], noun: str) -> str:
    """By name where they are few enough for a headline."""
    return words.joined(names, 7) if names and _fit(names) else words.counted(len(names), noun)


def _unnamed(subject: Subject) -> list[str]:
    """Name the sites that the headline could only count."""
    opened, existing = subject.opened, subject.network.sites.existing
    groups = {"The sites to open are": opened & ~existing, "The sites to close are": existing & ~opened}
    if subject.summary.get("command") == "evaluate":
        groups = {"The sites are": opened}
    named = {start: subject.site_names(which) for start, which in groups.items()}
    return [f"{start} {words.joined(names, 15)}." for start, names in named.items() if not _fit(names)]


def _measures(subject: Subject) -> list[str]:
    design, reserves, sentences = subject.table("design"), subject.table("reserves"), []
    if protected := list(design["site"][design["protection"] > 0]):
        sentences.append(f"The design protects {words.joined(protected, 5)} against disruption.")
    if len(reserves):
        held = f"{words.brief(reserves['quantity'].sum())} units in reserve"
        where = words.joined(dict.fromkeys(reserves["site"]), 5)
        sentences.append(f"{'It' if sentences else 'The design'} holds {held} at {where}.")
    return sentences


def _cost(subject: Subject) -> list[str]:
    summary, periods = subject.summary, subject.network.periods
    horizon = f" over {periods:,} periods" * (periods > 1)
    parts = [f"{words.brief(summary['investment'])} of investment"]
    parts.append(f"{words.brief(summary['normal_cost'])} to run in normal operation")
    if subject.disrupted:
        extra = summary["expected_increase"]
        parts.append(
            f"{words.brief(abs(extra))} {'added' if extra >= 0 else 'saved'} by the scenarios, on average"
        )
    kind = f"{subject.expected.lower()} " * subject.disrupted
    return [f"The {kind}total cost{horizon} is {words.brief(subject.total)}: {words.joined(parts)}."]


def _disruption(subject: Subject) -> str:
    if not subject.disrupted:
        drawn = (
            "No draw from the hazards hit a site" if subject.network.hazards else "The input has no scenarios"
        )
        return f"{drawn}, so this design has not been tested against any disruption."
    worst, scenarios = subject.worst_first[0], len(subject.scenarios) - 1
    served = words.percent(subject.by_scenario("fill_rate")[worst])
    which = f"The costliest of the {scenarios:,} scenarios" if scenarios > 1 else "The one scenario"
    effect = f"adds {words.brief(subject.increase[worst])}" if subject.increase[worst] > 0 else "adds no cost"
    return (
        f"{which}, {words.in_quotes(subject.titles[worst])}, {effect}, with {served} of demand served. "
        "Each response is planned knowing its whole scenario in advance, so a real surprise may cost more."
    )


def _proof(subject: Subject) -> str:
    summary, settings = subject.summary, subject.settings
    given, sentences = summary.get("command") == "evaluate", []
    if not math.isclose(summary["objective"], subject.total, rel_tol=1e-9):
        sentences.append(
            f"The settings weigh risk (resilience_weight {settings.resilience_weight:g}, cvar_weight "
            f"{settings.cvar_weight:g}), so the cost minimised is {words.brief(summary['objective'])}."
        )
    rival = "no other way of running it" if given else "no design"
    if settings.max_non_resiliency is not None:
        rival += f" with a non-resiliency of at most {words.amount(settings.max_non_resiliency)}"
    if not summary.get("bound") and summary["objective"]:
        claim = "no lower bound has been proven, so a much cheaper answer may exist"
    else:
        margin = f"more than {words.gap(summary['gap'])} " * (summary["gap"] >= 1e-9)
        claim = f"it is proven that {rival} is {margin}cheaper"
    if given:
        sentences.append(f"The design was costed as it stands, and a better one may exist; {claim}.")
    else:
        sentences.append(f"{claim[0].upper()}{claim[1:]}.")
    if summary["status"] != "optimal":
        sentences.append("The gap that was asked for has not been reached, and more time may lower the cost.")
    if subject.network.hazards:
        sentences.append(
            f"All this holds for one sample of {words.counted(settings.samples, 'draw')} from the hazards."
        )
    if subject.weighted:
        sentences.append(
            f"The scenarios are all failures of up to {words.counted(settings.max_failures, 'open site')}; "
            "their weights take some failure to be certain."
        )
    return " ".join(sentences)


def _tiles(subject: Subject) -> list[Tile]:
    summary, sites, opened = subject.summary, subject.network.sites, subject.opened
    label = f"{subject.expected} total cost" if subject.disrupted else "Total cost"
    changes = f"{(opened & ~sites.existing).sum():,} new, {(sites.existing & ~opened).sum():,} closed"
    served = subject.by_scenario("fill_rate")
    lowest = f"on average; {words.percent(float(np.min(served)))} in the worst scenario"
    lowest = ("in every scenario" if np.min(served) > 1 - 1e-9 else lowest) * subject.disrupted
    tiles = [
        Tile(
            label,
            words.brief(subject.total),
            f"with {words.brief(summary['investment'])} of investment",
        ),
        Tile("Sites open", f"{opened.sum():,}", changes if sites.existing.any() else f"of {len(sites):,}"),
        Tile("Demand served", words.percent(summary["fill_rate"]), lowest),
    ]
    if subject.disrupted:
        tiles.append(
            Tile(
                "Tail loss",
                words.brief(summary["cvar_increase"]),
                f"mean extra cost in the {subject.tail} of cases",
            )
        )
    reached = "within the gap asked for" if summary["status"] == "optimal" else "above the gap asked for"
    given = summary.get("command") == "evaluate"
    return [
        *tiles,
        Tile(
            "Gap of the costing" if given else "Proven gap",
            words.gap(summary["gap"]),
            "not a gap to the best design" if given else reached,
        ),
    ]
