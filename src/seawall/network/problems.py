"""What is wrong with an input, and where."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

NO_DESIGN = "no design is possible"
"""A warning that holds these words rules out every design, and is given as the cause of infeasibility."""

SHOWN = 10
"""Problems of one kind that are listed before the rest are counted."""


@dataclass(frozen=True)
class Problem:
    """One fault or doubt: its place, and a message with the value and the remedy."""

    message: str
    table: str = ""
    row: int | None = None
    column: str = ""
    value: str = ""
    source: str = ""
    """The file or sheet that held the table, where it is known."""
    concern: Literal["", "skipped", "units"] = ""
    """Marks a warning that may make the answer wrong: data that was skipped, or units that disagree."""

    def __str__(self) -> str:
        row = "" if self.row is None else f"row {self.row}"
        place = ", ".join(part for part in (self.source or self.table, row, self.column) if part)
        place = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in place)
        return f"{place}: {self.message}" if place else self.message


class InputError(ValueError):
    """The input cannot be used. `problems` lists every fault that was found."""

    def __init__(self, problems: Iterable[Problem] | Problem | str) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))
