"""Workbooks of each kind, and what only they can hold."""

import datetime
import re
import zipfile

import openpyxl
import pytest
import xlsxwriter
import xlwt
from odf import opendocument, table, text
from reading.networks import contents, frames, said, save, sound

from seawall.reading import inspect

SHEETS = {
    "Sites": [["Our sites"], [], [None, "Site", "Tier", "Fixed Cost", "Capacity"],
              [None, "Lyon", "dc", 1200.5, 100], [None, "Lille", "dc", "900", 80]],
    "CUSTOMERS": [["customer", "demand"], ["Paris", 30], ["Nice", 20]],
    "lanes ": [[None, "Paris", "Nice"], ["Lyon", 4, 3.5], ["Lille", 2, 9]],
}  # fmt: skip


def xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def xls(path, sheets):
    book = xlwt.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for r, row in enumerate(rows):
            for c, cell in enumerate(row):
                if cell == "#DIV/0!":
                    sheet.row(r).set_cell_error(c, cell)
                elif cell is not None:
                    sheet.write(r, c, cell)
    book.save(path)
    return path


def ods(path, sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        sheet = table.Table(name=name)
        for row in rows:
            line = table.TableRow()
            for cell in row or [None]:
                line.addElement(_ods_cell(cell))
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))
    return path


def _ods_cell(cell):
    if cell is None:
        return table.TableCell()
    if not isinstance(cell, str):
        return table.TableCell(valuetype="float", value=cell)
    if cell.startswith("="):
        return table.TableCell(formula=f"of:{cell}")
    element = table.TableCell(valuetype="string")
    element.addElement(text.P(text=cell))
    return element


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_workbook_reads_as_the_clean_files(tmp_path, write):
    network = sound(write(tmp_path / f"plan.{write.__name__}", SHEETS))
    assert contents(network) == contents(sound(frames()))
    assert (network.name, list(network.source_tables["sites"].index)) == ("plan", [4, 5])


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_numeric_ids_match_their_text(tmp_path, write):
    sheets = SHEETS | {
        "Sites": [["site"], [1.0], ["007"]],
        "lanes ": [["origin", "cost"], ["1", 2], ["007", 3]],
    }
    assert sound(write(tmp_path / f"plan.{write.__name__}", sheets)).sites.names == ("1", "007")


@pytest.mark.parametrize(
    ("write", "cell", "words"),
    [
        (xlsx, "#DIV/0!", "spreadsheet error"),
        (xls, "#DIV/0!", "spreadsheet error"),
        (xlsx, "=2*50", "no saved value"),
        (ods, "=2*50", "no saved value"),
        (xlsx, datetime.date(2030, 1, 5), "is a date"),
        (xlsx, True, "not a number"),
    ],
)
def test_a_cell_without_a_number_is_not_an_unlimited_capacity(tmp_path, write, cell, words):
    sheets = SHEETS | {"Sites": [["site", "capacity"], ["Lyon", 1], ["Lille", cell]]}
    (error,) = inspect(write(tmp_path / f"plan.{write.__name__}", sheets)).errors
    assert (error.row, error.column) == (3, "capacity")
    assert error.source.endswith("sheet Sites")
    assert words in error.message


def test_saved_formulas_and_merged_cells(tmp_path):
    with xlsxwriter.Workbook(save(tmp_path, lanes=None) / "lanes.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["origin", "destination", "cost"])
        sheet.merge_range(1, 0, 2, 0, "Lyon", book.add_format())
        sheet.write_column(1, 1, ["Paris", "Nice"])
        sheet.write_formula(1, 2, "=2*2", None, 4)
        sheet.write_formula(2, 2, "=C2+1", None, 5)
    network = sound(tmp_path)
    assert network.lanes.origin.tolist() == [0, 0]
    assert network.operations.transport.unit_cost.ravel().tolist() == [4, 5]


def test_formulas_that_were_never_calculated_are_not_zeros(tmp_path):
    with xlsxwriter.Workbook(save(tmp_path) / "supply.xlsx") as book:
        book.add_worksheet().write_column(0, 0, ["unit_cost", "=2*2"])
    assert "no saved value" in said(inspect(tmp_path).errors)


def test_unknown_and_misspelled_sheets(tmp_path):
    found = inspect(xlsx(tmp_path / "plan.xlsx", SHEETS | {"Budget": [["x"]], "Suply": [["site"]]}))
    assert 'sheet Suply: there is no table "Suply". Did you mean "supply"?' in said(found.errors)
    assert "sheet Budget" in said(found.warnings)


@pytest.mark.parametrize("write", [xlsx, xls, ods])
def test_a_cut_off_workbook_is_explained(tmp_path, write):
    path = write(tmp_path / f"plan.{write.__name__}", SHEETS)
    path.write_bytes(path.read_bytes()[:900])
    assert "damaged" in said(inspect(path).errors)


def rewritten(path, change):
    """The workbook with `change` applied to the XML of each sheet."""
    with zipfile.ZipFile(path) as book:
        members = {name: book.read(name) for name in book.namelist()}
    with zipfile.ZipFile(path, "w") as book:
        for name, data in members.items():
            book.writestr(name, change(data) if "worksheets/" in name else data)
    return path


@pytest.mark.parametrize(("cell", "words"), [("#N/A", "spreadsheet error"), ("=4*20", "no saved value")])
def test_faulty_cells_are_found_where_cells_do_not_say_their_place(tmp_path, cell, words):
    sheets = SHEETS | {"Sites": [["site", "capacity"], ["Lyon", 100], ["Lille", cell]]}
    path = rewritten(xlsx(tmp_path / "n.xlsx", sheets), lambda xml: re.sub(rb' r="\w+"', b"", xml))
    (error,) = inspect(path).errors
    assert (error.row, error.column) == (3, "capacity")
    assert words in error.message


def test_a_placeholder_is_found_beside_a_formula_that_has_a_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "sites.xlsx") as book:
        sheet = book.add_worksheet()
        for row, cells in enumerate([["site", "fixed_cost"], ["Lyon"], ["Lille", "=9*100"]]):
            sheet.write_row(row, 0, cells)
        sheet.write_formula(1, 1, "=12*100", None, 1200)
    (error,) = inspect(save(tmp_path, sites=None)).errors
    assert (error.row, error.column) == (3, "fixed_cost")


def merged(path, rows, cells):
    book = openpyxl.load_workbook(xlsx(path, {"Sheet": rows}))
    book.active.merge_cells(cells)
    book.save(path)


def test_a_cost_merged_across_a_matrix_holds_for_each_lane(tmp_path):
    merged(tmp_path / "lanes.xlsx", [["cost", "Paris", "Nice"], ["Lyon", 4], ["Lille", 2, 9]], "B2:C2")
    lanes = sound(save(tmp_path, lanes=None)).source_tables["lanes"]
    assert lanes[lanes.origin == "Lyon"].cost.tolist() == [4, 4]


def test_a_value_merged_across_other_columns_is_refused(tmp_path):
    merged(
        tmp_path / "sites.xlsx", [["site", "fixed_cost", "capacity"], ["Lyon", 4], ["Lille", 2, 9]], "B2:C2"
    )
    (error,) = inspect(save(tmp_path, sites=None)).errors
    assert (error.row, error.column) == (2, "capacity")
    assert "merged" in error.message
