"""Checking input, and loading and checking results."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from types import MappingProxyType
from typing import Any, cast

import pandas as pd

from seawall import reading
from seawall.api import saving
from seawall.api.inputs import NetworkSource, Settings, StrPath, as_path, digest, paths_among, read_quietly
from seawall.api.result import Result
from seawall.api.wording import printable
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem
from seawall.network.schema import FORMAT_VERSION
from seawall.reading.vocabulary import setting_named
from seawall.results import checker, storage
from seawall.results.outcome import Outcome

_QUICK_FLOWS, _QUICK_SECONDS = 50_000, 2.0
_DIFFERS = "The network's tables differ from those that these results were made from"


class Verdict:
    """What `check` or `verify` found. It is true if nothing is wrong."""

    def __init__(self, summary: dict[str, Any], tables: dict[str, pd.DataFrame]) -> None:
        self._summary, self._tables = summary, tables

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


def check(network: NetworkSource, *, settings: Settings | None = None, out: StrPath | None = None) -> Verdict:
    """Every problem in the input, and how each table was read. Bad input is reported here, not raised."""
    found = _inspect(network, settings)
    built = found.network
    notes = [] if built is None else _evident_causes(built)
    summary = {
        "format_version": FORMAT_VERSION,
        "command": "check",
        "network": None if built is None else built.name,
        "status": "invalid" if built is None else "valid",
        "ok": built is not None,
        "errors": [str(problem) for problem in found.errors],
        "warnings": [str(problem) for problem in found.warnings],
        "notes": notes,
        "readings": [str(entry) for entry in found.readings],
        "counts": None if built is None else _counts(built),
        "settings": None if built is None else asdict(built.settings),
    }
    problems = _frame([*found.errors, *found.warnings], Problem)
    problems.insert(0, "severity", ["error"] * len(found.errors) + ["warning"] * len(found.warnings))
    readings = _frame(found.readings, reading.Reading).astype({"renamed": str})
    return _verdict(summary, {"problems": problems, "readings": readings}, out, network)


def _inspect(source: NetworkSource, settings: Settings | None) -> reading.Inspection:
    if not isinstance(source, Network):
        return reading.inspect(source, settings)
    try:
        network = read_quietly(source, settings)
    except InputError as error:
        return reading.Inspection(None, error.problems, (), ())
    return reading.Inspection(network, (), network.warnings, ())


def _evident_causes(network: Network) -> list[str]:
    """Causes of infeasibility that are quick to find, beyond those that the warnings give."""
    from seawall.methods.explain.causes import quick_causes
    from seawall.methods.explain.counts import count_conflicts, known_causes

    if known_causes(network):
        return []
    small = network.operations.transport.exists.size <= _QUICK_FLOWS
    return count_conflicts(network) or (quick_causes(network, _QUICK_SECONDS) if small else [])


def _counts(network: Network) -> dict[str, int]:
    parts = ("sites", "options", "customers", "products", "lanes", "scenarios", "hazards")
    return {part: len(getattr(network, part)) for part in parts} | {"periods": network.periods}


def _frame(records: Sequence[Any], kind: type) -> pd.DataFrame:
    frame = pd.DataFrame([asdict(record) for record in records], columns=[f.name for f in fields(kind)])
    return frame.astype({name: "Int64" for name in ("row", "header_row", "period") if name in frame})


def _verdict(
    summary: dict[str, Any], tables: dict[str, pd.DataFrame], out: StrPath | None, *inputs: object
) -> Verdict:
    if out is not None:
        folder = as_path(out)
        saving.check_folder(folder, paths_among(*inputs))
        if saving.stored_summary(folder).get("command") not in (None, "check", "verify"):
            message = "it holds results, which this would replace. Choose another folder."
            raise InputError(Problem(message, source=str(folder)))
        storage.save(Outcome(cast(Network, None), summary, tables), folder)
    return Verdict(summary, tables)


def verify(
    network: NetworkSource, results: Result | StrPath, *, settings: Settings | None = None,
    out: StrPath | None = None,
) -> Verdict:  # fmt: skip
    """Recompute every rule and cost of some results from the input, with no solver.

    The settings that the results were made with apply, unless `settings` override them.
    """
    outcome, notes = _reopen(network, results, settings)
    violations = checker.check(outcome)
    status = "failed" if violations else "verified"
    design = outcome.base or outcome
    if not violations and not (checker.is_checkable(outcome) and saving.has_result(design.summary)):
        status = "unchecked"
        notes.append("These results hold no design with its plans, so there is nothing to recompute.")
    elif outcome.base is not None:
        notes.append(
            "Of a study, the design that it is about is checked, and the study's own figures are not."
        )
    if _made_from_another(outcome):
        notes.insert(0, f"{_DIFFERS}, so their bound and gap may not hold for it. Solve it again.")
    summary = {
        "format_version": FORMAT_VERSION,
        "command": "verify",
        "network": outcome.network.name,
        "status": status,
        "ok": status == "verified",
        "verified": status == "verified",
        "objective": design.summary.get("objective") if status == "verified" else None,
        "violations": [str(violation) for violation in violations],
        "notes": notes,
    }
    return _verdict(summary, {"violations": _frame(violations, checker.Violation)}, out, network, results)


def load(network: NetworkSource, results: StrPath) -> Result:
    """Read saved results back, under the settings that they were made with."""
    outcome, _ = _reopen(network, results, None)
    if _made_from_another(outcome):
        raise InputError(Problem(f"{_DIFFERS}. Give that network, or solve again.", source=str(results)))
    return Result(outcome, paths_among(network))


def _made_from_another(outcome: Outcome) -> bool:
    return outcome.summary.get("network_digest") not in (None, digest(outcome.network))


def _reopen(
    source: NetworkSource, results: Result | StrPath, overrides: Settings | None
) -> tuple[Outcome, list[str]]:
    """The results with the network, and a note of each setting in which they differ from its own."""
    if isinstance(results, Result):
        stored = dict(results.summary.get("settings") or {})
    elif saving.stored_summary(as_path(results)).get("command") in ("check", "verify"):
        raise InputError(
            Problem("it holds a check, not results. Give the folder of a solve.", source=str(results))
        )
    else:
        stored = storage.stored_settings(as_path(results))
    try:
        network = read_quietly(source, overrides)
    except InputError:  # it may be sound only under the stored settings
        network = read_quietly(source, {**stored, **(overrides or {})})
    own, fixed = asdict(network.settings), {setting_named(str(name)) for name in overrides or ()}
    changes = {name: value for name, value in stored.items() if name not in fixed and own.get(name) != value}
    try:
        network = read_quietly(network, changes)
    except InputError as error:
        message = f"The settings of these results do not fit this network ({error.problems[0]})"
        raise InputError(f"{message} Give the network that they were made from.") from None
    notes = [
        f"The results were made with {name} = {_shown(value)}, which is used here. "
        f"The network has {_shown(own[name])}."
        for name, value in changes.items()
        if name in own
    ]
    if not isinstance(results, Result):
        return storage.load(as_path(results), network), notes
    base = results.base
    if base is None:
        return Outcome(network, results.summary, dict(results.tables)), notes
    its_own = {n: v for n, v in (base.summary.get("settings") or {}).items() if v != stored.get(n)}
    design = Outcome(read_quietly(network, its_own), base.summary, dict(base.tables))
    return Outcome(network, results.summary, dict(results.tables), design), notes


def _shown(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value).lower()
