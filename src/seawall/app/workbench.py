"""All that the page can ask for, as functions of plain data. `routes` puts them on the web."""

import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

from seawall.app import digests, disk, opening, what_ifs
from seawall.app.checking import Checker
from seawall.app.commands import COMMANDS
from seawall.app.runs import Runs
from seawall.app.scenes import network_scene
from seawall.app.sheets import column_names, parse_change, parse_rows
from seawall.app.uploads import MOST_BYTES, Drops
from seawall.app.workspace import TABLE_NAMES, Entry
from seawall.examples import CATALOGUE
from seawall.importing.mapping import CELLS
from seawall.network.problems import InputError
from seawall.network.schema import EACH_CUSTOMER, SETTINGS, TABLES, Column
from seawall.reading import write_network
from seawall.reading.writing import default_text
from seawall.text import quoted

Data = dict[str, Any]

_CHECK_WAIT = 0.2
"""Seconds that a request for the state waits for a check, which is enough for a small network."""
_LONGEST_CHECK_SECONDS = 600
_MOST_SUGGESTIONS = 1000
_NAMED_IN = {
    "site": (("sites", "site"), ("sites", "tier")),
    "origin": (("sites", "site"), ("sites", "tier")),
    "destination": (("sites", "tier"), ("sites", "site"), ("customers", "customer")),
    "customer": (("customers", "customer"),),
    "tier": (("sites", "tier"),),
    "product": (("products", "product"), ("supply", "product"), ("bom", "component")),
    "option": (("options", "option"),),
    "scenario": (("scenarios", "scenario"),),
    "hazard": (("hazards", "hazard"),),
}
"""For each column that refers to things, the tables and columns that name them."""


