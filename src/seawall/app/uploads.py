"""Dropped files on their way to being the network. Each drop is a folder with its sources and its mapping."""

import csv
import io
import re
import shutil
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

import seawall
from seawall.api.importing import Imported, import_network
from seawall.app import disk
from seawall.app.opening import sheets_in, sheets_of
from seawall.app.sheets import Row
from seawall.app.workspace import Workspace
from seawall.importing.mapping import CELLS, read_plan
from seawall.importing.sources import TEXT_ENDINGS, is_mapping
from seawall.network.problems import InputError, Problem
from seawall.reading.text import escape_cell
from seawall.reading.workbook import ENDINGS
from seawall.text import quoted

IMPORTS = "seawall-imports"
MOST_FILES = 200
MOST_BYTES = 200_000_000
"""For all the files of one drop together."""

_UNSAFE_NAME = re.compile(r'[\x00-\x1f/\\:*?"<>|]|^[.~ ]|^(con|prn|aux|nul|com\d|lpt\d)\.', re.IGNORECASE)
_LONGEST_NAME = 200
_PENDING = ".pending"
"""Marks the drop whose mapping is being corrected, so that a reload comes back to it."""
_PREVIEW_ROWS = 5


class Drop:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.sources = disk.inside(folder, "sources")
        self._mapping = disk.inside(folder, "mapping.csv")

    def place_for(self, name: str) -> tuple[Path, int]:
        """Where a file goes, and how many bytes it may have."""
        if _UNSAFE_NAME.search(name) or len(name.encode(errors="replace")) > _LONGEST_NAME:
            raise InputError(f"{quoted(name)} cannot be the name of a file here. Rename it.")
        if not name.lower().endswith((*TEXT_ENDINGS, *ENDINGS)):
            raise InputError(f"{quoted(name)} is not a CSV file or a workbook.")
        present = list(self.sources.iterdir())
        if len(present) >= MOST_FILES:
            raise InputError(
                f"at most {MOST_FILES} files can be dropped at once. For more, use seawall import."
            )
        if (path := disk.inside(self.sources, name)).exists():
            raise InputError(f"two of the files are called {quoted(name)}. Rename one.")
        return path, MOST_BYTES - sum(file.stat().st_size for file in present)

    def take_copies(self, files: Sequence[Path]) -> None:
        for file in files:
            shutil.copyfile(file, self.sources / file.name)
        (self.folder / _PENDING).touch()

    def _is_network(self) -> bool:
        """Whether the reader takes the files as they are, whole."""
        verdict = seawall.check(self.sources)
        return verdict.ok and not verdict.summary["concerns"]

    def review(self, rows: list[Row] | None) -> dict[str, Any]:
        """What importing would give, under the mapping `rows`, or else the last, a dropped or a new one."""
        if rows is not None:
            self._save(rows)
        elif not self._mapping.exists():
            if dropped := next(filter(is_mapping, sorted(self.sources.iterdir())), None):
                self._save(read_plan(dropped).frame().to_numpy().tolist())
            elif self._is_network():
                return {"is_network": True}
        (self.folder / _PENDING).touch()
        try:
            imported = self._import()
        except InputError as error:
            if not self._mapping.exists():
                raise
            return _faults(error.problems) | {"rows": read_plan(self._mapping).frame().to_numpy().tolist()}
        self._save(imported.mapping.to_numpy().tolist())
        return imported.summary | {
            "rows": imported.mapping.to_numpy().tolist(),
            "faults": [],
            "previews": [_preview(name, table) for name, table in imported.tables.items()],
        }

    def _import(self) -> Imported:
        return import_network(self.sources, mapping=self._mapping if self._mapping.exists() else None)

    def _save(self, rows: list[Row]) -> None:
        text = io.StringIO()
        csv.writer(text).writerows([CELLS, *([escape_cell(cell) for cell in row] for row in rows)])
        disk.write_whole(self._mapping, text.getvalue().encode("utf-8-sig", errors="replace"))

    def accept(self, workspace: Workspace, confirmed: bool) -> None:
        sheets = sheets_of(self._import().tables) if self._mapping.exists() else sheets_in(self.sources)[0]
        if not sheets:
            raise InputError("there is no network yet. Answer the mapping's questions first.")
        workspace.start_over(sheets, confirmed)
        (self.folder / _PENDING).unlink(missing_ok=True)

    def discard(self) -> None:
        shutil.rmtree(self.folder)


def _faults(problems: tuple[Problem, ...]) -> dict[str, Any]:
    faults = [{"row": each.row, "column": each.column, "message": each.message} for each in problems]
    nothing: dict[str, Any] = dict.fromkeys(
        ("questions", "left_out", "assumptions", "errors", "warnings", "previews"), ()
    )
    return nothing | {"faults": faults}


def _preview(name: str, table: Any) -> dict[str, Any]:
    if not isinstance(table, pd.DataFrame):
        table = pd.DataFrame(table.items(), columns=["setting", "value"])
    (sheet,) = sheets_of({name: table.head(_PREVIEW_ROWS)}).values()
    return {"title": name, "heads": sheet.headers, "rows": sheet.rows, "total": len(table)}


class Drops:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def _folders(self) -> list[Path]:
        return disk.numbered_folders(disk.inside(self._workspace.folder, IMPORTS))

    def new(self) -> Drop:
        drop = Drop(disk.new_numbered_folder(disk.inside(self._workspace.folder, IMPORTS)))
        drop.sources.mkdir()
        return drop

    def get(self, number: str) -> Drop:
        folder = next((folder for folder in self._folders() if folder.name == number), None)
        if folder is None:
            raise InputError(f"there is no import {quoted(number)}. Drop the files again.")
        return Drop(folder)

    def pending(self) -> str | None:
        return next((folder.name for folder in self._folders()[-1:] if (folder / _PENDING).exists()), None)
