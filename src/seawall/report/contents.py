"""Which sections a page has, and in what order."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from seawall import text as words
from seawall.report.blocks import Chart, Section
from seawall.report.map.picker import map_section
from seawall.report.sections.basis import basis_section
from seawall.report.sections.buffers import buffer_section
from seawall.report.sections.costs import cost_section
from seawall.report.sections.delivery import cost_to_serve_section, delivery_section
from seawall.report.sections.design import design_section
from seawall.report.sections.measures import measures_section
from seawall.report.sections.non_resiliency import non_resiliency_section
from seawall.report.sections.playbook import playbook_section
from seawall.report.sections.recommendation import no_design, recommendation
from seawall.report.sections.risk import risk_section
from seawall.report.sections.rules import rules_section
from seawall.report.sections.service import service_section
from seawall.report.sections.today import today_section
from seawall.report.studies import is_study, study_section
from seawall.report.studies.stress import StressedDesign
from seawall.report.subject import Subject
from seawall.results.outcome import Outcome

_SECTIONS_OF_A_DESIGN = (
    today_section, design_section, buffer_section, risk_section, cost_section, service_section,
    delivery_section, cost_to_serve_section, playbook_section, rules_section, measures_section,
    non_resiliency_section,
)  # fmt: skip

_TITLES_OF_A_STUDYS_DESIGN = {
    "pareto": "Cheapest design", "saa": "Chosen design", "simulate": "Stochastic design",
    "compare": "Resilient design",
}  # fmt: skip


def subject_of(outcome: Outcome) -> Subject:
    """The design that the page is about. Without one, it is the bare network."""
    if outcome.summary.get("command") == "stress":
        return StressedDesign(outcome)
    return Subject(outcome.base or outcome)


def sections_of(outcome: Outcome, studies: Sequence[Outcome] = ()) -> list[Section]:
    """A study's own finding opens its page; further studies follow the design."""
    subject = subject_of(outcome)
    found: list[Section | None] = [study_section(outcome)] if is_study(outcome) else []
    if subject.costed:
        opening = recommendation(subject)
        title = _TITLES_OF_A_STUDYS_DESIGN.get(outcome.summary["command"], opening.title)
        found.append(replace(opening, title=title))
    elif not found:
        found.append(no_design(subject))
    found.append(map_section(subject))
    found += [section(subject) for section in _SECTIONS_OF_A_DESIGN if subject.costed]
    found += [*map(study_section, studies), basis_section(subject)]
    first, *rest = _numbered([section for section in found if section])
    if warnings := [problem for problem in outcome.network.warnings if not problem.concern]:
        caution = (
            f"The input drew {words.counted(len(warnings), 'warning')}; see Basis, at the end of this page."
        )
        caution = f"A warning about the input: {warnings[0]}" if len(warnings) == 1 else caution
        first = replace(first, cautions=[*first.cautions, caution])
    return [first, *rest]


def _numbered(sections: list[Section]) -> list[Section]:
    """A second study of one kind, and each of its charts, gets a name of its own."""
    seen: Counter[str] = Counter()
    for index, section in enumerate(sections):
        seen[section.name] += 1
        if (n := seen[section.name]) > 1:
            blocks = [replace(b, name=f"{b.name}_{n}") if isinstance(b, Chart) else b for b in section.blocks]
            sections[index] = replace(
                section, name=f"{section.name}_{n}", title=f"{section.title} {n}", blocks=blocks
            )
    return sections


def charts_of(sections: Sequence[Section]) -> dict[str, Chart]:
    return {block.name: block for section in sections for block in section.blocks if isinstance(block, Chart)}
