import numpy as np
import openpyxl
import pandas as pd
import pytest

from seawall.results.outcome import Outcome
from seawall.results.saving import storage, workbook


def saved(outcome, folder):
    storage.save(outcome, folder, xlsx=True)
    return openpyxl.load_workbook(folder / "results.xlsx")


def test_the_workbook_has_the_summary_and_each_table(outcome, tmp_path):
    book = saved(outcome, tmp_path)
    assert book.sheetnames == ["summary", *outcome.tables]
    summary = dict(book["summary"].values)
    assert summary["objective"] == pytest.approx(outcome.summary["objective"], rel=1e-14)
    assert summary["settings.periods"] == 3
    header, *rows = book["flows"].values
    assert header == tuple(outcome.tables["flows"])
    assert [row[header.index("quantity")] for row in rows] == pytest.approx(
        outcome.tables["flows"]["quantity"].tolist(), rel=1e-14
    )
    assert book["flows"].freeze_panes == "A2"


def test_text_stays_text(tmp_path):
    texts = ["=1+1", "{=1+1}", "007", "1e3", "TRUE", "https://example.org", "<script>", "<r><t>x</t></r>"]
    table = pd.DataFrame({"=id": texts, "value": [np.nan, np.inf, *range(6)]})
    sheet = saved(Outcome(None, {"format_version": 1}, {"ids": table}), tmp_path)["ids"]
    assert [(c.value, c.data_type, c.hyperlink) for c in sheet["A"]] == [
        (t, "s", None) for t in ["=id", *texts]
    ]
    assert [cell.value for cell in sheet["B"][1:4]] == [None, "unlimited", 0]


def test_a_long_table_goes_on_over_further_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "SHEET_ROWS", 4)
    base = Outcome(None, {"format_version": 1}, {"flows": pd.DataFrame({"n": range(10)})})
    book = saved(Outcome(None, {"format_version": 1}, {}, base), tmp_path)
    parts = ["base flows", "base flows (2)", "base flows (3)"]
    assert book.sheetnames == ["summary", "base summary", *parts]
    assert [row[0] for part in parts for row in list(book[part].values)[1:]] == list(range(10))


def test_figures_show_their_labels_and_stay_numbers(outcome, tmp_path):
    labels = {"currency": 'US"$', "unit": "kg", "start_date": "2027-03-01", "period_days": 30}
    summary = {"format_version": 1, "settings": labels}
    table = pd.DataFrame({"cost": [1200.0], "quantity": [2.5], "period": [1]})
    book = saved(Outcome(outcome.network, summary, {"flows": table}), tmp_path)
    cells = [(cell.value, cell.number_format.replace("\\", "")) for cell in book["flows"][2]]
    assert cells == [(1200, '#,##0 US"$'), (2.5, "#,##0.00 kg"), (1, "#,##0")]
    assert list(book["periods"].values)[1:] == [(1, "Mar 2027"), (2, "Apr 2027"), (3, "May 2027")]
