"""The map's section, with the data from which the page draws any scenario and period."""

import base64
import zlib
from typing import Any

import numpy as np

from seawall import text as words
from seawall.network.model import Ints
from seawall.report.blocks import Chart, Section
from seawall.report.map.backdrop import MOST_HAZARDS
from seawall.report.map.drawing import Drawing
from seawall.report.map.marks import SIZES, SLIGHT, Kind
from seawall.report.map.places import MOST_NAMED
from seawall.report.map.placing import coordinates
from seawall.report.subject import Subject

MOST_BYTES = 2_200_000
MOST_SCENARIOS = 2_000
_SAFETY = 0.9
"""Where the marks are over `MOST_BYTES`, the next try aims at this share of it."""
_COMPRESSION_LEVEL = 3


def map_section(subject: Subject) -> Section:
    drawing = Drawing(subject)
    scenarios = drawing.scenarios[: MOST_SCENARIOS + 1]
    arrays = _packed(drawing, scenarios)
    while (size := len(arrays["bytes"])) > MOST_BYTES and len(scenarios) > 1:
        scenarios = scenarios[: max(int(_SAFETY * len(scenarios) * MOST_BYTES / size), 1)]
        arrays = _packed(drawing, scenarios)
    picker = {
        "periods": subject.network.periods,
        "periodNames": [subject.labels.period(t + 1) for t in range(subject.network.periods)],
        "unit": subject.labels.unit,
        "places": subject.network.places,
        "notes": _notes(drawing),
        "kinds": [kind.name for kind in Kind],
        "sizes": SIZES,
        "scenarios": _scenarios(drawing, scenarios),
        "arrays": arrays,
        "fluid": drawing.placing.west is not None,
    }
    chart = Chart("map", "", drawing.blank(), _caption(drawing, len(scenarios)), picker=picker)
    text = ["Pick a scenario to see what fails, and how the flows move."]
    return Section(
        "map", "Map", _lead(subject), text if subject.costed and subject.disrupted else [], blocks=[chart]
    )


def _lead(subject: Subject) -> str:
    network = subject.network
    customers = words.counted(len(network.customers), "customer")
    if not subject.costed and subject.opened.any():
        return f"The design that was tested has {words.counted(subject.opened.sum(), 'open site')}."
    if not subject.costed:
        return f"The network has {words.counted(len(network.sites), 'site')} and {customers}."
    return f"The design has {words.counted(subject.opened.sum(), 'open site')} for {customers}."


def _caption(drawing: Drawing, shown: int) -> str:
    subject, network = drawing.subject, drawing.subject.network
    parts = ["Sites are sized by capacity, customers by demand and lanes by flow."] if subject.costed else []
    if subject.disrupted:
        parts.append(f"Flows within {words.percent(SLIGHT)} of normal stay grey.")
    if subject.costed and max(len(network.products), len(network.lanes.route_names)) > 1:
        parts.append("A line adds up all products and routes between two places.")
    missing = np.isnan(np.add(*coordinates(network)))
    if missing.any() and not missing.all():
        names = words.joined((network.places[place] for place in np.flatnonzero(missing)), 4)
        parts.append(f"The network is drawn in tiers, because these places have no coordinates: {names}.")
    if drawing.placing.far:
        parts.append(
            "The map frames the demand. Places far beyond it are drawn at its edge, towards where they lie."
        )
    if shown < len(subject.scenarios):
        parts.append(
            f"To keep this file small, the picker has only the {shown - 1:,} costliest of the "
            f"{len(subject.scenarios) - 1:,} scenarios. All other figures, and flows.csv, cover them all."
        )
    if len(network.hazards) > MOST_HAZARDS:
        parts.append(f"Only the {MOST_HAZARDS} likeliest hazards are drawn.")
    if max(len(network.customers), len(network.sites)) > MOST_NAMED:
        parts.append("There are too many places to label each one.")
    if not missing.any():
        parts.append("Outlines: Natural Earth and the US Census Bureau.")
    return " ".join(parts)


def _notes(drawing: Drawing) -> dict[int, str]:
    return {number: note for number, (_, _, note) in enumerate(drawing.marking.elements) if note}


def _scenarios(drawing: Drawing, scenarios: Ints) -> list[dict[str, Any]]:
    subject = drawing.subject
    periods = drawing.hardest_periods()
    if not subject.costed:
        return [{"number": 0, "name": "", "facts": [], "period": 0}]
    served, lasts = subject.by_scenario("fill_rate"), subject.by_scenario("recovery_time")
    entries = []
    for s in scenarios.tolist():
        facts = [
            (subject.chance, words.percent(subject.probability[s]) if subject.probability[s] or s else ""),
            ("Extra cost", subject.labels.money(subject.increase[s])) if s else
            ("Running cost", subject.labels.money(subject.summary["normal_cost"])),
            ("Demand served", words.percent(served[s])),
            ("Lasts", subject.labels.duration(lasts[s]) if words.known(lasts[s]) else ""),
        ]  # fmt: skip
        entry = {
            "number": s,
            "name": subject.titles[s],
            "period": int(periods[s]),
            "hazard": drawing.hazard(s),
        }
        entries.append(entry | {"facts": [fact for fact in facts if fact[1]]})
    return entries


def _packed(drawing: Drawing, scenarios: Ints) -> dict[str, Any]:
    """Little-endian arrays of four bytes a number, one after another and deflated."""
    marks, periods = drawing.marking.marks, drawing.subject.network.periods
    marks = marks.where(np.isin(marks.frame // periods, scenarios))
    frames, starts = np.unique(marks.frame, return_index=True)
    whole = {"frames": frames, "starts": np.append(starts, len(marks.frame)), "element": marks.element}
    whole |= {"look": marks.look, "origin": drawing.ends[0], "destination": drawing.ends[1]}
    real = {"value": marks.value, "x": drawing.placing.x, "y": drawing.placing.y}
    real |= {"bendX": drawing.bends[0], "bendY": drawing.bends[1]}
    arrays = {name: array.astype("<i4") for name, array in whole.items()}
    content = b"".join(
        array.tobytes() for array in (*arrays.values(), *(a.astype("<f4") for a in real.values()))
    )
    return {
        "fields": [(name, len(array), name in real) for name, array in (whole | real).items()],
        "bytes": base64.b64encode(zlib.compress(content, _COMPRESSION_LEVEL)).decode(),
    }
