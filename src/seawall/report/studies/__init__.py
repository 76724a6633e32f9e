"""A section for each kind of study."""

from seawall.report.blocks import Section
from seawall.report.sections.recommendation import cautions
from seawall.results.outcome import Outcome


def is_study(outcome: Outcome) -> bool:
    return outcome.summary.get("command") in ("saa", "pareto", "simulate", "stress", "compare", "sweep")


def study_section(outcome: Outcome) -> Section:
    name = outcome.summary["command"]
    return Section(name, name, "The results are in summary.json.", cautions=cautions(outcome.summary))
