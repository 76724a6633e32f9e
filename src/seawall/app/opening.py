"""Getting a network's tables into the app's folder: from an example, from DataFrames, or from workbooks."""

import hashlib
import os
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import seawall
from seawall.app import disk
from seawall.app.sheets import Sheet, from_grid, new_sheet, read_sheet, text_files
from seawall.app.workspace import Workspace
from seawall.importing.sources import TEXT_ENDINGS
from seawall.network.problems import InputError, Problem
from seawall.reading import write_network
from seawall.reading.limits import Unreadable
from seawall.reading.sources import postal_files
from seawall.reading.vocabulary import table_named
from seawall.reading.workbook import ENDINGS, Workbook, is_workbook
from seawall.text import listed

_RECORD = ".seawall-copy"
"""In a copy of a workbook: the digest that the workbook had when it was copied."""


def example_sheets(name: str) -> dict[str, Sheet]:
    if name == "blank":
        settings = Sheet("settings", ["setting", "value"], [["foresight", "false"]])
        return {"sites": new_sheet("sites"), "customers": new_sheet("customers"), "settings": settings}
    with tempfile.TemporaryDirectory() as folder:
        return sheets_in(seawall.example(name, folder))[0]


def sheets_of(tables: Mapping[str, Any]) -> dict[str, Sheet]:
    with tempfile.TemporaryDirectory() as folder:
        return sheets_in(write_network(tables, folder))[0]


def _workbooks(source: Path) -> list[Path]:
    """Those that hold tables of the network at `source`."""
    if source.is_file():
        return [source]
    books = [path for path in sorted(source.glob("[!.~]*")) if path.suffix.lower() in ENDINGS]
    named = [path for path in books if table_named(path.stem)]
    return named or (books if len(books) == 1 and not text_files(source) else [])


def sheets_in(source: Path) -> tuple[dict[str, Sheet], list[str]]:
    """The tables of a network in any form that the reader takes, and the sheets that are no tables."""
    sheets: dict[str, Sheet] = {}
    others = []
    try:
        for table, path in text_files(source).items() if source.is_dir() else ():
            sheets[table] = read_sheet(table, path)
        for path in _workbooks(source):
            book = Workbook(path)
            used = [name for name in book.sheets if not book.is_empty(name)]
            for name in used:
                own = table_named(name) or (table_named(path.stem) if len(used) == 1 else None)
                if own and own not in sheets:
                    sheets[own] = from_grid(own, book.grid(name))
                elif name != "read me":
                    others.append(name)
    except Unreadable as error:
        raise InputError(Problem(str(error), source=path.name)) from None
    return sheets, others


@dataclass(frozen=True)
class Original:
    """A network in workbooks. The app edits a copy as CSV files, and never writes to the workbooks."""

    source: Path
    books: list[Path]

    @property
    def folder(self) -> Path:
        name = self.books[0].stem if len(self.books) == 1 else "network"
        return disk.inside(self.books[0].parent, f"{name}-edited")

    def _digest(self) -> str:
        files = [*self.books, *(text_files(self.source).values() if self.source.is_dir() else ())]
        return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()

    def copy_to(self, workspace: Workspace, confirmed: bool) -> None:
        digest = self._digest()
        sheets, others = sheets_in(self.source)
        workspace.start_over(sheets, confirmed)
        for path in postal_files(self.source):
            shutil.copyfile(path, disk.inside(workspace.folder, path.name))
        disk.write_json(workspace.folder / _RECORD, {"digest": digest, "others": others})

    def notice(self) -> dict[str, Any]:
        """What the page says about the copy."""
        record = disk.read_json(self.folder / _RECORD)
        names = listed(path.name for path in self.books)
        try:
            is_stale = self._has_changed(record)
        except OSError:  # it is being saved, or is gone
            is_stale = False
        text = f"You are editing a copy of {names}, which stays as it is."
        if record.get("others"):
            text += f" The sheets {listed(record['others'])} are no tables of a network, and are not copied."
        return {
            "text": f"{names} has changed since this copy was made." if is_stale else text,
            "stale": is_stale,
        }

    def _has_changed(self, record: dict[str, Any]) -> bool:
        copied = (self.folder / _RECORD).stat().st_mtime_ns
        may_differ = any(book.stat().st_ctime_ns >= copied for book in self.books) or os.name == "nt"
        return may_differ and self._digest() != record.get("digest")


@dataclass(frozen=True)
class Opened:
    workspace: Workspace
    original: Original | None = None
    to_import: Sequence[Path] = ()
    """The files that were named, if they are in a layout of the user's own."""


def _in_another_layout(path: Path) -> list[Path]:
    """All the files at `path`, if they have no table of sites but do have things that are no tables."""
    endings = (*TEXT_ENDINGS, *ENDINGS)
    files = [path] if path.is_file() else [file for file in sorted(path.glob("[!.~]*")) if file.is_file()]
    files = [file for file in files if file.suffix.lower() in endings and disk.is_inside(file, file.parent)]
    names = [file.stem for file in files]
    if len(files) == 1 and is_workbook(files[0]):
        try:
            names = Workbook(files[0]).sheets
        except Unreadable as error:
            raise InputError(Problem(str(error), source=files[0].name)) from None
    tables = set(map(table_named, names))
    return files if None in tables and "sites" not in tables else []


def open_network(path: Path) -> Opened:
    """`path` is a folder, which need not exist yet, or a workbook."""
    path = Path(os.path.abspath(path))
    if (path.is_file() and not is_workbook(path)) or (not path.exists() and path.suffix.lower() in ENDINGS):
        message = (
            "it is not a folder or a workbook. Name one, or name a new folder and drop files on the page."
        )
        raise InputError(Problem(message, source=str(path)))
    if sources := _in_another_layout(path):
        folder = disk.inside(path, "seawall-network") if path.is_dir() else Original(path, sources).folder
        return Opened(Workspace(folder), to_import=sources)
    books = _workbooks(path)
    if not books:
        return Opened(Workspace(path))
    original = Original(path, books)
    workspace = Workspace(original.folder)
    if not (original.folder / _RECORD).exists():
        if text_files(original.folder):
            message = (
                "it holds another network, so the workbook cannot be copied there. Rename it, or open it."
            )
            raise InputError(Problem(message, source=str(original.folder)))
        original.copy_to(workspace, confirmed=False)
    return Opened(workspace, original)
