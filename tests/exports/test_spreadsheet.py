import csv
import io

import numpy as np
import pandas as pd
import pytest
from python_calamine import CalamineWorkbook

from scg.exports.spreadsheet import to_csv, to_xlsx

FORMULAS = ["=1+1", "+x", "-x", "@x", " =1", "\t=1"]


def sheet_rows(content):
    return (
        CalamineWorkbook.from_filelike(io.BytesIO(content)).get_sheet_by_index(0, load_merged_cells=False).to_python()
    )


@pytest.mark.parametrize("text", FORMULAS)
@pytest.mark.parametrize("dtype", [object, "string", "category"])
def test_csv_marks_formulas_as_text_and_keeps_numbers(text, dtype):
    frame = pd.DataFrame({text: pd.Series([text, "a;=b"], dtype=dtype), "beta": [-1.5, 2.0]})
    rows = list(csv.reader(io.StringIO(to_csv(frame)), quoting=csv.QUOTE_NONNUMERIC))
    assert rows == [[f"'{text}", "beta"], [f"'{text}", -1.5], ["a;=b", 2.0]]
    assert frame.iloc[0, 0] == text


def test_csv_keeps_numbers_in_mixed_columns_and_repeated_names():
    frame = pd.DataFrame([[-3, "-x"], ["=a", None]], columns=["a", "a"], index=[7, 7])
    assert to_csv(frame) == '"a","a"\n-3,"\'-x"\n"\'=a",""\n'


@pytest.mark.parametrize("text", ["=1+1", "+x", "-x", "@x", "{=1+1}", "<b>x</b>", "http://localhost/"])
def test_xlsx_holds_the_text_itself(text):
    frame = pd.DataFrame({text: [text], "beta": [-1.5]})
    assert sheet_rows(to_xlsx(frame)) == [[text, "beta"], [text, -1.5]]


def test_xlsx_writes_gaps_infinities_and_flags():
    frame = pd.DataFrame({"a": [np.nan, -np.inf], "b": [True, False], "c": pd.array([None, 3], "Int64")})
    assert sheet_rows(to_xlsx(frame))[1:] == [["", True, ""], ["-inf", False, 3]]


def test_xlsx_refuses_what_a_sheet_would_cut_off():
    with pytest.raises(ValueError, match="use CSV"):
        to_xlsx(pd.DataFrame(np.zeros((1, 16_385))))
