"""What an import reports: all that it left out, and all that it assumed."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import pandas as pd

from seawall.importing.mapping import MAY_MATTER
from seawall.text import abridged


@dataclass
class Account:
    left_out: list[tuple[str, str, str]] = field(default_factory=list)
    """Each as its source, what it is, and why."""
    assumed: list[str] = field(default_factory=list)

    def leave_out(self, source: str, what: str, why: str) -> None:
        if (source, what, why) not in self.left_out:
            self.left_out.append((source, what, why))

    def leave_out_rows(self, source: str, rows: Sequence[int], why: str) -> None:
        distinct = list(dict.fromkeys(rows))
        if distinct:
            shown = abridged(map(str, distinct), most=4)
            self.leave_out(source, f"row{'s' * (len(distinct) > 1)} {shown}", why)

    def assume(self, text: str) -> None:
        if text not in self.assumed:
            self.assumed.append(text)

    def warnings(self) -> list[str]:
        """One for each source of which something that may change the answer is left out."""
        things: dict[str, list[str]] = {}
        for source, what, why in self.left_out:
            if why.startswith(MAY_MATTER):
                things.setdefault(source, []).append("its figures" if what == "all of it" else what)
        return [
            f"{source}: the network lacks {', '.join(whats)}, which may change the answer. "
            "To mend that, name a table and a column in the mapping."
            for source, whats in things.items()
        ]

    def frame(self) -> pd.DataFrame:
        return pd.DataFrame(self.left_out, columns=["source", "what", "why"], dtype=object)
