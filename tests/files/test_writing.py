import csv
import io
from decimal import Decimal

import pytest
from openpyxl import load_workbook

from portal.files.writing import Sheet, write_csv, write_xlsx
from tests.support.times import instant

FORMULAS = ["=1+1", "+1+1", "-1+1", "@SUM(A1)", " =1+1", "\t=1+1", "a;=1+1", "a\n=1+1", "#REF!"]


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_no_csv_cell_starts_a_formula_under_any_separator(separator):
    text = write_csv(header=["n", "name"], rows=[[1, formula] for formula in FORMULAS]).decode()
    cells = [cell for row in csv.reader(io.StringIO(text, newline=""), delimiter=separator) for cell in row]
    assert not [cell for cell in cells if cell.lstrip().startswith(tuple("=+-@"))]


def test_workbook_text_stays_the_same_text():
    sheet = load_workbook(io.BytesIO(write_xlsx(Sheet("a/b", ["name"], [[each] for each in FORMULAS])))).active
    assert [(cell.value, cell.data_type) for (cell,) in sheet["A2:A10"]] == [(each, "s") for each in FORMULAS]


def test_numbers_stay_numbers_and_times_keep_their_offset():
    row = [-5, Decimal("-1.50"), instant("2027-10-31T01:00Z"), None, "é\x07"]
    assert write_csv(header=["a"], rows=[row]) == "a\r\n-5,-1.50,2027-10-31T02:00:00+01:00,,é\ufffd\r\n".encode(
        "utf-8-sig"
    )
    sheet = load_workbook(io.BytesIO(write_xlsx(Sheet("a", ["a"], [row])))).active
    assert [cell.value for cell in sheet[2]] == [-5, -1.5, "2027-10-31T02:00:00+01:00", None, "é\ufffd"]
