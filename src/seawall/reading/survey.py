"""A first pass over a workbook, for what its reader does not tell.

The reader allocates a sheet's whole extent, and gives a blank for a cell that shows an error or whose formula
saved no value. A blank capacity is unlimited, so those cells must be found.
"""

import posixpath
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat
from zipfile import ZipFile

UNSAVED = "#FORMULA!"
"""Stands in a cell whose formula has no saved value."""
ERROR = "#ERROR!"

_CHUNK = 1 << 20
_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_FAULT = re.compile(rb"<(?:\w+:)?c\s([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.DOTALL)
_SUSPECT = re.compile(rb't="e"|<(?:\w+:)?f[\s>/]')
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^>]*)?>([^<]+)<")
_ROW_END = re.compile(rb".*</(?:\w+:)?row>", re.DOTALL)


@dataclass
class Survey:
    """One sheet: how far its values reach, and its faulty and merged cells, counted from 0."""

    rows: int = 0
    columns: int = 0
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)


def _column_number(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))


def _local(attributes: dict[str, str]) -> dict[str, str]:
    return {name.rpartition(":")[2]: value for name, value in attributes.items()}


def _elements(archive: ZipFile, member: str, tag: str) -> list[dict[str, str]]:
    found = []
    parser = expat.ParserCreate()

    def start(name: str, attributes: dict[str, str]) -> None:
        if name.rpartition(":")[2] == tag:
            found.append(_local(attributes))

    parser.StartElementHandler = start
    with archive.open(member) as file:
        parser.ParseFile(file)
    return found


def _whole_rows(archive: ZipFile, member: str) -> Iterator[bytes]:
    rest = b""
    with archive.open(member) as file:
        while chunk := file.read(_CHUNK):
            rest = rest[-8 * _CHUNK :] + chunk
            if b"row>" in chunk and (rows := _ROW_END.match(rest)):
                yield rows[0]
                rest = rest[rows.end() :]
    yield rest


def survey_xlsx(archive: ZipFile) -> list[Survey]:
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    targets = {link["Id"]: posixpath.join("/xl", link["Target"]).lstrip("/") for link in links}
    members = [targets.get(sheet.get("id", "")) for sheet in _elements(archive, "xl/workbook.xml", "sheet")]
    stale = any(
        c.get("fullCalcOnLoad") in ("1", "true") for c in _elements(archive, "xl/workbook.xml", "calcPr")
    )
    return [_xlsx_sheet(archive, str(m), stale) if m in archive.namelist() else Survey() for m in members]


def _xlsx_sheet(archive: ZipFile, member: str, stale: bool) -> Survey:
    """A program that cannot calculate marks its workbook stale, and saves 0 for every formula."""
    survey, zeros = Survey(), {}
    for xml in _whole_rows(archive, member):
        if cells := _CELL.findall(xml):
            letters, rows = zip(*cells, strict=True)
            survey.rows = max(survey.rows, *map(int, set(rows)))
            survey.columns = max(survey.columns, *map(_column_number, set(letters)))
        for attributes, body in _FAULT.findall(xml) if _SUSPECT.search(xml) else ():
            formula, error = _SUSPECT.search(body), b't="e"' in attributes
            if not (formula or error) or not (place := re.search(rb'\br="([A-Z]+)(\d+)"', attributes)):
                continue
            at, value = (int(place[2]) - 1, _column_number(place[1]) - 1), _VALUE.search(body)
            if error or not (value or re.search(rb't="(inlineS|s)tr"', attributes)):
                survey.faults[at] = value[1].decode("utf-8", "replace") if value else UNSAVED
            elif stale and value and value[1] == b"0":
                zeros[at] = UNSAVED
            else:
                stale = False
    survey.faults |= zeros if stale else {}
    return survey


def survey_ods(archive: ZipFile) -> list[Survey]:
    surveys: list[Survey] = []
    row = next_row = column = 0

    def start(name: str, given: dict[str, str]) -> None:
        nonlocal row, next_row, column
        if name == "table:table":
            surveys.append(Survey())
            next_row = 0
        elif name == "table:table-row":
            row, column = next_row, 0
            next_row += int(given.get("table:number-rows-repeated", 1))
        elif name in ("table:table-cell", "table:covered-table-cell"):
            survey, place = surveys[-1], (row, column)
            column += int(given.get("table:number-columns-repeated", 1))
            if "office:value-type" in given or "table:formula" in given:
                survey.rows, survey.columns = next_row, max(survey.columns, column)
            if given.get("calcext:value-type") == "error":
                survey.faults[place] = ERROR
            elif "table:formula" in given and "office:value-type" not in given:
                survey.faults[place] = UNSAVED
            if (span := int(given.get("table:number-rows-spanned", 1))) > 1:
                survey.merged.append((place, (row + span - 1, place[1])))
        elif name == "text:p" and surveys and surveys[-1].faults.get((row, column - 1)) == UNSAVED:
            del surveys[-1].faults[row, column - 1]  # a formula that gave empty text

    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    with archive.open("content.xml") as file:
        parser.ParseFile(file)
    return surveys


def survey_xls(data: bytes) -> list[Survey]:
    """Walks the records of an Excel 97 stream, for as long as it lies in one piece in the file."""
    begin, end, boolean_or_error, formula = 0x0809, 0x000A, 0x0205, 0x0006
    at, depth = data.find(b"\x09\x08\x10\x00\x00\x06\x05\x00"), 0
    surveys: list[Survey] = []
    while 0 <= at <= len(data) - 4:
        kind, size = struct.unpack_from("<HH", data, at)
        body, at = data[at + 4 : at + 4 + size], at + 4 + size
        if kind != begin and not depth:
            break
        surveys += [Survey()] if kind == begin and not depth else []
        depth += (kind == begin) - (kind == end)
        shown = kind == formula and body[6:7] == b"\x02" and body[12:14] == b"\xff\xff"
        if shown or (kind == boolean_or_error and body[7:8] == b"\x01"):
            survey, (row, column) = surveys[-1], struct.unpack_from("<HH", body)
            survey.faults[row, column] = ERROR
            survey.rows, survey.columns = max(survey.rows, row + 1), max(survey.columns, column + 1)
    return surveys[1:]
