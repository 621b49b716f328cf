import csv
import io

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from odmts.store.spreadsheet import write_csv


def written(columns, rows):
    file = io.StringIO(newline="")
    write_csv(file, columns, rows)
    return file.getvalue()


def cells(text, delimiter=","):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter))


@pytest.mark.parametrize("formula", ["=1+1", "+1+1", "-1+1", "@SUM(A1)", " =1+1"])
def test_a_formula_becomes_text_in_cells_and_headings(formula):
    assert cells(written([formula], [[formula]])) == [[f"'{formula}"]] * 2


def test_everything_else_is_unchanged():
    row = ["007", "-5", -1.5, 0.1 + 0.2, "a=b", "São, José", None, float("nan"), pd.NA, pd.NaT, True]
    assert written(["x"], [row]) == 'x\n007,-5,-1.5,0.30000000000000004,a=b,"São, José",,,,,True\n'


@given(st.lists(st.text('=+-@ \t\r\n;,"a', min_size=1), min_size=1, max_size=3))
def test_no_cell_starts_a_formula_and_none_is_lost(row):
    text = written(["x"], [row])
    assert [cell.replace("'", "") for cell in cells(text)[1]] == row
    for delimiter in ",;\t":
        for line in cells(text, delimiter):
            assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in line)
