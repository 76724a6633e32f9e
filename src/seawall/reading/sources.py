"""Finding the tables in a folder, a workbook or a mapping."""

import os
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from seawall.network.problems import Problem
from seawall.reading import decoding, delimited
from seawall.reading.findings import IMPORT_ADVICE, Findings, Reading
from seawall.reading.grids import Block, Grid, frame_block
from seawall.reading.headers import find_block
from seawall.reading.labels import words_of
from seawall.reading.limits import Unreadable, problem_of
from seawall.reading.spelling import suggestion
from seawall.reading.text import fold, nearest
from seawall.reading.vocabulary import TABLE_ALIASES, is_later, near_miss, table_named
from seawall.reading.workbook import ENDINGS, Workbook, is_workbook
from seawall.text import quoted

Source = str | os.PathLike[str] | Mapping[str, Any]
Found = dict[str, tuple[Block, Reading]]

_TABLE_FILES = (".csv", ".tsv", *ENDINGS)
_TEXT_FILES = (".txt", ".tab")
_OTHER_DATA = (".json", ".parquet", ".xlsb", ".numbers", ".gz", ".zip", ".xml", ".feather")
POSTAL_FILES = "postal_files"
"""The key under which a mapping gives the path of a GeoNames postal file, or several."""
_POSTAL_FILE = re.compile(
    r"([a-z]{2}(_full)?|allCountries|.*postal.*?)(\.csv)?\.(txt|zip|txt\.gz)", re.IGNORECASE
)
"""As GeoNames names its files, such as CA.zip, or any name with "postal" in it."""
_PROSE = {"readme", "notes", "about", "help", "instructions", "cover", "contents", "changelog", "license"}
_PROSE |= {"vulnerability"}  # the assumptions that `seawall hazards` writes beside the tables


@contextmanager
def reported(findings: Findings, table: str, source: str) -> Iterator[None]:
    """Turns a failure to read one file or sheet into an error, so that the others are still read."""
    try:
        yield
    except (Unreadable, OSError) as error:
        problem = problem_of(error, source, table)
        if is_later(table):
            findings.skipped.extend([replace(problem, message=f"it is not read: {problem.message}")])
            return
        findings.errors.extend([problem])
        findings.unread.update([table] if table else TABLE_ALIASES)


def gather(source: Source, findings: Findings) -> Found:
    if isinstance(source, Mapping):
        return _from_mapping({key: source[key] for key in source if key != POSTAL_FILES}, findings)
    with reported(findings, "", str(source) if isinstance(source, str | os.PathLike) else ""):
        if not isinstance(source, str | os.PathLike):
            raise Unreadable("give a folder, a workbook, or a mapping of table names to DataFrames.")
        path = Path(os.path.expanduser(source))
        if path.is_dir():
            return _from_folder(path, findings)
        if not path.is_file():
            others = [other.name for other in path.parent.iterdir()] if path.parent.is_dir() else []
            like = nearest(path.name, others, cutoff=0.75)
            hint = f"Did you mean {quoted(like)}?" if like else "Check the path."
            raise Unreadable(f"there is no such folder or workbook. {hint}")
        if not is_workbook(path):
            raise Unreadable(
                "this is not a workbook. A network is a folder of tables (sites.csv, customers.csv, "
                "...) or a workbook with a sheet for each; for CSV files, give their folder. " + IMPORT_ADVICE
            )
        return _from_workbook(path, findings)
    return {}


def postal_files(source: Source) -> list[Path]:
    """GeoNames postal files: in the network's folder, beside its workbook, or named in its mapping."""
    if isinstance(source, Mapping):
        given = source.get(POSTAL_FILES) or []
        return [
            Path(os.path.expanduser(p)) for p in ([given] if isinstance(given, str | os.PathLike) else given)
        ]
    with suppress(OSError, TypeError, ValueError):  # `gather` reports a source that cannot be opened
        path = Path(os.path.expanduser(source))
        folder = path if os.path.isdir(path) else path.parent
        return sorted(
            file for file in folder.iterdir() if _POSTAL_FILE.fullmatch(file.name) and file.is_file()
        )
    return []


