"""A first pass over a workbook, for what its reader does not tell.

The reader allocates a sheet's whole extent, and gives a blank for a cell that shows an error or whose formula
saved no value. A blank capacity is unlimited, so those cells must be found. So must the zeros that a
program which cannot calculate saves in place of its formulas' values.
"""

import posixpath
import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product
from xml.parsers import expat
from zipfile import ZipFile

UNSAVED = "#FORMULA!"
"""Stands in a cell whose formula has no saved value."""
ERROR = "#ERROR!"
MERGED = "#MERGED!"
"""Stands in a cell that the value on its left is merged over."""
SHEET_ERROR = re.compile(
    r"#(N/A|N/D|N/B|NV|N\.A\.|Н/Д|GETTING_DATA|[¡¿]?[^\W\da-z][^\Wa-z]*([/. ][^\Wa-z]+)?[!?])|Err:\d{3}"  # noqa: RUF001
)
"""Such as #REF! and #NAME?, in any language."""

_CHUNK = 1 << 20
_CELL = re.compile(rb'<(?:\w+:)?c\s[^>]*?\br="([A-Z]{1,3})(\d+)"[^>]*(?<!/)>')
_ANY_CELL = re.compile(rb"<(?:\w+:)?c(?:\s[^>]*)?(?<!/)>")
_SUSPECT = re.compile(rb"""t\s*=\s*["']e["']|<(?:\w+:)?f[\s>/]""")
_PLACE = re.compile(r"\$?([A-Za-z]{1,3})\$?(\d+)")
_ROW_END = re.compile(rb".*</(?:\w+:)?row>", re.DOTALL)
_TRUE = ("1", "true")


@dataclass
class Survey:
    """One sheet: how far its values reach, and its faulty and merged cells, counted from 0."""

    rows: int = 0
    columns: int = 0
    faults: dict[tuple[int, int], str] = field(default_factory=dict)
    merged: list[tuple[tuple[int, int], tuple[int, int]]] = field(default_factory=list)
    complete: bool = False
    """Whether every cell was seen, so that no rows means an empty sheet."""
    placeholders: list[tuple[int, int]] = field(default_factory=list)
    """Formulas whose saved value is 0 or empty, as it is where none was calculated."""
    calculated: bool = False
    """Whether some formula has another value."""
    stale: bool = False
    """Whether the sheet asks to be calculated when it is opened."""

    def reach(self, row: int, column: int) -> None:
        self.rows = max(self.rows, row + 1)
        self.columns = max(self.columns, column + 1)

    def distrust_placeholders(self) -> None:
        self.faults |= dict.fromkeys(self.placeholders, UNSAVED)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters)))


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
    surveys = [_xlsx_sheet(archive, str(m)) if m in archive.namelist() else Survey() for m in members]
    # A program that cannot calculate asks the spreadsheet to, or says nothing of calculation at all.
    settings = _elements(archive, "xl/workbook.xml", "calcPr")
    stale = any(s.get("fullCalcOnLoad") in _TRUE or s.get("calcOnSave", "1") not in _TRUE for s in settings)
    stale |= not settings and not any(survey.calculated for survey in surveys)
    for survey in surveys:
        if stale or survey.stale:
            survey.distrust_placeholders()
    return surveys


def _xlsx_sheet(archive: ZipFile, member: str) -> Survey:
    """Quick for a sheet of plain values whose cells say where they are; any other is parsed in full."""
    survey = Survey(complete=True)
    for xml in _whole_rows(archive, member):
        cells = _CELL.findall(xml)
        if _SUSPECT.search(xml) or len(cells) != len(_ANY_CELL.findall(xml)) or b"\0" in xml[:4]:
            return _XlsxSheet().parse(archive, member)
        if cells:
            letters, rows = zip(*cells, strict=True)
            survey.reach(max(map(int, set(rows))) - 1, max(map(_column_number, set(letters))) - 1)
    return survey


def _is_zero(value: str) -> bool:
    return bool(re.fullmatch(r"-?0+(\.0*)?", value.strip()))


