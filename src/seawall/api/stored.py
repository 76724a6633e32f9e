"""Results that were made earlier: loading them, and rechecking them against their network."""

from dataclasses import asdict

from seawall.api import saving
from seawall.api.inputs import NetworkSource, Settings, StrPath, as_path, made_from, paths_among, read_quietly
from seawall.api.result import Result
from seawall.api.verdict import Verdict, frame_of, verdict_of
from seawall.network.problems import InputError, Problem
from seawall.network.schema import FORMAT_VERSION
from seawall.reading.vocabulary import setting_named
from seawall.results import checker
from seawall.results.concerns import concerns_of
from seawall.results.outcome import Outcome
from seawall.results.saving import folder as files
from seawall.results.saving import storage
from seawall.results.today import costed_today
from seawall.results.today_check import check_today

_DIFFERS = "The network's tables differ from those that these results were made from"


def verify(
    network: NetworkSource, results: Result | StrPath, *, settings: Settings | None = None,
    out: StrPath | None = None,
) -> Verdict:  # fmt: skip
    """Recompute every rule and cost of some results from the input, with no solver.

    The settings that the results were made with apply, unless `settings` override them. In a folder that has
    gathered studies since it was solved, it is the solved design that is checked.
    """
    source = results if isinstance(results, Result) else saving.solved_in(as_path(results))
    outcome, notes = _reopen(network, source, settings)
    if not isinstance(results, Result) and source != as_path(results):
        notes.append(f"The design in {source} is checked. The studies beside it are not.")
    violations = _violations(outcome)
    status = "failed" if violations else "verified"
    design = outcome.base or outcome
    if not violations and not (checker.is_checkable(outcome) and saving.has_result(design.summary)):
        status = "unchecked"
        notes.append("These results hold no design with its plans, so there is nothing to recompute.")
    elif outcome.base is not None:
        notes.append(
            "Of a study, the design that it is about is checked, and the study's own figures are not."
        )
    if costed_today(outcome.summary) and outcome.today is None:
        notes.append("The plans of today's network are not among the results, so the saving is not checked.")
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
        "concerns": concerns_of(outcome),
        "notes": notes,
    }
    return verdict_of(summary, {"violations": frame_of(violations, checker.Violation)}, out, network, results)


def load(network: NetworkSource, results: StrPath) -> Result:
    """Read saved results back, under the settings that they were made with.

    Results whose files have been edited are checked again, and are no longer `verified` if they fail.
    """
    outcome, _ = _reopen(network, results, None)
    if _made_from_another(outcome):
        raise InputError(Problem(f"{_DIFFERS}. Give that network, or solve again.", source=str(results)))
    if outcome.summary.get("verified") and not files.is_as_written(as_path(results)):
        _check_again(outcome)
    return Result(outcome, paths_among(network))


def _violations(outcome: Outcome) -> list[checker.Violation]:
    """The comparison with today's network rests on the design's own figures, so those come first."""
    return checker.check(outcome) or check_today(outcome)


def _check_again(outcome: Outcome) -> None:
    if violations := _violations(outcome):
        note = f"The files have been edited, and no longer pass the check: {violations[0]}"
        for part in (outcome, outcome.base):
            if part is not None:
                part.summary["verified"] = False
        outcome.summary["notes"] = [note, *(outcome.summary.get("notes") or ())]


def _made_from_another(outcome: Outcome) -> bool:
    return outcome.summary.get("network_digest") is not None and not made_from(
        outcome.summary, outcome.network
    )


def _reopen(
    source: NetworkSource, results: Result | StrPath, overrides: Settings | None
) -> tuple[Outcome, list[str]]:
    """The results with the network, and a note of each setting in which they differ from its own."""
    if isinstance(results, Result):
        stored = storage.settings_of(results.summary)
    elif saving.stored_summary(as_path(results)).get("command") in saving.FINDING_COMMANDS:
        raise InputError(
            Problem("it holds a check, not results. Give the folder of a solve.", source=str(results))
        )
    else:
        stored = storage.stored_settings(as_path(results))
    try:
        network = read_quietly(source, overrides)
    except InputError:  # it may be sound only under the stored settings
        network = read_quietly(source, {**stored, **(overrides or {})})
    own = asdict(network.settings)
    fixed = {setting_named(str(name)) for name in overrides or ()}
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
        return Outcome(network, results.summary, dict(results.tables), today=results._outcome.today), notes
    its_own = {n: v for n, v in (base.summary.get("settings") or {}).items() if v != stored.get(n)}
    design = Outcome(read_quietly(network, its_own), base.summary, dict(base.tables))
    return Outcome(network, results.summary, dict(results.tables), design), notes


def _shown(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value).lower()
