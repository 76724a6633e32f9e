"""Workbooks: .xlsx, .xlsm, .xls and .ods, with the values that their formulas saved."""

import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from seawall.reading.grids import Grid, plain_cells
from seawall.reading.limits import Unreadable, refuse_large_file, refuse_large_table
from seawall.reading.survey import Survey, survey_ods, survey_xls, survey_xlsx

ENDINGS = (".xlsx", ".xlsm", ".xls", ".ods")
_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def is_workbook(path: Path) -> bool:
    """By its first bytes, since endings often lie."""
    with path.open("rb") as file:
        return file.read(4) in (_ZIP, _COMPOUND)


@contextmanager
def _damage_explained() -> Iterator[None]:
    """The parsers fail in many ways on a damaged file; a Rust panic is not even an `Exception`."""
    try:
        yield
    except (Unreadable, KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        raise Unreadable(
            f"the workbook is damaged or has a password ({type(error).__name__}). "
            "Open it in a spreadsheet and save it again as .xlsx, without a password."
        ) from None


class Workbook:
    """An open workbook. `sheets` names those that hold cells, and not charts."""

    def __init__(self, path: Path) -> None:
        from python_calamine import CalamineWorkbook, SheetTypeEnum

        refuse_large_file(path.stat().st_size)
        with _damage_explained(), path.open("rb") as file:
            self._surveys = _survey(path)
            self._book = CalamineWorkbook.from_filelike(file)
            sheets = self._book.sheets_metadata
        self._order = [sheet.name for sheet in sheets]
        self.sheets = [sheet.name for sheet in sheets if sheet.typ == SheetTypeEnum.WorkSheet]

    def is_empty(self, name: str) -> bool:
        survey = self._survey_of(name)
        return survey.complete and not survey.rows

    def _survey_of(self, name: str) -> Survey:
        position = self._order.index(name)
        return self._surveys[position] if position < len(self._surveys) else Survey()

    def grid(self, name: str) -> Grid:
        """A cell that shows an error holds its text. A value merged over several rows is in each of them."""
        survey = self._survey_of(name)
        refuse_large_table(survey.rows, survey.columns)
        with _damage_explained():
            sheet = self._book.get_sheet_by_name(name)
            rows, merged = sheet.to_python(skip_empty_area=False), sheet.merged_cell_ranges or survey.merged
        height, width = len(rows), len(rows[0]) if rows else 0
        cells = np.full((max(height, survey.rows), max(width, survey.columns)), "", dtype=object)
        if width:
            cells[:height, :width] = plain_cells(np.array(rows, dtype=object))
        for (row, column), text in survey.faults.items():
            cells[row : row + 1, column : column + 1] = text
        across = []
        for (top, left), (bottom, right) in merged:
            if top < len(cells) and left < cells.shape[1] and cells[top, left] != "":
                cells[top : bottom + 1, left] = cells[top, left]
                if right > left:
                    across += [(row, left, right) for row in range(top, min(bottom + 1, len(cells)))]
        return Grid(cells, merged_across=tuple(across))


def _survey(path: Path) -> list[Survey]:
    if not zipfile.is_zipfile(path):
        return survey_xls(path.read_bytes())
    with zipfile.ZipFile(path) as archive:
        refuse_large_file(sum(member.file_size for member in archive.infolist()), " once unpacked")
        if "content.xml" in archive.namelist():
            surveys = survey_ods(archive)
            for survey in surveys:
                refuse_large_table(survey.rows, survey.columns)
            return surveys
        if "xl/workbook.xml" not in archive.namelist():
            raise Unreadable("this is not an .xlsx, .xls or .ods workbook. Save it as one, or unpack it.")
        return survey_xlsx(archive)
