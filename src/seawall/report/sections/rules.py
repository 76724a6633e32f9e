"""The user's rules: which bind, and which are broken."""

from seawall import text as words
from seawall.report.blocks import Column, Section, table
from seawall.report.standings import standings_of
from seawall.report.subject import Subject


def rules_section(subject: Subject) -> Section | None:
    standings = standings_of(subject.outcome) if subject.summary.get("verified") else []
    if not standings:
        return None
    broken, binding = (
        words.joined(
            dict.fromkeys(words.in_quotes(each.rule) for each in standings if each.state == state), 4
        )
        for state in ("broken", "binds")
    )
    lead = (
        "Normal operation keeps every rule."
        if broken == "none"
        else f"Normal operation pays to break {broken}."
    )
    text = [] if binding == "none" else [f"There is nothing to spare on {binding}."]
    titles = ("Rule", "Limit", "Reached", "State", "Tightest at")
    columns = [
        *(
            Column(title, [each[n] for each in standings], str, optional=True)
            for n, title in enumerate(titles)
        ),
        Column("Scenarios that miss it", [each.scenarios_short for each in standings], optional=True),
        Column(
            subject.labels.in_money(f"{subject.expected} penalty"),
            [each.expected_penalty for each in standings],
            optional=True,
        ),
    ]
    caption = "A rule without a penalty binds normal operation only. rules.csv has each scenario."
    return Section("rules", "Rules", lead, text, blocks=[table("", columns, caption, source="rules")])
