"""The formats that are not text: xlsx, npz, Parquet and zip."""

import datetime
import io
import pathlib
import re
import zipfile
from decimal import Decimal

import numpy as np
import openpyxl
import pandas as pd
import pytest

X = [[1.5, -2.0], [1234.25, 0.125], [3.0, 7.0]]
Y = [0.5, -1.0, 2.0]
ROWS = [["a", "b", "y"], *([*x, y] for x, y in zip(X, Y, strict=True))]


def xlsx(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def npz(**arrays):
    np.savez_compressed(buffer := io.BytesIO(), **arrays)
    return buffer.getvalue()


def zipped(members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def with_saved_formulas(rows):
    """A workbook in which a spreadsheet has found =1+2 to be 3, and ="" to be empty."""
    archive = zipfile.ZipFile(io.BytesIO(xlsx(data=rows)))
    members = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = re.sub(r"<f>1\+2</f><v ?(/|></v)>", "<f>1+2</f><v>3</v>", members[SHEET])
    return zipped(members | {SHEET: sheet.replace('><f>""</f>', ' t="str"><f>""</f>')})


SHEET = "xl/worksheets/sheet1.xml"
FRAME = pd.DataFrame(ROWS[1:], columns=ROWS[0])
OTHERS = FRAME.assign(
    day=pd.Timestamp(2024, 1, 2), wait=pd.to_timedelta([1, 2, 3]), tags=[[1], [], [2]]
)
DASK = "__null_dask_index__"
GAP = FRAME.reindex([0, 1, 9, 2])
SAME = {
    "clean.parquet": (FRAME.to_parquet(), {}),
    "index.parquet": (FRAME.set_axis([7, 2, 40]).to_parquet(), {"target": -1}),
    "dask.parquet": (FRAME.set_axis(pd.Index([7, 2, 4], name=DASK)).to_parquet(), {}),
    "fastparquet.parquet": (FRAME.set_axis(pd.Index([7, 2, 4], name="index")).to_parquet(), {}),
    "types.parquet": (FRAME.astype({"a": "float32", "b": str}).to_parquet(), {}),
    "others.parquet": (OTHERS.to_parquet(), {"ignore": "day,wait,tags"}),
    "gap.parquet": (GAP.to_parquet(), {"missing": "drop"}),
    "gap.npz": (npz(X=GAP[["a", "b"]], y=GAP.y), {"missing": "drop"}),
    "csv.zip": (
        zipped({"d/": "", "d/t.csv": FRAME.to_csv(), "__MACOSX/d/._t.csv": "", "README": ""}),
        {},
    ),
    "notes.zip": (zipped({"./t.data": FRAME.to_csv(), "t.names": "", "paper.pdf": ""}), {}),
    "licenses.zip": (zipped({"licenses.csv": FRAME.to_csv()}), {}),
    "xlsx.zip": (zipped({"t.xlsx": xlsx(data=ROWS)}), {}),
    "empty.xlsx": (xlsx(data=[[*ROWS[0], "notes"], *ROWS[1:]]), {}),
    "commas.xlsx": (xlsx(data=[ROWS[0], ["1,5", -2, 0.5], *ROWS[2:]]), {}),
    "notes.xlsx": (xlsx(data=[*ROWS, [], ["Source: field survey"]]), {}),
    "formulas.xlsx": (with_saved_formulas([*ROWS[:3], ["=1+2", 7, 2, '=""']]), {}),
    "clean.xlsx": (xlsx(data=ROWS), {}),
    "title.xlsx": (xlsx(data=[["Survey"], [], *([None, *row] for row in ROWS)]), {}),
    "text.xlsx": (xlsx(data=[[str(cell) for cell in row] for row in ROWS]), {}),
    "cover.xlsx": (xlsx(cover=[["Year", 2024]], data=ROWS), {}),
    "chosen.xlsx": (xlsx(old=ROWS[:2], new=ROWS), {"sheet": "New"}),
    "clean.npz": (npz(X=X, y=Y), {"target": None}),
    "two.npz": (npz(b=Y, A=X), {"target": None}),
    "column.npz": (npz(X=np.float32(X), price=np.c_[Y], other=[1]), {"target": "price"}),
}


@pytest.mark.parametrize("name", SAME)
def test_every_form_gives_the_same_numbers(read, name):
    data = read(SAME[name][0], name, **SAME[name][1])
    assert (data.X.tolist(), data.y.tolist()) == (X, Y)


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        ([Decimal("1.234"), None, Decimal("0.3"), Decimal(2)], [1.234, 0.3, 2]),
        (["NA", None, "EU", "NA"], [1, 0, 1]),
        (pd.Categorical(["NA", None, "EU", "NA"]), [1, 0, 1]),
        (["1", "NA", "2", "3"], [1, 2, 3]),
        ([[2], None, [1], [2]], [1, 0, 1]),
        ([True, None, False, True], [1, 0, 1]),
        ([1, np.inf, 2, 3], [1, 2, 3]),
    ],
)
def test_parquet_keeps_typed_values(read, cells, values):
    content = pd.DataFrame({"a": cells, "y": range(4)}).to_parquet()
    data = read(content, "a.parquet", decimal="comma", missing="drop")
    assert (data.X.T.tolist(), data.y.tolist()) == ([values], [0, 2, 3])