def _choose(names: Mapping[str, str], findings: Findings, empty: Collection[str] = ()) -> dict[str, str]:
    """Which source holds each table. `names` gives each source's bare name; the `empty` ones hold nothing."""
    chosen: dict[str, str] = {}
    unknown = []
    for source, name in sorted(names.items(), key=lambda item: fold(item[1]) not in TABLE_ALIASES):
        table = table_named(name)
        if table is None:
            unknown.append(source)
        elif table not in chosen:
            chosen[table] = source
        elif not is_later(table) and (fold(name) == table or fold(names[chosen[table]]) != table):
            message = f"{chosen[table]} is also the {table} table. Keep one of the two. {IMPORT_ADVICE}"
            findings.errors.extend([Problem(message, table, source=source)])
        else:
            message = f"it is not read, because {chosen[table]} is the {table} table."
            findings.skipped.extend([Problem(message, source=source)])
    for source in unknown:
        if source not in empty:
            _unknown_table(source, names[source], chosen, findings)
    return chosen


def _unknown_table(source: str, name: str, chosen: Mapping[str, str], findings: Findings) -> None:
    if fold(name) in _PROSE:
        return
    words = [word for word in re.findall(r"[^\W\d_]+", name.casefold()) if word in TABLE_ALIASES]
    lacking = [word for word in words if word not in chosen and word in ("sites", "customers")]
    numbered = [
        word for word in words if word not in chosen and fold(re.sub(r"\d|copy", "", name.lower())) == word
    ]
    meant = near_miss(name, TABLE_ALIASES) or next(iter(lacking + numbered), None)
    if meant and not is_later(meant):
        message = f'there is no table {quoted(name)}. Did you mean "{meant}"? Rename it, or move it away.'
        findings.errors.extend([Problem(message, value=name, source=source)])
        findings.unread.update([] if meant in chosen else [meant])
        return
    tables = [table for word in words_of(name) if (table := table_named(word))]
    if like := meant or suggestion(name, TABLE_ALIASES):
        advice = f'Did you mean "{like}"?'
    elif tables and tables[0] in chosen:
        advice = f"If it is part of {tables[0]}, move its rows into {chosen[tables[0]]}. {IMPORT_ADVICE}"
    elif tables:
        advice = f'If it is the {tables[0]} table, name it "{tables[0]}". {IMPORT_ADVICE}'
    else:
        advice = IMPORT_ADVICE
    message = f"there is no table {quoted(name)}, so it is not read. {advice}"
    findings.skipped.extend([Problem(message, value=name, source=source)])


def _from_mapping(frames: Mapping[str, Any], findings: Findings) -> Found:
    given = {str(name): frame for name, frame in frames.items() if frame is not None}
    found: Found = {}
    for table, name in _choose({name: name for name in given}, findings).items():
        frame = given[name]
        if table == "settings" and hasattr(frame, "items") and getattr(frame, "ndim", 1) == 1:
            pairs = dict(frame.items())
            frame = pairs if "setting" in pairs else {"setting": list(pairs), "value": list(pairs.values())}
            frame = {column: pd.Series(values, dtype=object) for column, values in frame.items()}
        with reported(findings, table, ""):
            found[table] = frame_block(frame), Reading(table)
    return found


def _from_workbook(path: Path, findings: Findings) -> Found:
    book = Workbook(path)
    sheets = {f"{path.name}, sheet {sheet}": sheet for sheet in book.sheets}
    found: Found = {}
    empty = [source for source, sheet in sheets.items() if book.is_empty(sheet)]
    for table, source in _choose(sheets, findings, empty).items():
        with reported(findings, table, source):
            found[table] = _located(book.grid(sheets[source]), Reading(table, source), findings)
    return found


def _located(grid: Grid, reading: Reading, findings: Findings) -> tuple[Block, Reading]:
    findings.sources[reading.table] = reading.source
    return find_block(grid, reading, findings), reading


def _stem(path: Path) -> str:
    """Also of "sites.csv.csv", which hidden endings lead to."""
    return re.sub(r"(\.(csv|tsv|txt|xlsx?))+$", "", path.stem, flags=re.IGNORECASE)


