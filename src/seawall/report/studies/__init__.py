"""A section for each kind of study, led by its finding."""

from dataclasses import replace

from seawall import text as words
from seawall.network.problems import InputError
from seawall.report.blocks import Column, Section, table
from seawall.report.sections.recommendation import cautions
from seawall.report.studies import compare, pareto, saa, simulate, stress, sweep
from seawall.results.outcome import Outcome

_STUDIES = {
    "pareto": ("Trade-off", pareto.section),
    "saa": ("Sampling", saa.section),
    "simulate": ("Simulation", simulate.section),
    "stress": ("Stress test", stress.section),
    "compare": ("Comparison", compare.section),
    "sweep": ("Sweep", sweep.section),
}
_NO_ANSWER = {
    "infeasible": "The study has no answer: no design meets the requirements.",
    "no_solution": "The study ended before it had an answer.",
}


def is_study(outcome: Outcome) -> bool:
    return outcome.summary.get("command") in _STUDIES


def study_section(outcome: Outcome) -> Section:
    summary = outcome.summary
    if not is_study(outcome):
        raise InputError(
            f"a result of {summary.get('command')} is no study. Give one of: {', '.join(_STUDIES)}."
        )
    name = summary["command"]
    title, describe = _STUDIES[name]
    routine = summary.get("routine_notes") or []
    found = cautions(
        summary | {"notes": [note for note in summary.get("notes") or () if note not in routine]}
    )
    if summary["status"] in _NO_ANSWER or not outcome.tables:
        lead = _NO_ANSWER.get(summary["status"], "The study's tables are missing; see summary.json.")
        return Section(name, title, lead, cautions=found)
    if not summary["verified"]:
        found.insert(0, "A part of this study has not passed the independent check of its plans.")
    if summary["status"] != "optimal" and not found:
        found.append(
            f"A part of this study did not reach the gap asked for, {words.gap(summary['requested_gap'])}."
        )
    section = describe(outcome)
    blocks = list(section.blocks)
    if routine:
        blocks.append(table("Notes on the method", [Column("Note", routine, str)], folded=True))
    return replace(section, name=name, title=title, cautions=[*found, *section.cautions], blocks=blocks)
