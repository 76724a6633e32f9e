"""The warnings that may make an answer wrong: data that was skipped, and units that disagree.

They are shown beside the answer itself, wherever that is shown, and a summary keeps them as `concerns`.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from seawall.network.problems import Problem
from seawall.results.outcome import Outcome

Concern = dict[str, str]
"""Plain data: its `kind`, and the warning as its `message`."""

_PHRASES = {"skipped": "data was skipped", "units": "units may disagree"}


def concerns_among(warnings: Iterable[Problem]) -> list[Concern]:
    return [{"kind": problem.concern, "message": str(problem)} for problem in warnings if problem.concern]


def concerns_of(outcome: Outcome) -> list[Concern]:
    """Those that the result was made with, and those of its network as that has been read now."""
    every = [*_stored(outcome.summary), *concerns_among(outcome.network.warnings)]
    return list({concern["message"]: concern for concern in every}.values())


def _stored(summary: Mapping[str, Any]) -> list[Concern]:
    """A summary may be older than this key, or edited."""
    entries = summary.get("concerns")
    return [
        {"kind": str(entry.get("kind")), "message": str(entry.get("message"))}
        for entry in (entries if isinstance(entries, list) else [])
        if isinstance(entry, dict)
    ]


def in_a_phrase(concerns: Iterable[Mapping[str, str]]) -> str:
    """Such as "data was skipped". Empty where there is no concern."""
    kinds = sorted({concern["kind"] for concern in concerns})
    return " and ".join(_PHRASES.get(kind, "the input is in doubt") for kind in kinds)
