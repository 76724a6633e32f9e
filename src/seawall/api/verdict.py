"""The answer of `check` and of `verify`."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from types import MappingProxyType
from typing import Any, cast

import pandas as pd

from seawall.api import saving
from seawall.api.inputs import StrPath, as_path, paths_among
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem
from seawall.results.outcome import Outcome
from seawall.results.saving import storage
from seawall.text import printable


class Verdict:
    """What `check` or `verify` found. It is true if nothing is wrong."""

    def __init__(self, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> None:
        self._summary = summary
        self._tables = tables

    @property
    def ok(self) -> bool:
        return bool(self._summary["ok"])

    @property
    def summary(self) -> dict[str, Any]:
        """What `--json` prints."""
        return self._summary

    @property
    def tables(self) -> Mapping[str, pd.DataFrame]:
        """`problems` and `readings` from `check`; `violations` from `verify`."""
        return MappingProxyType(self._tables)

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        lines = [f"<Verdict of {self._summary['command']}: {self._summary['status']}"]
        for key in ("errors", "violations", "warnings", "notes"):
            lines += [f"  {key[:-1]}: {printable(text)}" for text in self._summary.get(key, ())]
        return "\n".join(lines) + ">"


def frame_of(records: Sequence[Any], kind: type) -> pd.DataFrame:
    """A row for each record, which is an instance of the dataclass `kind`."""
    frame = pd.DataFrame([asdict(record) for record in records], columns=[f.name for f in fields(kind)])
    return frame.astype({name: "Int64" for name in ("row", "header_row", "period") if name in frame})


def verdict_of(
    summary: dict[str, Any], tables: dict[str, pd.DataFrame], out: StrPath | None, *inputs: object
) -> Verdict:
    save_findings(summary, tables, out, *inputs)
    return Verdict(summary, tables)


def save_findings(
    summary: dict[str, Any], tables: dict[str, pd.DataFrame], out: StrPath | None, *inputs: object
) -> None:
    """To `out`, if there is one, but never over results or over one of the `inputs`."""
    if out is not None:
        folder = as_path(out)
        saving.check_folder(folder, paths_among(*inputs))
        if saving.stored_summary(folder).get("command") not in (None, *saving.FINDING_COMMANDS):
            message = "it holds results, which this would replace. Choose another folder."
            raise InputError(Problem(message, source=str(folder)))
        storage.save(Outcome(cast(Network, None), summary, tables), folder)