class Workbench:
    def __init__(self, path: Path) -> None:
        opened = opening.open_network(path)
        self.workspace = opened.workspace
        self._original = opened.original
        self.checker = Checker(self.workspace)
        self.runs = Runs(self.workspace)
        self.drops = Drops(self.workspace)
        if opened.to_import and self.workspace.is_empty and not self.drops.pending():
            self.drops.new().take_copies(opened.to_import)

    def reference(self, _: Data) -> Data:
        """What never changes: the format, the commands and the examples."""
        tables = {
            name: {
                "doc": table.doc.replace("`", ""),
                "columns": [_column(column) for column in table.columns],
            }
            for name, table in TABLES.items()
        }
        return {
            "tables": tables | {"settings": {"doc": "Choices for the whole network.", "columns": []}},
            "settings": [_column(setting) for setting in SETTINGS.values()],
            "commands": {name: asdict(command) for name, command in COMMANDS.items()},
            "examples": {name: example.description for name, example in CATALOGUE.items()},
            "mapping_cells": CELLS,
            "most_bytes": MOST_BYTES,
        }

    def state(self, _: Data) -> Data:
        """What the page polls for."""
        is_checked = self.checker.refresh(_CHECK_WAIT)
        findings = self.checker.findings
        entries = self.workspace.entries()
        return {
            "name": self.workspace.folder.name,
            "folder": str(self.workspace.folder),
            "is_empty": self.workspace.is_empty,
            "notice": self._original and self._original.notice(),
            "tables": {
                name: {
                    "rows": sum(map(any, entry.sheet.rows)),
                    "revision": entry.revision,
                    "fault": entry.fault,
                }
                for name, entry in entries.items()
            },
            "can_undo": self.workspace.can_undo,
            "can_redo": self.workspace.can_redo,
            "check": {"number": findings.number, "is_current": is_checked, "is_valid": findings.is_valid},
            "problems": findings.problems,
            "runs": [self.runs.describe(run) for run in reversed(self.runs.all())],
            "pending_import": self.drops.pending(),
        }

    def _entry(self, given: Data) -> Entry:
        if given["table"] not in TABLE_NAMES:
            raise InputError(f"there is no table {quoted(given['table'])}.")
        return self.workspace.entries()[given["table"]]

    def table(self, given: Data) -> Data:
        entry = self._entry(given)
        return _outline(entry) | {"rows": entry.sheet.rows}

    def edit(self, given: Data) -> Data:
        with self.workspace.lock:
            table = self._entry(given).sheet.table
            self.workspace.edit([parse_change(table, given)], int(given["revision"]))
            return _outline(self._entry(given))

    def overwrite(self, given: Data) -> Data:
        with self.workspace.lock:
            table = self._entry(given).sheet.table
            self.workspace.overwrite(table, parse_rows([given["headers"]])[0], parse_rows(given["rows"]))
            return _outline(self._entry(given))

    def step(self, given: Data) -> Data:
        """Undo or redo. A page that has each table at the revision `follows` can repeat the changes."""
        with self.workspace.lock:
            before = self.workspace.entries()
            changes = self.workspace.step(back=bool(given["back"]))
            after = self.workspace.entries()
        return {
            "changes": [
                _outline(after[change.table])
                | {
                    "splices": [vars(each) for each in change.splices],
                    "follows": before[change.table].revision,
                }
                for change in changes
            ]
        }

    def columns(self, given: Data) -> Data:
        """The columns that some pasted headers mean."""
        return {"names": column_names(self._entry(given).sheet.table, parse_rows([given["headers"]])[0])}

    def suggestions(self, given: Data) -> Data:
        sheets = self._sheets()
        names = [EACH_CUSTOMER] if given["column"] == "destination" else []
        for table, column in _NAMED_IN.get(given["column"], ()):
            if (table, column) != (given["table"], given["column"]) or column == "tier":
                names += what_ifs.column_values(sheets[table], column)
        return {"names": list(filter(None, dict.fromkeys(names)))[:_MOST_SUGGESTIONS]}

    def _sheets(self) -> what_ifs.Sheets:
        return {name: entry.sheet for name, entry in self.workspace.entries().items()}

    def scene(self, _: Data) -> Data:
        network = self.checker.findings.network
        if network is None:
            return {"scene": None}
        extras = {
            "knocked_out": what_ifs.knocked_out(self._sheets()),
            "plans_for_failures": bool(network.settings.max_failures),
        }
        return {"scene": network_scene(network) | extras}

    def what_if(self, given: Data) -> Data:
        site = str(given["site"])
        action = given["action"]
        with self.workspace.lock:
            sheets = self._sheets()
            if action == "knock out":
                duration = int(given["duration"]) if given.get("duration") else None
                changes = what_ifs.knock_out(sheets, site, float(given["probability"]), duration)
            elif action == "restore":
                changes = what_ifs.restore(sheets, site)
            else:
                changes = what_ifs.set_status(sheets, site, action)
            self.workspace.edit(changes)
        return {}

    def start_from_example(self, given: Data) -> Data:
        self.workspace.start_over(opening.example_sheets(str(given["name"])), bool(given.get("confirmed")))
        return {}

    def copy_original(self, given: Data) -> Data:
        if self._original is None:
            raise InputError("this network is no copy of a workbook.")
        self._original.copy_to(self.workspace, bool(given.get("confirmed")))
        return {}

    def network_workbook(self) -> bytes:
        """Only of a network without errors, whose cells are known to be numbers or text."""
        with self.workspace.lock, tempfile.TemporaryDirectory() as folder:
            self.checker.refresh(wait=_LONGEST_CHECK_SECONDS)
            findings = self.checker.findings
            if findings.network is None or not findings.is_valid:
                raise InputError("the network has errors. Mend them first, or open its CSV files in Excel.")
            return write_network(findings.network.tables, folder, xlsx=True).read_bytes()

    def start_run(self, given: Data) -> Data:
        run = self.runs.start(
            str(given["command"]), str(given.get("name", "")), dict(given.get("options", {}))
        )
        return {"id": run.folder.name}

    def run_details(self, given: Data) -> Data:
        return disk.read_json(self.runs.get(given["id"]).details)

    def stop_run(self, given: Data) -> Data:
        self.runs.stop(self.runs.get(given["id"]), bool(given.get("at_once")))
        return {}

    def rename_run(self, given: Data) -> Data:
        self.runs.rename(self.runs.get(given["id"]), str(given["name"]))
        return {}

    def delete_run(self, given: Data) -> Data:
        self.runs.delete(self.runs.get(given["id"]))
        return {}

    def restore_run(self, given: Data) -> Data:
        """Goes back to the tables that a run was made from."""
        sheets, _ = opening.sheets_in(self.runs.get(given["id"]).network)
        self.workspace.start_over(sheets, bool(given.get("confirmed")))
        return {}

    def compare_runs(self, given: Data) -> Data:
        before, after = self.runs.get(given["before"]), self.runs.get(given["after"])
        have_designs = all(self.runs.describe(run).get("has_design") for run in (before, after))
        return digests.comparison(before, after, have_designs)

    def start_import(self, _: Data) -> Data:
        return {"id": self.drops.new().folder.name}

    def review_import(self, given: Data) -> Data:
        return self.drops.get(given["id"]).review(parse_rows(given["rows"]) if "rows" in given else None)

    def accept_import(self, given: Data) -> Data:
        self.drops.get(given["id"]).accept(self.workspace, bool(given.get("confirmed")))
        return {}

    def discard_import(self, given: Data) -> Data:
        self.drops.get(given["id"]).discard()
        return {}


def _column(column: Column) -> Data:
    return {
        "name": column.name,
        "doc": column.doc.replace("`", ""),
        "kind": column.kind,
        "key": column.key,
        "blank": default_text(column),
        "choices": ("true", "false") if column.kind == "boolean" else column.choices,
    }


def _outline(entry: Entry) -> Data:
    """All about a table but its rows."""
    sheet = entry.sheet
    return {
        "table": sheet.table,
        "file": entry.path.name,
        "revision": entry.revision,
        "headers": sheet.headers,
        "names": sheet.names,
        "first_row": len(sheet.above) + 2,
        "fault": entry.fault,
    }
