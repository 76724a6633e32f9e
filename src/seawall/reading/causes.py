"""Pointing from an error to the skipped data that may have caused it."""

import re
from dataclasses import replace

from seawall.network.problems import Problem
from seawall.reading.findings import IMPORT_ADVICE, Findings
from seawall.text import listed

_REPEAT = "it repeats row"
_NO_TABLE = "the network has no"
_LACK = re.compile(rf"{_REPEAT}|\b(needs?|is not an?|has no|has none|hits nothing|without|past the last)\b")
"""The words of an error about something that is missing."""
_ALSO_DEPENDS_ON = {"sites": ("lat", "radius"), "customers": ("lat and lon",), "settings": ("periods",)}
"""The words by which an error in another table shows that it depends on this one."""
_LISTS_OF_LINES = ("demand", "lanes", "supply")
"""Tables that a planner's system exports as one line for each order or shipment."""


def name_causes(findings: Findings, first: int) -> None:
    """Adds to the errors from position `first` on. Of several alike, only the first is added to."""
    problems = findings.errors.problems
    seen = set()
    for i, problem in enumerate(problems[first:], first):
        lack = _LACK.search(problem.message)
        if lack is None or "Did you mean" in problem.message:
            continue
        kind = (problem.table, problem.column, lack[0])
        if kind not in seen:
            seen.add(kind)
            problems[i] = replace(problem, message=" ".join([problem.message, *_causes(problem, findings)]))


def _causes(problem: Problem, findings: Findings) -> list[str]:
    if problem.message.startswith(_NO_TABLE):
        files = [p.source for p in findings.warnings.problems if p.concern == "skipped" and not p.table]
        return [f"These were not read: {listed(files)}.", IMPORT_ADVICE] if any(files) else [IMPORT_ADVICE]
    repeats = problem.message.startswith(_REPEAT)
    causes = []
    for table, headers in findings.skipped_columns.items():
        source = findings.sources.get(table) or table
        if "is not a" in problem.message:
            related = f"in {source}" in problem.message
        else:
            words = _ALSO_DEPENDS_ON.get(table, ())
            depends = any(re.search(rf"\b{word}\b", problem.message) for word in words)
            related = table == problem.table or (depends and not repeats)
        if headers and related:
            where = "" if table == problem.table else f" in {source}"
            effect = "may be what tells the rows apart" if repeats else "may be the cause"
            verb = "was" if len(headers) == 1 else "were"
            causes.append(f"{listed(headers)}{where} {verb} not read, which {effect}.")
    if repeats and (causes or problem.table in _LISTS_OF_LINES):
        causes.append("To add up order lines, or to read columns under your own names, use `seawall import`.")
    return causes
