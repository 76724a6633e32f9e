"""Replace Seawall's files in a folder all together, and touch no other file there.

New files are first written under `.saving/new`. A journal then marks the start of the swap: the earlier files
move to `.saving/old` and the new ones take their place. The journal becomes the manifest in one rename, which
completes the save. Until then the earlier results are the valid ones, and the swap can be undone.
"""

import hashlib
import json
import os
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import Any

from seawall.network.problems import InputError, Problem

MANIFEST = "manifest.json"
SUMMARY = "summary.json"
_WRITER = "seawall"
_WORK = ".saving"
_JOURNAL = f"{_WORK}/journal.json"
_NEW = f"{_WORK}/new"
_OLD = f"{_WORK}/old"

_PAUSES = (0.05, 0.2, 0.5) if sys.platform == "win32" else ()
"""Seconds to wait before a move is tried again. On Windows, virus scanners hold a new file for a moment."""

Manifest = dict[str, dict[str, Any]]
"""By file name: its `sha256`, and whatever else its writer recorded."""
Writer = Callable[[Path], Mapping[str, Any] | None]


def is_plain_name(name: str) -> bool:
    """Whether a relative name stays inside the folder, and clear of its hidden entries."""
    parts = name.split("/")
    return all(part and not part.startswith(".") and not set(part) & set("\\:\0") for part in parts)


def read_manifest(folder: Path, name: str = MANIFEST) -> Manifest | None:
    """None where there is none, or the file of that name is not a sound one of Seawall's."""
    try:
        content = json.loads((folder / name).read_bytes())
        files: Manifest = content["files"]
        sound = all(is_plain_name(file) and isinstance(entry["sha256"], str) for file, entry in files.items())
        return files if sound and content["written_by"] == _WRITER else None
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return None


def locate(folder: Path, name: str) -> Path:
    """Where a file of the valid results is, even after a save was killed in mid-swap."""
    incoming = read_manifest(folder, _JOURNAL)
    if incoming is None:
        return folder / name
    moved_in = name in incoming and not (folder / _NEW / name).exists()
    return folder / _OLD / name if moved_in or (folder / _OLD / name).exists() else folder / name


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other runs out of the folder, where the system has locks."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(handle, fcntl.LOCK_EX)
        yield
    finally:
        os.close(handle)


@contextmanager
def scratch_file(folder: Path) -> Iterator[Path]:
    """An unused name, cleared afterwards. On Windows, `tempfile` all but hangs where it may not write."""
    path = folder / f".seawall-{uuid.uuid4().hex}"
    try:
        yield path
    finally:
        with suppress(OSError):
            path.unlink()


def is_as_written(folder: Path) -> bool:
    """Whether the folder has a manifest, and none of its files has been edited."""
    manifest = read_manifest(folder)
    return manifest is not None and not any(_is_changed(folder / name, manifest[name]) for name in manifest)


def obstacles(folder: Path, names: Iterable[str]) -> list[Problem]:
    """The files, not Seawall's own as it left them, that writing `names` would overwrite or remove."""
    manifest = read_manifest(folder)
    ours = manifest or {}
    changed = [name for name, entry in ours.items() if _is_changed(folder / name, entry)]
    wanted = {*names, *([MANIFEST] if manifest is None else [])}
    foreign = {name for name in wanted if name not in ours and os.path.lexists(folder / name)}
    for parent in _parents([*wanted, *ours]):
        if (folder / parent).is_symlink() or (folder / parent).is_file():
            foreign.add(parent)
    remedy = "Move it, or choose another folder for the results."
    reasons = dict.fromkeys(changed, "it has been changed since Seawall wrote it")
    reasons |= dict.fromkeys(foreign, "Seawall has no record of writing it")
    return [
        Problem(f"saving results here would overwrite it, and {reason}. {remedy}", source=str(folder / name))
        for name, reason in sorted(reasons.items())
    ]