def _from_folder(folder: Path, findings: Findings) -> Found:
    files = sorted(p for p in folder.iterdir() if not p.name.startswith((".", "~$")) and not p.is_dir())
    endings = {path: path.suffix.lower().strip() for path in files}
    names = {
        path.name: _stem(path)
        for path in files
        if endings[path] in _TABLE_FILES or (endings[path] in _TEXT_FILES and table_named(_stem(path)))
    }
    books = [name for name in names if endings[folder / name] in ENDINGS]
    if len(books) == 1 and not any(map(table_named, names.values())):
        for name in names:
            if name != books[0] and fold(names[name]) not in _PROSE:
                message = f"it is not read, because the network is in {books[0]}."
                findings.skipped.extend([Problem(message, source=name)])
        return _from_workbook(folder / books[0], findings)
    chosen = _choose(names, findings)
    for path in files:
        table = table_named(path.name.partition(".")[0])
        if table and table not in chosen and endings[path] in (*_OTHER_DATA, ""):
            with reported(findings, table, path.name):
                raise Unreadable(
                    "this kind of file cannot be read. Save it as .csv or .xlsx, or move it away."
                )
        elif endings[path] in (*_OTHER_DATA, *_TEXT_FILES) and path.name not in names:
            words = words_of(path.stem)
            if any(map(table_named, words)) and _PROSE.isdisjoint(words):
                message = "it is not read. If it holds a table, save it as .csv under that table's name."
                findings.skipped.extend([Problem(message, source=path.name)])
    return read_files({table: folder / name for table, name in chosen.items()}, findings)


def read_files(paths: Mapping[str, Path], findings: Findings) -> Found:
    """One table from each file. Files in a legacy code page are taken to share it."""
    found: Found = {}
    texts: dict[str, bytes] = {}
    for table, path in paths.items():
        with reported(findings, table, path.name):
            if path.exists() and not path.is_file():
                raise Unreadable("this is not an ordinary file. Save the table as one.")
            if is_workbook(path):
                found[table] = _sole_sheet(path, table, findings)
            else:
                texts[table] = delimited.load(path)
    certain = {table: decoding.unicode_encoding(data) for table, data in texts.items()}
    legacy = [table for table, encoding in certain.items() if encoding is None]
    guess = ""
    if legacy:
        known = (texts[table].decode(encoding, "replace") for table, encoding in certain.items() if encoding)
        cells = [cell for text in known for cell in decoding.foreign_cells(text)]
        guess = decoding.guess_code_page([texts[table] for table in legacy], cells)
    for table, encoding in certain.items():
        reading = Reading(table, paths[table].name, encoding or guess)
        with reported(findings, table, reading.source):
            text = decoding.decode(texts.pop(table), reading.encoding)
            grid, reading.separator = delimited.parse(text, table)
            found[table] = _located(grid, reading, findings)
            if table in legacy[:1]:
                _warn_of_guessed_encoding(reading, text, findings)
    return found


def _warn_of_guessed_encoding(reading: Reading, text: str, findings: Findings) -> None:
    example = next(iter(decoding.foreign_cells(text)), "")
    findings.warnings.add(
        reading.table,
        f"the file does not say its encoding, and was read as {reading.encoding}"
        + (f", which gives {quoted(example)}" if example else "")
        + ". If names look wrong, save the files as CSV UTF-8.",
    )


def _sole_sheet(path: Path, table: str, findings: Findings) -> tuple[Block, Reading]:
    """The sheet named for the table, or else the only one with anything in it."""
    book = Workbook(path)
    wanted = "reserves" if table == "held" else table
    named = [sheet for sheet in book.sheets if wanted in (fold(sheet), table_named(sheet))]
    grids = {sheet: book.grid(sheet) for sheet in named[:1] or book.sheets}
    used = [sheet for sheet, grid in grids.items() if grid.cells.size] or list(grids)[:1]
    if len(used) != 1:
        raise Unreadable(f'it has {len(used)} sheets. Name the one to read "{wanted}".')
    for sheet in book.sheets if table in TABLE_ALIASES else ():
        if sheet != used[0] and fold(sheet) not in _PROSE and not book.is_empty(sheet):
            message = f"it is not read: of a workbook in a folder, only the sheet {quoted(used[0])} is."
            findings.skipped.extend([Problem(message, source=f"{path.name}, sheet {sheet}")])
    return _located(grids[used[0]], Reading(table, f"{path.name}, sheet {used[0]}"), findings)
