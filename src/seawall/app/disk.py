"""The files of the app's folder: never half written, and never outside it."""

import json
import os
import tempfile
from itertools import count
from pathlib import Path
from typing import Any

from seawall.network.problems import InputError, Problem

Stamp = tuple[int, int, int] | None
"""Changes whenever a file does. None where there is no file."""


def stamp_of(path: Path) -> Stamp:
    try:
        status = path.stat()
    except FileNotFoundError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def is_inside(path: Path, folder: Path) -> bool:
    return path.resolve().is_relative_to(folder.resolve())


def inside(folder: Path, *parts: str) -> Path:
    """A path in the folder. A link that leads out of it is refused."""
    path = folder.joinpath(*parts)
    if not is_inside(path, folder):
        message = (
            "it leads out of the network's folder, which the app does not leave. Put a copy in its place."
        )
        raise InputError(Problem(message, source="/".join(parts)))
    return path


def write_whole(path: Path, content: bytes) -> None:
    """After a crash the file has either its old content or all of the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(dir=path.parent, prefix=".draft-")
    try:
        with os.fdopen(handle, "wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        os.chmod(draft, (path if path.exists() else path.parent).stat().st_mode & 0o666)
        os.replace(draft, path)
    finally:
        Path(draft).unlink(missing_ok=True)


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_whole(path, json.dumps(content, allow_nan=False).encode())


def read_json(path: Path) -> dict[str, Any]:
    """Empty where there is nothing to read."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) else {}


def numbered_folders(parent: Path) -> list[Path]:
    """Oldest first."""
    found = [path for path in parent.glob("*") if path.name.isdecimal() and not path.is_symlink()]
    return sorted(found, key=lambda path: int(path.name))


def new_numbered_folder(parent: Path) -> Path:
    parent.mkdir(parents=True, exist_ok=True)
    last = max((int(path.name) for path in numbered_folders(parent)), default=0)
    folder = next(path for number in count(last + 1) if not os.path.lexists(path := parent / str(number)))
    folder.mkdir()
    return folder
