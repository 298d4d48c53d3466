"""Text never becomes a formula, and times survive a spreadsheet."""

import csv

import pandas as pd
from openpyxl import load_workbook

from feltlab.tables import read_table, writing

TEXTS = ["=1+1", "+1", "-x", "@SUM(A1)", "'=kept", "Zoë", "#REF!"]
FRAME = pd.DataFrame({"=name": TEXTS, "value": [-1.5, 2, None, 4, 5, 6, 7]})


def test_csv_and_tsv_guard_text_and_give_it_back(tmp_path):
    for write, separator in ((writing.write_csv, ","), (writing.write_tsv, "\t")):
        write(FRAME, tmp_path / "t")
        lines = (tmp_path / "t").read_text("utf-8-sig").splitlines()
        rows = list(csv.reader(lines, delimiter=separator))
        assert not any(row[0].startswith(("=", "+", "-", "@")) for row in rows)
        assert rows[1][1] == "-1.5"
        assert read_table(tmp_path / "t").texts("=name") == TEXTS


def test_excel_is_told_the_encoding():
    assert writing.csv_bytes(FRAME).startswith(b"\xef\xbb\xbf")


def test_a_workbook_holds_text_as_text_and_goes_on_in_more_sheets(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "SHEET_ROWS", 4)
    writing.write_xlsx({"trials": FRAME}, tmp_path / "t.xlsx")
    book = load_workbook(tmp_path / "t.xlsx")
    assert book.sheetnames == ["trials", "trials 2"]
    cells = [row[0] for sheet in book for row in sheet.iter_rows(min_row=2)]
    assert [(cell.value, cell.data_type) for cell in cells] == [(text, "s") for text in TEXTS]
    assert book["trials"]["B2"].value == -1.5


def test_a_moment_is_text_with_its_zone():
    assert writing.utc_text(1722439228.653) == "2024-07-31T15:20:28.653Z"