def test_a_named_index_is_a_column_and_the_note_says_so(read):
    data = read(FRAME.set_index("b").to_parquet(), "a.parquet")
    assert data.X.tolist() == X
    assert "the index 'b' has a name, so it counts as column 3" in data.notes


@pytest.mark.parametrize(
    "y", [["NA", "EU", "NA"], [b"b", b"a", b"b"], [True, False, True], [2, 1, 2]]
)
def test_labels_in_an_npz(read, y):
    assert read(npz(X=X, y=y), "a.npz", labels=True).y.tolist() == [1, -1, 1]


REFUSED = {
    "two.zip": (zipped({"a.csv": "", "b.csv": ""}), "one table, not 'a.csv', 'b.csv'"),
    "short.parquet": (FRAME.to_parquet()[:-20], "damaged or cut short"),
    "gap.parquet": (GAP.to_parquet(), "row 3, column 1 ('a'): missing value; 3 missing in 1 of 4"),
    "others.parquet": (OTHERS.to_parquet(), "set ignore='day,wait,tags'"),
    "gap.xlsx": (xlsx(data=[*ROWS, [], [1, None, 2]]), "row 6, column 2 ('b'): missing value"),
    "formula.xlsx": (
        xlsx(data=[ROWS[0], [1, "=1+1", 2], [3, "=2+2", 4]]),
        "row 2, column 2 ('b'): missing value: a formula was never computed",
    ),
    "triplets.mtx": ("2 2 1\n1 1 5\n", "this is a Matrix Market file"),
    "date.xlsx": (
        xlsx(data=[*ROWS, [datetime.date(2024, 1, 2), 1, 2]]),
        "row 5, column 1 ('a'): '2024-01-02 00:00:00' is not a number",
    ),
    "sheets.xlsx": (xlsx(old=ROWS, new=ROWS), "the sheets 'old', 'new' all hold numbers"),
    "short.xlsx": (xlsx(data=ROWS)[:-40], "damaged or cut short"),
    "nan.npz": (npz(X=[[1, 2], [3, np.nan]], y=[1, 2]), "row 2, column 2 of 'X': missing value"),
    "shapes.npz": (npz(X=X, y=Y[:2]), "'X' has shape (3, 2) and 'y' has shape (2,)"),
    "complex.npz": (npz(X=np.array(X) * 1j, y=Y), "holds complex128, not real numbers"),
    "no_target.npz": (npz(X=X, u=Y, v=Y), "choose a target=NAME among 'X', 'u', 'v'"),
    "no_features.npz": (npz(A=X, B=X, y=Y), "no array 'X' for the features"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals_name_the_place_and_the_cause(refusal, name):
    assert REFUSED[name][1] in refusal(REFUSED[name][0], name)


def test_nothing_is_unpickled(refusal, tmp_path):
    witness = tmp_path / "unpickled"

    class Tripwire:
        def __reduce__(self):
            return pathlib.Path.touch, (witness,)

    assert "never unpickled" in refusal(npz(X=np.array([[Tripwire()]]), y=[1]), "a.npz")
    assert not witness.exists()
