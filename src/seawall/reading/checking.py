"""From clean tables to a checked network, finding as many of the errors as one pass can."""

from dataclasses import replace

import numpy as np

from seawall.network.build import resolve
from seawall.network.context import Context
from seawall.network.model import Network, Settings
from seawall.network.problems import InputError
from seawall.reading.findings import Findings
from seawall.reading.names import Frames, check_names
from seawall.reading.review.whole import review_network
from seawall.reading.rules import check_rules
from seawall.reading.sizes import within_limits


def check_and_build(tables: Frames, settings: Settings, name: str, findings: Findings) -> Network | None:
    """After errors, the sound rows are still built, for the errors that only a built network shows."""
    check_names(tables, settings, findings)
    check_rules(tables, settings, findings)
    sound = _sound_rows(tables, settings, findings) if findings.errors.problems else tables
    if sound is None or not within_limits(context := Context(sound, settings), findings):
        return None
    try:
        network = resolve(context, name)
    except InputError as error:
        findings.errors.extend(error.problems if findings.trusts("lanes", "sites", "customers") else ())
        lanes = {"lanes": sound["lanes"].assign(cost_per_distance=np.nan)} if "lanes" in sound else {}
        context = Context(sound | lanes, replace(settings, cost_per_distance=0.0, max_distance=None))
        network = resolve(context, name)
    review_network(network, context, findings)
    return None if findings.errors.problems else network


def _sound_rows(tables: Frames, settings: Settings, findings: Findings) -> Frames | None:
    """The tables without their faulty rows and the rows that refer to those; None if too little is left."""
    if findings.unread or any(
        problem.column in ("periods", "samples") for problem in findings.errors.problems
    ):
        return None
    faulty = findings.errors.rows
    while True:
        tables = {name: frame[~frame.index.isin(faulty.get(name, ()))] for name, frame in tables.items()}
        again = Findings()
        check_names(tables, settings, again)
        check_rules(tables, settings, again)
        faulty = again.errors.rows
        if again.unread:
            return None
        if not any(frame.index.isin(faulty.get(name, ())).any() for name, frame in tables.items()):
            return tables
        findings.thinned.update(faulty)
