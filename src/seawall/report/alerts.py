"""What a reader must know before the answer: a failed check, skipped data, or units that disagree."""

from collections.abc import Sequence
from typing import NamedTuple

from seawall.results.concerns import concerns_of, in_a_phrase
from seawall.results.outcome import Outcome

_MOST_DETAILS = 8


class Alert(NamedTuple):
    lead: str
    details: Sequence[str] = ()


def alerts_of(outcome: Outcome, studies: Sequence[Outcome]) -> list[Alert]:
    shown = [outcome, *studies]
    alerts = [
        Alert(f"The result of {part.summary.get('command')} failed its check. Do not rely on it.")
        for part in shown
        if _failed(part) or (part.base is not None and _failed(part.base))
    ]
    concerns = [concern for part in shown for concern in concerns_of(part)]
    if concerns:
        details = list(dict.fromkeys(concern["message"] for concern in concerns))
        if len(details) > _MOST_DETAILS:
            details[_MOST_DETAILS:] = [f"{len(details) - _MOST_DETAILS:,} more are under Basis."]
        alerts.append(Alert(f"This answer may be wrong, because {in_a_phrase(concerns)}.", details))
    return alerts


def _failed(outcome: Outcome) -> bool:
    return bool(outcome.tables) and not outcome.summary.get("verified")