class _XlsxSheet:
    """A row or cell that does not give its place follows the one before it."""

    def __init__(self) -> None:
        self.survey = Survey(complete=True)
        self.row = -1
        self.place = (-1, -1)
        self.kind = ""
        self.parts: dict[str, str] = {}
        """The text of each element of the current cell."""
        self.inside = ""

    def parse(self, archive: ZipFile, member: str) -> Survey:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        with archive.open(member) as file:
            parser.ParseFile(file)
        return self.survey

    def _start(self, name: str, given: dict[str, str]) -> None:
        tag = name.rpartition(":")[2]
        if tag == "c":
            stated = _PLACE.fullmatch(given.get("r", ""))
            if stated:
                self.place = (int(stated[2]) - 1, _column_number(stated[1].upper().encode()) - 1)
            else:
                self.place = (self.row, self.place[1] + 1)
            self.kind = given.get("t", "n")
            self.parts = {}
        elif tag in ("v", "f", "is"):
            self.inside = tag
            self.parts[tag] = ""
        elif tag == "row":
            self.row = int(given.get("r", self.row + 2)) - 1
            self.place = (self.row, -1)
        elif tag == "sheetCalcPr":
            self.survey.stale = given.get("fullCalcOnLoad") in _TRUE

    def _text(self, text: str) -> None:
        if self.inside in ("v", "is"):
            self.parts[self.inside] += text

    def _end(self, name: str) -> None:
        tag = name.rpartition(":")[2]
        if tag == self.inside:
            self.inside = ""
        if tag != "c" or not (self.parts or self.kind == "e"):
            return
        survey, value = self.survey, self.parts.get("v", self.parts.get("is"))
        survey.reach(*self.place)
        if self.kind == "e":
            survey.faults[self.place] = value if value and SHEET_ERROR.fullmatch(value) else ERROR
        elif "f" not in self.parts:
            return
        elif value is None or not (value.strip() or self.kind in ("str", "inlineStr")):
            survey.faults[self.place] = UNSAVED
        elif not value or (self.kind in ("n", "str") and _is_zero(value)):
            survey.placeholders.append(self.place)
        else:
            survey.calculated = True


def survey_ods(archive: ZipFile) -> list[Survey]:
    return _OdsBook().parse(archive)


class _OdsBook:
    """Surveys the sheets of an OpenDocument workbook, as its XML streams past."""

    _CELLS = ("table:table-cell", "table:covered-table-cell")
    _MOST_MARKED = 1000
    """Of a faulty cell that is repeated, in each direction. Marking the first ones is enough to refuse."""

    def __init__(self) -> None:
        self.surveys: list[Survey] = []
        self.rows = range(0)
        self.columns = range(0)
        self.cell: dict[str, str] = {}
        self.shown: str | None = None
        """The text of the current cell, once it has a paragraph."""
        self.in_comment = False

    def parse(self, archive: ZipFile) -> list[Survey]:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = self._text
        with archive.open("content.xml") as file:
            parser.ParseFile(file)
        return self.surveys

    def _start(self, name: str, given: dict[str, str]) -> None:
        if name == "table:table":
            self.surveys.append(Survey(complete=True))
            self.rows = range(0)
        elif name == "table:table-row":
            repeats = int(given.get("table:number-rows-repeated", 1))
            self.rows = range(self.rows.stop, self.rows.stop + repeats)
            self.columns = range(0)
        elif name in self._CELLS:
            repeats = int(given.get("table:number-columns-repeated", 1))
            self.columns = range(self.columns.stop, self.columns.stop + repeats)
            self.cell = given
            self.shown = None
        elif name == "office:annotation":
            self.in_comment = True
        elif name == "text:p" and not self.in_comment:
            self.shown = self.shown or ""

    def _text(self, text: str) -> None:
        if self.shown is not None and not self.in_comment:
            self.shown += text

    def _end(self, name: str) -> None:
        if name == "office:annotation":
            self.in_comment = False
        if name not in self._CELLS:
            return
        survey, cell = self.surveys[-1], self.cell
        top, left = self.rows.start, self.columns.start
        if "office:value-type" in cell or "table:formula" in cell or self.shown:
            survey.reach(self.rows.stop - 1, self.columns.stop - 1)
        if fault := self._fault():
            marked = product(self.rows[: self._MOST_MARKED], self.columns[: self._MOST_MARKED])
            survey.faults |= dict.fromkeys(marked, fault)
        height = int(cell.get("table:number-rows-spanned", 1))
        width = int(cell.get("table:number-columns-spanned", 1))
        if height > 1 or width > 1:
            survey.merged.append(((top, left), (top + height - 1, left + width - 1)))
        self.shown = None

    def _fault(self) -> str:
        """Some programs save an error as the number 0, and only show its name."""
        cell, shown = self.cell, (self.shown or "").strip()
        if SHEET_ERROR.fullmatch(shown):
            return shown
        if "error" in (cell.get("calcext:value-type"), cell.get("office:value-type")):
            return ERROR
        if "table:formula" not in cell:
            return ""
        kind = cell.get("office:value-type")
        if kind in ("float", "currency", "percentage"):
            value = cell.get("office:value", "")
            return UNSAVED if not value or (_is_zero(value) and self.shown is None) else ""
        if kind is None:
            return UNSAVED if self.shown is None or shown else ""
        return (
            UNSAVED if kind == "string" and self.shown is None and "office:string-value" not in cell else ""
        )


