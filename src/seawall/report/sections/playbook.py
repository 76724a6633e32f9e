"""The playbook: what to do in each scenario, from the day that it is known."""

from seawall import text as words
from seawall.report.blocks import Column, Section, Table, table
from seawall.report.plays import Play, plays
from seawall.report.subject import Subject

_MOST_SCENARIOS = 20
_UNFOLDED = 2


def playbook_section(subject: Subject) -> Section | None:
    rows = subject.outcome.tables.get("playbook")
    if rows is None or rows.empty:
        return None
    by_scenario = rows.groupby("scenario", sort=False).indices
    acting = [number for number in subject.worst_first.tolist() if subject.scenarios[number] in by_scenario]
    blocks: list[Table] = []
    for number in acting[:_MOST_SCENARIOS]:
        if steps := plays(rows.iloc[by_scenario[subject.scenarios[number]]], subject.labels):
            blocks.append(_table(subject, number, steps, folded=len(blocks) >= _UNFOLDED))
    text = "Each step is a difference from normal operation."
    if subject.settings.foresight and subject.network.periods > 1:
        text += " These plans foresee their scenario, so some steps come before the disruption."
    if len(acting) > _MOST_SCENARIOS:
        text += f" The {_MOST_SCENARIOS} costliest of {len(acting):,} scenarios are shown."
    text += " The largest steps are here, and playbook.csv has them all."
    lead = "What to do in each scenario, from the day that it is known."
    return Section("playbook", "Playbook", lead, [text], blocks=blocks) if blocks else None


def _table(subject: Subject, number: int, steps: list[Play], folded: bool) -> Table:
    labels = subject.labels
    known = subject.by_scenario("known_from")[number]
    several = subject.network.periods > 1
    dated = several and words.known(known) and not subject.settings.foresight
    title = subject.titles[number] + (f", known from {labels.period(int(known))}" if dated else "")
    columns = [
        Column("Action", [step.action.capitalize() for step in steps], str),
        Column("Where", [step.where for step in steps], str),
        Column("What", [step.products for step in steps], str, optional=True),
        Column("When", [step.when if several else "" for step in steps], str, optional=True),
        Column(labels.in_goods("Quantity"), [step.quantity for step in steps]),
    ]
    return table(title, columns, folded=folded)
