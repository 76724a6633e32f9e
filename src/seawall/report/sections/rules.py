"""The user's rules: which bind, and which are broken."""

from seawall import text as words
from seawall.report.blocks import Column, Section, table
from seawall.report.standings import Standing, standings_of
from seawall.report.subject import Subject

_MOST_NAMES = 4


def rules_section(subject: Subject) -> Section | None:
    standings = standings_of(subject.outcome) if subject.summary.get("verified") else []
    if not standings:
        return None
    broken = _names_in_state("broken", standings)
    binding = _names_in_state("binds", standings)
    lead = f"Normal operation pays to break {broken}." if broken else "Normal operation keeps every rule."
    text = [f"There is nothing to spare on {binding}."] if binding else []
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


def _names_in_state(state: str, standings: list[Standing]) -> str:
    """Empty where no rule is in that state."""
    names = dict.fromkeys(words.in_quotes(each.rule) for each in standings if each.state == state)
    return words.joined(names, _MOST_NAMES) if names else ""
