"""Checking a network's input."""

from dataclasses import asdict, replace

from seawall import reading
from seawall.api.inputs import NetworkSource, Settings, StrPath, refused, revised, strict_reading
from seawall.api.verdict import Verdict, frame_of, verdict_of
from seawall.network.model import Network
from seawall.network.problems import InputError, Problem
from seawall.network.schema import FORMAT_VERSION
from seawall.network.skipped import skipped_periods
from seawall.reading.placing import Placing
from seawall.results.concerns import concerns_among

_QUICK_FLOWS = 50_000
_QUICK_SECONDS = 2.0
"""On a network of up to so many flows, `check` spends up to so long on finding why it is infeasible."""


def check(
    network: NetworkSource, *, settings: Settings | None = None, out: StrPath | None = None,
    strict: bool = False,
) -> Verdict:  # fmt: skip
    """Every problem in the input, and how each table was read. Bad input is reported here, not raised.

    With `strict`, data that would be skipped and units that disagree are errors.
    """
    found = _inspect(network, settings)
    with strict_reading(strict):
        errors = refused(found.warnings)
    if errors:
        milder = tuple(problem for problem in found.warnings if problem not in errors)
        found = replace(found, network=None, errors=(*found.errors, *errors), warnings=milder)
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
        "concerns": concerns_among(found.warnings),
        "notes": notes,
        "readings": [str(entry) for entry in found.readings],
        "places": [str(placing) for placing in found.places],
        "skipped_periods": [] if built is None else skipped_periods(built),
        "counts": None if built is None else _counts(built),
        "settings": None if built is None else asdict(built.settings),
    }
    problems = frame_of([*found.errors, *found.warnings], Problem)
    problems.insert(0, "severity", ["error"] * len(found.errors) + ["warning"] * len(found.warnings))
    readings = frame_of(found.readings, reading.Reading).astype({"renamed": str})
    tables = {"problems": problems, "readings": readings}
    if found.places:
        tables["places"] = frame_of(found.places, Placing)
    return verdict_of(summary, tables, out, network)


def _inspect(source: NetworkSource, settings: Settings | None) -> reading.Inspection:
    if not isinstance(source, Network):
        return reading.inspect(source, settings)
    try:
        network = revised(source, settings)
    except InputError as error:
        return reading.Inspection(None, error.problems, (), ())
    return reading.Inspection(network, (), network.warnings, ())


def _evident_causes(network: Network) -> list[str]:
    """Causes of infeasibility that are quick to find, beyond those that the warnings give."""
    from seawall.methods.infeasibility.causes import quick_causes
    from seawall.methods.infeasibility.counts import count_conflicts, known_causes

    if known_causes(network):
        return []
    small = network.operations.transport.exists.size <= _QUICK_FLOWS
    return count_conflicts(network) or (quick_causes(network, _QUICK_SECONDS) if small else [])


def _counts(network: Network) -> dict[str, int]:
    parts = ("sites", "options", "customers", "products", "lanes", "scenarios", "hazards")
    return {part: len(getattr(network, part)) for part in parts} | {"periods": network.periods}
