"""The network's folder while it is edited: its tables, their history, and what others have changed."""

import shutil
import threading
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from seawall.app import disk
from seawall.app.sheets import Change, Sheet, Splice, new_sheet, read_sheet, text_files
from seawall.importing.sources import TEXT_ENDINGS
from seawall.network.problems import InputError, Problem
from seawall.network.schema import TABLES
from seawall.reading.limits import Unreadable
from seawall.reading.sources import postal_files
from seawall.reading.workbook import ENDINGS

TABLE_NAMES = (*TABLES, "settings")
BACKUPS = "seawall-backups"
_UNDO_STEPS = 200


class Conflict(Exception):
    """The request was made for a state of things that has passed. The user must say what to do."""


@dataclass(frozen=True)
class Entry:
    """A table as it was last read or written."""

    sheet: Sheet
    path: Path
    stamp: disk.Stamp
    revision: int
    is_ours: bool = False
    """True if the app wrote the file, so that it needs no backup."""
    fault: str = ""
    """Why the file cannot be shown. Such a table is not edited."""


class Workspace:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.lock = threading.RLock()
        self._revisions = count(1)
        self._entries: dict[str, Entry] = {}
        self._undo: deque[list[Change]] = deque(maxlen=_UNDO_STEPS)
        self._redo: deque[list[Change]] = deque(maxlen=_UNDO_STEPS)
        self._backups: Path | None = None

    @property
    def is_empty(self) -> bool:
        return not text_files(self.folder)

    @property
    def can_undo(self) -> bool:
        return bool(self._undo)

    @property
    def can_redo(self) -> bool:
        return bool(self._redo)

    def entries(self) -> dict[str, Entry]:
        """Every table as it is on disk. The history ends when another program changes one that it covers."""
        with self.lock:
            files = text_files(self.folder)
            for table in TABLE_NAMES:
                path = files.get(table, self.folder / f"{table}.csv")
                known = self._entries.get(table)
                if known is None or (known.path, known.stamp) != (path, disk.stamp_of(path)):
                    self._entries[table] = self._read(table, path)
                    if any(change.table == table for step in (*self._undo, *self._redo) for change in step):
                        self._forget_history()
            return dict(self._entries)

    def _forget_history(self) -> None:
        self._undo.clear()
        self._redo.clear()

    def _read(self, table: str, path: Path) -> Entry:
        entry = Entry(new_sheet(table), path, disk.stamp_of(path), next(self._revisions))
        if entry.stamp is None:
            return entry
        try:
            return replace(entry, sheet=read_sheet(table, disk.inside(self.folder, path.name)))
        except InputError as error:
            return replace(entry, fault=str(error))
        except (Unreadable, OSError) as error:
            return replace(entry, fault=f"{path.name}: {error}")

    def inputs(self) -> list[Path]:
        """The files that the reader would open or warn of. A link out of the folder is refused."""
        endings = (*TEXT_ENDINGS, *ENDINGS)
        files = [path for path in self.folder.glob("[!.~]*") if path.suffix.lower() in endings]
        names = sorted({path.name for path in (*files, *postal_files(self.folder)) if path.is_file()})
        return [disk.inside(self.folder, name) for name in names]

    def edit(self, changes: Sequence[Change], revision: int | None = None) -> None:
        """One step of the history. `revision` is that of the first change's table, as the editor saw it."""
        with self.lock:
            entry = self.entries()[changes[0].table]
            if revision is not None and revision != entry.revision:
                raise Conflict(
                    f"The file {entry.path.name} has changed, on disk or in another tab, since it was shown."
                )
            self._undo.append(self._apply(changes))
            self._redo.clear()

    def overwrite(self, table: str, headers: list[str], rows: list[list[str]]) -> None:
        """Puts the editor's whole table in place of whatever the file has come to hold."""
        with self.lock:
            present = self.entries()[table].sheet
            self.edit([Change(table, [Splice(0, len(present.rows), rows)], headers)])

    def step(self, back: bool) -> list[Change]:
        """Undoes or redoes one step, and returns the changes that it took."""
        with self.lock:
            self.entries()
            source, target = (self._undo, self._redo) if back else (self._redo, self._undo)
            if not source:
                return []
            target.append(self._apply(source[-1]))
            return source.pop()

    def _apply(self, changes: Sequence[Change]) -> list[Change]:
        """Returns the changes that undo these. If one file cannot be written, the others are put back."""
        before = {change.table: self._entries[change.table] for change in changes}
        if fault := next((entry.fault for entry in before.values() if entry.fault), ""):
            raise InputError(fault)
        results = [before[change.table].sheet.changed(change) for change in changes]
        written = []
        try:
            for sheet, _ in results:
                self._write(sheet)
                written.append(sheet.table)
        except InputError:
            for table in written:
                self._write(before[table].sheet)
            raise
        return [inverse for _, inverse in results]

    def _write(self, sheet: Sheet) -> None:
        entry = self._entries[sheet.table]
        content = sheet.as_csv()
        if disk.stamp_of(entry.path) != entry.stamp:
            raise Conflict(f"The file {entry.path.name} has just changed on disk.")
        try:
            if entry.stamp is not None and not entry.is_ours:
                shutil.copy2(entry.path, self._backup_of(entry.path))
            disk.write_whole(entry.path, content)
        except OSError as error:
            message = f"it cannot be written ({error.strerror}). If it is open in Excel, close it there."
            raise InputError(Problem(message, source=entry.path.name)) from None
        stamp = disk.stamp_of(entry.path)
        self._entries[sheet.table] = Entry(sheet, entry.path, stamp, next(self._revisions), is_ours=True)

    def _backup_of(self, path: Path) -> Path:
        if self._backups is None or not self._backups.is_dir() or (self._backups / path.name).exists():
            self._backups = disk.new_numbered_folder(disk.inside(self.folder, BACKUPS))
        return self._backups / path.name

    def start_over(self, sheets: Mapping[str, Sheet], confirmed: bool) -> None:
        """Makes these the network. The tables that were there go to the backups, if that is `confirmed`."""
        with self.lock:
            present = [entry.path for entry in self.entries().values() if entry.stamp is not None]
            if present and not confirmed:
                raise Conflict(f"This replaces the network's tables. The old ones move to {BACKUPS}.")
            self._backups = None
            for path in present:
                path.rename(self._backup_of(path))
            self._forget_history()
            self.entries()
            for sheet in sheets.values():
                self._write(sheet)
