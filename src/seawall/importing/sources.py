"""Opening the user's files. Nothing here writes."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from seawall.importing.saving import RECORD
from seawall.network.problems import InputError, Problem
from seawall.reading import decoding, delimited
from seawall.reading.grids import Grid, frame_block, plain_cells
from seawall.reading.limits import Unreadable, problem_of
from seawall.reading.text import did_you_mean
from seawall.reading.workbook import ENDINGS, Workbook, is_workbook

SHEET = ", sheet "
TEXT_ENDINGS = (".csv", ".tsv", ".txt", ".tab")
_MAPPING_START = re.compile(rb"\W*source\W+range\W+field\W+table\W+column\b")
_ENOUGH_TO_GUESS = 400_000
"""Bytes of a file that are searched for names whose encoding is certain."""


@dataclass(frozen=True)
class Sheet:
    """A text file, a sheet of a workbook, or a DataFrame."""

    file: str
    sheet: str
    grid: Grid
    separator: str = ""
    encoding: str = ""
    """Filled only where it had to be guessed."""
    is_alone: bool = False
    """True for a workbook's only sheet, which goes by the file's name."""

    @property
    def source(self) -> str:
        return f"{self.file}{SHEET}{self.sheet}" if self.sheet and not self.is_alone else self.file


def gather(paths: Sequence[Path], ignored: Iterable[Path]) -> tuple[dict[str, Path], dict[str, str]]:
    """The files to read by their names in the mapping, and the others with the reason.

    `ignored` are the import's own files, which may lie in a folder of sources.
    """
    own = [path.resolve() for path in ignored]
    found: dict[Path, Path] = {}
    others: dict[str, str] = {}
    for path in paths:
        if path.is_file():
            found.setdefault(path.resolve(), Path(path.name))
        elif path.is_dir():
            for file in _files_in(path, own):
                name = file.relative_to(path)
                if file.suffix.lower() in (*TEXT_ENDINGS, *ENDINGS):
                    found.setdefault(file.resolve(), name)
                else:
                    others[name.as_posix()] = "it is not a CSV file or a workbook"
        else:
            beside = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            hint = did_you_mean(path.name, beside, "Check the path.")
            raise InputError(Problem(f"there is no such file or folder. {hint}", source=str(path)))
    return _distinct_names(found), others


def _files_in(folder: Path, own: Sequence[Path]) -> list[Path]:
    files = []
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")) or path.resolve() in own:
            continue
        if path.is_dir() and not path.is_symlink() and not _is_seawalls(path):
            files += _files_in(path, own)
        elif path.is_file() and not is_mapping(path):
            files.append(path)
    return files


def _is_seawalls(folder: Path) -> bool:
    """Results, the app's folders, or a network that an earlier import wrote."""
    marks = ("summary.json", RECORD)
    return folder.name.startswith("seawall-") or any((folder / mark).exists() for mark in marks)


def is_mapping(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return bool(_MAPPING_START.match(file.read(100)))
    except OSError:
        return False


def _distinct_names(found: Mapping[Path, Path]) -> dict[str, Path]:
    """Files of one name are told apart by as many of their folders as it takes."""
    names: dict[str, Path] = {}
    for path, name in found.items():
        twins = [other for other, its_name in found.items() if its_name == name and other != path]
        depth = len(name.parts)
        while any(other.parts[-depth:] == path.parts[-depth:] for other in twins):
            depth += 1
        names[Path(*path.parts[-depth:]).as_posix() if twins else name.as_posix()] = path
    return names


def sheets_of(path: Path) -> list[Sheet]:
    return load({path.name: path})


def load(files: Mapping[str, Path]) -> list[Sheet]:
    """Raises `InputError` with every file that cannot be read."""
    sheets: list[Sheet] = []
    texts: dict[str, bytes] = {}
    problems = []
    for name, path in files.items():
        try:
            if is_workbook(path):
                sheets += _workbook(name, path)
            else:
                texts[name] = delimited.load(path)
        except (Unreadable, OSError) as error:
            problems.append(problem_of(error, name))
    certain = {name: decoding.unicode_encoding(data) for name, data in texts.items()}
    guess = code_page(texts, certain)
    for name, encoding in certain.items():
        try:
            grid, separator = delimited.parse(decoding.decode(texts.pop(name), encoding or guess), "demand")
            grid = _split_at_spaces(grid, name)
            sheets.append(Sheet(name, "", grid, separator, "" if encoding else guess))
        except Unreadable as error:
            problems.append(problem_of(error, name))
    if problems:
        raise InputError(problems)
    order = list(files)
    return sorted(sheets, key=lambda sheet: order.index(sheet.file))


def _split_at_spaces(grid: Grid, name: str) -> Grid:
    """A .txt file may have spaces between its columns. Each line then has as many words, and a number."""
    if grid.cells.shape[1:] != (1,) or not name.lower().endswith(".txt"):
        return grid
    rows = [str(cell).split() for cell in grid.cells[:, 0]]
    filled = [row for row in rows if row]
    widths = set(map(len, filled))
    if len(widths) != 1 or widths == {1} or not all(row[-1][-1].isdigit() for row in filled[1:] or filled):
        return grid
    return Grid(np.array([row or [""] * max(widths) for row in rows], dtype=object))


def _workbook(name: str, path: Path) -> list[Sheet]:
    book = Workbook(path)
    grids = {sheet: book.grid(sheet) for sheet in book.sheets}
    used = {sheet: grid for sheet, grid in grids.items() if grid.cells.size} or grids
    return [Sheet(name, sheet, grid, is_alone=len(used) == 1) for sheet, grid in used.items()]


def code_page(texts: Mapping[str, bytes], certain: Mapping[str, str | None]) -> str:
    """The encoding that the files without a `certain` one are taken to share."""
    legacy = [texts[name] for name, encoding in certain.items() if encoding is None]
    if not legacy:
        return ""
    known = (texts[name][:_ENOUGH_TO_GUESS].decode(code, "replace") for name, code in certain.items() if code)
    return decoding.guess_code_page(legacy, [cell for text in known for cell in decoding.foreign_cells(text)])


def from_frames(frames: Mapping[str, Any]) -> list[Sheet]:
    sheets = []
    for name, frame in frames.items():
        try:
            block = frame_block(frame)
        except Unreadable as error:
            raise InputError(problem_of(error, str(name))) from None
        cells = np.empty((len(block.rows) + 1, len(block.headers)), dtype=object, order="F")
        cells[0] = block.headers
        for i, column in enumerate(block.columns):
            cells[1:, i] = column if column.dtype == object else plain_cells(column)
        sheets.append(Sheet(str(name), "", Grid(cells), ","))
    return sheets
