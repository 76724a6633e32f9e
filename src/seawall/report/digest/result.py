"""The first line about any result, and the digest that a notebook shows."""

from typing import Any

import pandas as pd

from seawall.report.digest.design import design_digest
from seawall.report.digest.parts import Digest, Listing
from seawall.report.studies import is_study, study_section
from seawall.results.concerns import concerns_of
from seawall.results.outcome import Outcome
from seawall.text import amount, gap

_STOPS = {"interrupt": "Interrupted.", "time_limit": "The time limit ran out."}
_MOST_ROWS = 12


def headline(summary: dict[str, Any]) -> str:
    command, status = summary["command"], summary["status"]
    if status == "infeasible":
        verdict = f"infeasible: {'this design cannot' if command == 'evaluate' else 'no design can'} work"
    elif status == "no_solution":
        verdict = "no solution was found"
    elif not summary["verified"]:
        verdict = "THE RESULT FAILED ITS CHECK, so do not rely on it"
    elif command not in ("solve", "evaluate"):
        verdict = f"{command} finished{'' if status == 'optimal' else ' in part, or short of the gap'}"
    else:
        found = "design costed" if command == "evaluate" else f"{status} design"
        verdict = f"{found}, gap {gap(summary['gap'])}, verified"
    stop = _STOPS.get(summary["stopped"], "")
    return f"{summary['network']}: {verdict} ({summary['seconds']:.1f} s). {stop}".strip()


def result_digest(outcome: Outcome) -> Digest:
    """Of a study: its finding, and the first rows of its main table."""
    body = Digest(())
    if outcome.tables and is_study(outcome):
        body = Digest(
            [study_section(outcome).lead], listings=[_first_rows(*next(iter(outcome.tables.items())))]
        )
    elif outcome.tables:
        body = design_digest(outcome)
    tables = [f"Tables: {', '.join(outcome.tables)}."] if outcome.tables else []
    return Digest(
        [headline(outcome.summary), *body.lead],
        [*(concern["message"] for concern in concerns_of(outcome)), *body.cautions],
        body.listings,
        [*(outcome.summary.get("notes") or ()), *body.notes, *tables],
    )


def _first_rows(name: str, table: pd.DataFrame) -> Listing:
    rows = [
        [amount(cell) if isinstance(cell, float) else "" if pd.isna(cell) else str(cell) for cell in row]
        for row in table.itertuples(index=False)
    ]
    return Listing(name, [str(column) for column in table], rows, most=_MOST_ROWS)