def replace_files(folder: Path, writers: Mapping[str, Writer]) -> None:
    """Call each writer with a path to fill, then put those files in place of the earlier ones."""
    folder.mkdir(parents=True, exist_ok=True)
    with locked(folder):
        recover(folder)
        try:
            incoming = {name: _stage(folder / _NEW / name, write) for name, write in writers.items()}
            if problems := obstacles(folder, incoming):
                raise InputError(problems)
            _swap(folder, incoming)
        finally:
            with suppress(OSError):
                recover(folder)


def recover(folder: Path) -> None:
    """Undo a save that did not finish, and clear away its files. It may itself be cut short at any point."""
    work = folder / _WORK
    if not os.path.lexists(work):
        return
    if (
        work.is_symlink()
        or not work.is_dir()
        or set(os.listdir(work)) - {"new", "old", "journal.json", "draft"}
    ):
        raise InputError(Problem("Seawall needs this name while it saves. Move it.", source=str(work)))
    incoming = read_manifest(folder, _JOURNAL)
    if incoming is not None:
        for name in reversed(_summary_last(incoming)):
            if not (folder / _NEW / name).exists() and not _is_changed(folder / name, incoming[name]):
                _withdraw(folder / name, folder / _NEW / name)
        for name in _summary_last(read_manifest(folder) or {}):
            if (folder / _OLD / name).exists():
                _restore(folder / _OLD / name, folder / name)
        (folder / _JOURNAL).unlink()
    shutil.rmtree(work)


def _withdraw(installed: Path, staged: Path) -> None:
    if installed.exists():
        _move(installed, staged)
    else:
        staged.touch()


def _restore(kept: Path, place: Path) -> None:
    if os.path.lexists(place):
        message = f"it was changed after a save was cut short, and is in the way of {kept}. Move it."
        raise InputError(Problem(message, source=str(place)))
    _move(kept, place)


def _swap(folder: Path, incoming: Manifest) -> None:
    content = json.dumps({"written_by": _WRITER, "files": incoming}, indent=1) + "\n"
    _stage(folder / _WORK / "draft", lambda path: write_bytes(path, content.encode()))
    _move(folder / _WORK / "draft", folder / _JOURNAL)
    _flush_folder(folder / _WORK)
    earlier = read_manifest(folder) or {}
    for name in reversed(_summary_last(earlier)):
        if (folder / name).exists():
            _move(folder / name, folder / _OLD / name)
    for name in _summary_last(incoming):
        _move(folder / _NEW / name, folder / name)
    _flush_folder(folder)
    _move(folder / _JOURNAL, folder / MANIFEST)
    _flush_folder(folder)
    for parent in _parents(earlier):
        with suppress(OSError):
            (folder / parent).rmdir()


def _parents(names: Iterable[str]) -> list[str]:
    """The sub-folders that the names are in, deepest first."""
    return sorted(
        {str(parent) for name in names for parent in PurePosixPath(name).parents[:-1]}, reverse=True
    )


def _summary_last(names: Iterable[str]) -> list[str]:
    """So that a summary is only ever seen beside all of its own tables."""
    return sorted(names, key=lambda name: (name == SUMMARY, name.endswith(SUMMARY)))


def write_bytes(path: Path, content: bytes) -> None:
    path.write_bytes(content)


def _stage(path: Path, write: Writer) -> dict[str, Any]:
    path.parent.mkdir(parents=True, exist_ok=True)
    recorded = write(path) or {}
    with path.open("r+b") as file:
        os.fsync(file.fileno())
    return {"sha256": _digest(path), **recorded}


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    for pause in _PAUSES:
        with suppress(PermissionError):
            return os.replace(source, target)
        time.sleep(pause)
    os.replace(source, target)


def _flush_folder(folder: Path) -> None:
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _is_changed(path: Path, entry: Mapping[str, Any]) -> bool:
    if not os.path.lexists(path):
        return False
    return path.is_symlink() or not path.is_file() or _digest(path) != entry["sha256"]