def _xls_stream(data: bytes) -> bytes:
    """The workbook's records, gathered from the sectors of the compound file that they are spread over."""
    # The offsets are those of the compound file's header, as Microsoft's [MS-CFB] specifies it.
    sector_shift_at, further_tables_at, tables_at, header_size = 30, 68, 76, 512
    first = re.search(rb"\x09\x08[\x08\x10]\x00\x00[\x05\x06]\x05\x00", data)
    if first is None:
        return b""
    size = 1 << struct.unpack_from("<H", data, sector_shift_at)[0]
    count = len(data) // size

    def sector(number: int) -> bytes:
        return data[(number + 1) * size : (number + 2) * size]

    def numbers(block: bytes) -> list[int]:
        return list(struct.unpack_from(f"<{len(block) // 4}I", block))

    tables, more = numbers(data[tables_at:header_size]), struct.unpack_from("<I", data, further_tables_at)[0]
    while more < count and len(tables) < count:
        *listed, more = numbers(sector(more))
        tables += listed
    following = [number for table in tables[:count] if table < count for number in numbers(sector(table))]
    chain: list[bytes] = []
    at = first.start() // size - 1
    while at < len(following) and len(chain) < count:
        chain.append(sector(at))
        at = following[at]
    return b"".join(chain)[first.start() % size :]


def survey_xls(data: bytes) -> list[Survey]:
    """Walks the records of an Excel 95 or 97 workbook."""
    begin, end, boolean_or_error, formula, row_index = 0x0809, 0x000A, 0x0205, 0x0006, 0x020B
    numbers = (0x0203, 0x027E, 0x00BD)  # the records NUMBER, RK and MULRK
    texts = (0x0204, 0x00FD, 0x00D6)  # LABEL, LABELSST and RSTRING
    values = (formula, boolean_or_error, *numbers, *texts)
    stream = _xls_stream(data)
    surveys: list[Survey] = []
    at = depth = 0
    from_excel = False
    while at <= len(stream) - 4:
        kind, size = struct.unpack_from("<HH", stream, at)
        body = stream[at + 4 : at + 4 + size]
        at += 4 + size
        if kind != begin and not depth:
            break
        if not depth:
            surveys.append(Survey())
        survey = surveys[-1]
        depth += {begin: 1, end: -1}.get(kind, 0)
        survey.complete = not depth
        from_excel |= kind == row_index
        if kind in values and depth == 1:
            place = struct.unpack_from("<HH", body)
            survey.reach(*place)
            if kind == formula:
                _xls_formula(survey, place, body)
            elif kind == boolean_or_error and body[7:8] == b"\x01":
                survey.faults[place] = ERROR
    if not any(survey.calculated for survey in surveys):
        for survey in surveys:
            if survey.stale or not from_excel:
                survey.distrust_placeholders()
    return surveys[1:]


def _xls_formula(survey: Survey, place: tuple[int, int], body: bytes) -> None:
    error, empty_text, calculate_on_load = 2, 3, 2
    result = body[6:14]
    is_number = result[6:] != b"\xff\xff"
    survey.stale |= bool(body[14] & calculate_on_load)
    if not is_number and result[0] == error:
        survey.faults[place] = ERROR
    elif not any(result) or (not is_number and result[0] == empty_text):
        survey.placeholders.append(place)
    else:
        survey.calculated = True
