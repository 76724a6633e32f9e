"""What a click on a site does, as ordinary edits of the tables."""

from collections.abc import Mapping

from seawall.app.sheets import Change, Row, Sheet, Splice
from seawall.network.problems import InputError
from seawall.reading.names import canonical
from seawall.text import quoted, tidy

STATUSES = ("candidate", "open", "closed")
_KNOCKED_OUT = " knocked out"
"""Follows a site's name in the name of the scenario or hazard in which it fails."""
_EVENT_TABLES = {
    "scenarios": "scenario",
    "disruptions": "scenario",
    "hazards": "hazard",
    "exposure": "hazard",
}

Sheets = Mapping[str, Sheet]


def column_values(sheet: Sheet, column: str) -> list[str]:
    if column not in sheet.names:
        return []
    at = sheet.names.index(column)
    return [canonical(tidy(row[at])) if at < len(row) else "" for row in sheet.rows]


def _with_cells(sheet: Sheet, position: int, cells: Mapping[str, str]) -> Change:
    """Sets cells of a row, or of a new one at the end, and adds the columns that the table lacks."""
    lacking = [column for column in cells if column not in sheet.names]
    names = sheet.names + lacking
    replaced = sheet.rows[position : position + 1]
    row: Row = [*(replaced[0] if replaced else ()), *[""] * len(names)][: len(names)]
    for column, value in cells.items():
        row[names.index(column)] = value
    return Change(
        sheet.table, [Splice(position, len(replaced), [row])], sheet.headers + lacking if lacking else None
    )


def _position(sheets: Sheets, site: str) -> int:
    names = column_values(sheets["sites"], "site")
    if site not in names:
        raise InputError(f"{quoted(site)} is no longer among the sites.")
    return names.index(site)


def set_status(sheets: Sheets, site: str, status: str) -> list[Change]:
    if status not in STATUSES:
        raise InputError(f"a status is one of {', '.join(STATUSES)}.")
    return [_with_cells(sheets["sites"], _position(sheets, site), {"status": status})]


def knocked_out(sheets: Sheets) -> list[str]:
    events = column_values(sheets["scenarios"], "scenario") + column_values(sheets["hazards"], "hazard")
    return [name.removesuffix(_KNOCKED_OUT) for name in events if name.endswith(_KNOCKED_OUT)]


def knock_out(sheets: Sheets, site: str, probability: float, duration: int | None) -> list[Change]:
    """Adds a scenario in which the site is lost, or a hazard if the network has hazards."""
    _position(sheets, site)
    if not 0 < probability <= 1 or (duration is not None and duration < 1):
        raise InputError(
            "give a chance above 0 and up to 100%, and a duration of 1 or more periods, or none."
        )
    if site in knocked_out(sheets):
        raise InputError(f"{quoted(site)} is knocked out already.")
    name = site + _KNOCKED_OUT
    lasting = {} if duration is None else {"duration": str(duration)}
    chance = {"probability": f"{100 * probability:g}%"}
    if any(map(any, sheets["hazards"].rows)):
        rows = {
            "hazards": {"hazard": name, **chance, "start": "1", **lasting},
            "exposure": {"hazard": name, "site": site},
        }
    else:
        rows = {
            "scenarios": {"scenario": name, **chance},
            "disruptions": {"scenario": name, "site": site, **lasting},
        }
    return [_with_cells(sheets[table], len(sheets[table].rows), cells) for table, cells in rows.items()]


def restore(sheets: Sheets, site: str) -> list[Change]:
    """Removes the rows that `knock_out` added."""
    changes = []
    for table, column in _EVENT_TABLES.items():
        names = column_values(sheets[table], column)
        positions = [i for i, name in enumerate(names) if name == site + _KNOCKED_OUT]
        if positions:
            changes.append(Change(table, [Splice(position, 1, []) for position in reversed(positions)]))
    if not changes:
        raise InputError(f"{quoted(site)} is not knocked out.")
    return changes
