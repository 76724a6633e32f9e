"""Writing the network and the mapping, without touching a file that is the user's."""

import hashlib
import json
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from seawall.network.problems import InputError, Problem
from seawall.reading.vocabulary import table_named
from seawall.reading.writing import write_network

RECORD = ".seawall-import"
"""Holds a digest of each file that an import wrote. Only a file that still has it is ever replaced."""


def _is_workbook(out: Path) -> bool:
    return out.suffix.lower() == ".xlsx"


def _record(out: Path) -> Path:
    return out.with_name(f".{out.name}{RECORD}") if _is_workbook(out) else out / RECORD


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def _explained(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        message = f"it cannot be written ({error.strerror}). Close it if it is open, or choose another place."
        raise InputError(Problem(message, source=str(error.filename or path))) from None


def _recorded(out: Path) -> dict[str, object]:
    try:
        digests = json.loads(_record(out).read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}
    return digests if isinstance(digests, dict) else {}


def replaceable(out: Path, sources: Sequence[Path]) -> list[Path]:
    """The tables at `out`, once it is sure that an import wrote each, and that none has changed since."""
    if any(out.resolve() == source.resolve() for source in sources):
        raise InputError(
            Problem("it is a source, which is never changed. Write to another place.", source=str(out))
        )
    if _is_workbook(out):
        there = [out] if os.path.lexists(out) else []
    elif os.path.lexists(out) and not out.is_dir():
        raise InputError(Problem("it is a file. Name a folder, or a new .xlsx workbook.", source=str(out)))
    else:
        there = [file for file in sorted(out.glob("*")) if not file.is_dir() and table_named(file.stem)]
    digests = _recorded(out)
    given = {source.resolve() for source in sources}
    with _explained(out):
        theirs = [file for file in there if not file.is_file() or digests.get(file.name) != _digest(file)]
    theirs += [file for file in there if file.resolve() in given and file not in theirs]
    if theirs:
        message = "it is a source, or is not as an import left it, so it stays. Write to another place."
        raise InputError(Problem(message, source=str(file)) for file in theirs)
    return there


def save_network(tables: Mapping[str, Any], out: Path, sources: Sequence[Path]) -> None:
    """The new tables are complete before any old one goes."""
    old = replaceable(out, sources)
    folder = out.parent if _is_workbook(out) else out
    with _explained(out):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".") as draft:
            write_network(tables, Path(draft, out.name) if _is_workbook(out) else draft)
            new = sorted(Path(draft).iterdir())
            digests = {file.name: _digest(file) for file in new}
            for file in new:
                file.replace(folder / file.name)
        for file in old:
            if file.name not in digests:
                file.unlink()
        _record(out).write_text(json.dumps(digests, indent=1), encoding="utf-8")


def mapping_paths(out: Path) -> Iterator[Path]:
    """Beside the network, where the reader will not take it for a table."""
    whole = out if out.name not in ("", "..") else out.resolve()
    stem = whole.stem if _is_workbook(whole) else whole.name
    yield whole.with_name(f"{stem}-mapping.csv")
    yield from (whole.with_name(f"{stem}-mapping-{number}.csv") for number in count(2))


def save_mapping(content: bytes, out: Path) -> Path:
    """Under the first name that is free, or that already holds just this."""
    paths = mapping_paths(out)
    with _explained(out):
        path = next(p for p in paths if not os.path.lexists(p) or (p.is_file() and p.read_bytes() == content))
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            with path.open("xb") as file:
                file.write(content)
    return path
