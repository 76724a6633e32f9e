"""The answer of a call, for Python users."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from types import MappingProxyType
from typing import Any

import pandas as pd

from seawall.api import saving
from seawall.api.inputs import StrPath, as_path
from seawall.api.reports import write_report
from seawall.network.model import Network
from seawall.results.concerns import concerns_of
from seawall.results.labels import Labels
from seawall.results.outcome import Outcome
from seawall.text import counted, gap, printable


class Result:
    """A summary and tidy tables. The calls of `seawall` make one; it is not made directly.

    Where a study is about one design, that design's own result is its `base`, and the properties here that
    the study lacks are those of the base.
    """

    def __init__(self, outcome: Outcome, inputs: Iterable[Path] = ()) -> None:
        self._outcome = outcome
        self._inputs = tuple(inputs)

    @property
    def network(self) -> Network:
        return self._outcome.network

    @property
    def summary(self) -> dict[str, Any]:
        """What `--json` prints: plain data, with None for what is not known."""
        return self._outcome.summary

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """Every table, by the name of its file."""
        return MappingProxyType(self._outcome.tables)

    @property
    def base(self) -> "Result | None":
        """The costed design that a study is about."""
        return None if self._outcome.base is None else Result(self._outcome.base, self._inputs)

    @property
    def status(self) -> str:
        """One of "optimal" (within the requested gap), "feasible", "infeasible" or "no_solution"."""
        return str(self.summary["status"])

    @property
    def objective(self) -> float | None:
        """The cost of the design and its plans, worked out from the plans themselves."""
        return self._number("objective")

    @property
    def bound(self) -> float | None:
        """A proven floor under the best possible objective."""
        return self._number("bound")

    @property
    def gap(self) -> float | None:
        """(objective - bound) / objective."""
        return self._number("gap")

    @property
    def notes(self) -> list[str]:
        """Sentences for the planner, such as why a network is infeasible."""
        return list(self.summary.get("notes") or ())

    @property
    def design(self) -> pd.DataFrame:
        """The open sites, each with its option."""
        return self._table("design")

    @property
    def flows(self) -> pd.DataFrame:
        """What moves on each lane, by scenario, period and product."""
        return self._table("flows")

    @property
    def scenarios(self) -> pd.DataFrame:
        """The cost and the fill rate of normal operation and of each scenario."""
        return self._table("scenarios")

    @property
    def costs(self) -> pd.DataFrame:
        """The components of the investment, and of each scenario's cost."""
        return self._table("costs")

    @property
    def figure_names(self) -> tuple[str, ...]:
        """The figures that this result can draw."""
        from seawall.report import figure_names

        return tuple(figure_names(self._outcome))

    def figure(self, name: str, **options: Any) -> Any:
        """One figure of the report, as a `plotly.graph_objects.Figure`."""
        from seawall.report import figure

        return figure(self._outcome, name, **options)

    def save(self, folder: StrPath, *, xlsx: bool = False) -> Path:
        """Write the summary, the tables and the report, all or none. With `xlsx`, a workbook as well."""
        saving.check_folder(as_path(folder), self._inputs)
        saving.save(self._outcome, as_path(folder), xlsx)
        return as_path(folder)

    def report(self, path: StrPath, *, studies: Iterable["Result"] = ()) -> Path:
        """Write the report as one HTML file, with a section for each of the `studies`."""
        return write_report(as_path(path), self._outcome, [study._outcome for study in studies])

    def _number(self, key: str) -> float | None:
        value = self.summary.get(key)
        if value is None and self._outcome.base is not None:
            value = self._outcome.base.summary.get(key)
        return None if value is None else float(value)

    def _table(self, name: str) -> pd.DataFrame:
        for outcome in (self._outcome, self._outcome.base):
            if outcome is not None and name in outcome.tables:
                return outcome.tables[name]
        why = f"Its tables are: {', '.join(self.tables)}." if self.tables else " ".join(self.notes)
        raise AttributeError(f'this result ({self.status}) has no table "{name}". {why}'.strip())

    def _repr_html_(self) -> str:
        """What a notebook shows."""
        from seawall.report.digest import as_html, result_digest

        return as_html(result_digest(self._outcome))

    def __repr__(self) -> str:
        failed = saving.has_result(self.summary) and not self.summary.get("verified")
        facts = ["FAILED ITS CHECK" if failed else self.status]
        if self.objective is not None:
            facts += [
                f"objective {Labels.of(self.network.settings).money(self.objective)}",
                f"gap {gap(self.gap)}",
            ]
        if self.summary.get("design"):
            facts.append(counted(len(self.summary["design"]), "open site"))
        lines = [f"<Result of {self.summary['command']} on {self.network.name!r}: {', '.join(facts)}"]
        lines += [f"  tables: {', '.join(self.tables)}"] if self.tables else []
        lines += [f"  warning: {printable(concern['message'])}" for concern in concerns_of(self._outcome)]
        lines += [f"  note: {printable(note)}" for note in self.notes]
        return "\n".join(lines) + ">"
