"""Importing files in the user's own layout."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from seawall.api.inputs import Settings, StrPath, as_path
from seawall.importing import saving, sources
from seawall.importing.account import Account
from seawall.importing.applying import apply
from seawall.importing.catalogue import Catalogue
from seawall.importing.guessing.proposal import propose
from seawall.importing.mapping import Line, Plan, read_plan
from seawall.network.problems import InputError, Problem
from seawall.network.schema import FORMAT_VERSION
from seawall.reading import inspect
from seawall.reading.findings import IMPORT_ADVICE
from seawall.text import printable

Sources = StrPath | Iterable[StrPath] | Mapping[str, Any]

_MAPPING_ADVICE = "If a source has them, name that table and column in its lines of the mapping."


@dataclass(frozen=True, repr=False)
class Imported:
    """What `import_network` made. It is true if no question is open and the network has no error."""

    summary: dict[str, Any]
    """What `--json` prints."""
    mapping: pd.DataFrame
    """A row for each decision. Edit it, and give it back as `mapping`."""
    questions: pd.DataFrame
    """The mapping's open cells: `row`, `cell`, `source`, `field`, `question` and `choices`."""
    left_out: pd.DataFrame
    tables: dict[str, Any] = field(default_factory=dict)
    """The network, as `read` and `solve` take it. Empty while a question is open."""

    def __bool__(self) -> bool:
        return bool(self.summary["ok"])

    def __repr__(self) -> str:
        lines = [f"<Imported: {self.summary['status']}"]
        lines += [f"  {name}: {rows:,} rows" for name, rows in self.summary["tables"].items()]
        lines += [
            f"  row {each['row']}, {each['cell']}: {each['question']}" for each in self.summary["questions"]
        ]
        lines += [f"  {key[:-1]}: {text}" for key in ("errors", "warnings") for text in self.summary[key]]
        return "\n".join(map(printable, lines)) + ">"


def import_network(
    source: Sources,
    *,
    out: StrPath | None = None,
    mapping: StrPath | pd.DataFrame | None = None,
    settings: Settings | None = None,
) -> Imported:
    """Turn CSV files, workbooks, folders or named DataFrames in any layout into a network.

    Without a `mapping`, one is worked out. With `out`, a folder or an .xlsx workbook, the mapping is saved
    beside it, and so is the network once no question is open. `settings` become lines of the mapping.
    Raises `InputError` for a source that cannot be read and for a fault in a given mapping.
    """
    target = None if out is None else as_path(out)
    given = mapping if mapping is None or isinstance(mapping, pd.DataFrame) else as_path(mapping)
    account = Account()
    sheets, files = _open(source, [path for path in (target, given) if isinstance(path, Path)], account)
    if target is not None:
        saving.replaceable(target, files)
    catalogue = Catalogue(sheets, account)
    plan = propose(catalogue) if given is None else read_plan(given)
    as_given = plan.as_csv()
    _add_settings(plan, settings or {})
    try:
        tables = apply(plan, catalogue, account)
    except InputError:
        if given is not None:
            raise
        tables = {}  # the user needs the drafted mapping in order to mend it
    del catalogue, sheets  # the sources may be large, and checking the network needs room too
    questions = plan.questions()
    tables = {} if len(questions) else tables
    summary = _summary(plan, account, tables)
    if target is not None:
        is_as_given = isinstance(given, Path) and plan.as_csv() == as_given
        summary["mapping"] = str(given if is_as_given else saving.save_mapping(plan.as_csv(), target))
        if tables:
            saving.save_network(tables, target, files)
            summary["network"] = str(target)
    return Imported(summary, plan.frame(), questions, account.frame(), tables)


def _open(source: Sources, own: list[Path], account: Account) -> tuple[list[sources.Sheet], list[Path]]:
    if isinstance(source, Mapping):
        return sources.from_frames(source), []
    if isinstance(source, pd.DataFrame):
        return sources.from_frames({"table": source}), []
    paths = [as_path(path) for path in ([source] if isinstance(source, str | os.PathLike) else source)]
    files, others = sources.gather(paths, own)
    if not files:
        message = "there is no CSV file or workbook to import. Name the files, or their folder."
        raise InputError(Problem(message, source=", ".join(map(str, paths))))
    for name, why in others.items():
        account.leave_out(name, "all of it", why)
    return sources.load(files), [*files.values(), *(path for path in paths if path.is_dir())]


def _add_settings(plan: Plan, settings: Settings) -> None:
    for name, value in settings.items():
        own = [
            line for line in plan.lines if not line.source and (line.table, line.column) == ("settings", name)
        ]
        if not own:
            own = [Line(table="settings", column=name)]
            plan.lines += own
        own[-1].constant = "" if value is None else str(value)
        own[-1].note = ""


def _summary(plan: Plan, account: Account, tables: dict[str, Any]) -> dict[str, Any]:
    questions = plan.questions().to_dict("records")
    found = None if questions or plan.errors else inspect(tables, None)
    errors = found.errors if found else plan.errors
    status = "invalid" if errors else "questions" if questions else "imported"
    return {
        "format_version": FORMAT_VERSION,
        "command": "import",
        "status": status,
        "ok": status == "imported",
        "network": None,
        "mapping": None,
        "tables": {name: len(table) for name, table in tables.items()},
        "decisions": plan.decisions(),
        "assumptions": account.assumed,
        "left_out": account.frame().to_dict("records"),
        "questions": questions,
        "errors": [str(problem).replace(IMPORT_ADVICE, _MAPPING_ADVICE) for problem in errors],
        "warnings": account.warnings() + ([str(problem) for problem in found.warnings] if found else []),
    }
