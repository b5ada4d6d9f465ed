"""Which separator a table has, and which of its rows are a title, names, units or data."""

import numpy as np
import pandas as pd
import pytest

from spcore._files import delimited

LAST = {"target": -1}
TWO = [[18, 307, 130], [15, 350, 165]]
THREE = [[10, 100], [27, 200], [30, 400]]
ROWS = "10,100\n27,200\n30,400\n"

READ = {
    "spaces and a tab": ("18 307\t130\n15 350\t165\n", LAST, TWO),
    "a tab and spaces": ("18\t307  130\n15\t350  165\n", LAST, TWO),
    "tabs in the header only": ("a\tb\ty\n18 307\t130\n15 350\t165\n", {}, TWO),
    "aligned by tabs": ("a\t\tb\ty\n18\t307\t130\n15\t\t350\t165\n", {}, TWO),
    "quoted text after a tab": (
        '18  307. 130\t"a b"\n15  350. 165\t"c d e"\n',
        {"target": 3, "ignore": 4},
        TWO,
    ),
    "thousands between tabs": ("a\ty\n18 307\t1\n15 350\t2\n", {}, [[18307, 1], [15350, 2]]),
    "told to part": ("a b\ty\n18 307\t130\n15 350\t165\n", {"format": "spaces"}, TWO),
    "told to join": ("18 307\t1\n", {**LAST, "format": "tsv"}, [[18307, 1]]),
    "spaces in text": ("n,a,y\n1 to 5,10,100\n6 to 9,27,200\nx,30,400\n", {"ignore": 1}, THREE),
    "write.table": ('"a" "y"\n"1" 10 100\n"2" 27 200\n"3" 30 400\n', {}, THREE),
    "write.table, sorted": ('"a" "y"\n"7" 10 100\n"2" 27 200\n"5" 30 400\n', LAST, THREE),
    "write.table, unquoted": ("a\ty\n1\t10\t100\n2\t27\t200\n3\t30\t400\n", LAST, THREE),
    "write.table, row names": ("a,y\np,10,100\nq,27,200\nr,30,400\n", {}, THREE),
    "a spare last column": ("a,y\n1,5,x\n2,7,z\n", {"ignore": 3}, [[1, 5], [2, 7]]),
    "separators after the data only": ("a,y\n1,5,\n2,7,\n", {}, [[1, 5], [2, 7]]),
    "times": (
        "t\ta\ty\n2024-01-01 12:30\t5\t1\n2024-01-02 1:30\t6\t2\n",
        {"ignore": "t"},
        [[5, 1], [6, 2]],
    ),
    "a time in the title": ("Saved 12:30\na,y\n" + ROWS, {}, THREE),
    "a row named as the target": (",a,y\na,10,100\ny,27,200\nb,30,400\n", {}, THREE),
    "a title that names the target": (
        "Target,y\nk,a,y\nu,10,100\nv,27,200\nw,30,400\n",
        {"ignore": "k"},
        THREE,
    ),
    "a title with a comma": ("Table 3, final\nx,a,y\n1,5,6\n2,7,9\n", LAST, [[1, 5, 6], [2, 7, 9]]),
    "a code above a number": ("N,10,100\nK,27,200\n0,30,400\n", {**LAST, "ignore": 1}, THREE),
    "a title and no header": ("Survey,\n" + ROWS, LAST, THREE),
    "single quotes": ("'a b' 'y'\n" + ROWS.replace(",", " "), {}, THREE),
    "single quotes around a comma": ("'a, b','y'\n" + ROWS, {}, THREE),
    "an empty column": ("a,notes,y\n" + ROWS.replace(",", ",,"), {}, THREE),
    "units": ("a,y\nkg,m/s\n" + ROWS, {}, THREE),
    "units and a target by number": ("a,y\n-,(%)\n" + ROWS, LAST, THREE),
    "rare units": ("a,y\nfurlongs,knots\n" + ROWS, {}, THREE),
    "units beside a date's form": (
        "t,a,y\nUTC,NA,hPa\nx,10,100\n" + "z,27,200\n",
        {"ignore": 1},
        THREE[:2],
    ),
    "dashes for units": ("a,y\n-,-\n" + ROWS, {}, THREE),
    "dashes above numbers only": ("n,a,y\n,-,-\np,10,100\nq,27,200\n", {"ignore": 1}, THREE[:2]),
    "a ruled line": ("a  y\n-- ---\n" + ROWS.replace(",", " "), {}, THREE),
    "a title as wide as the table": ("My data\n" + ROWS.replace(",", ", "), LAST, THREE),
    "a unit for one column of three": ("a,b,y\n,,$\n18,307,130\n15,350,165\n", {}, TWO),
    "amounts in the first row": ("(1.5),(2.5)\n3,4\n", LAST, [[-1.5, -2.5], [3, 4]]),
    "percentages as names": ("5%,95%\n" + ROWS, LAST, THREE),
    "a header far down": ("note\n" * 150 + "a,y\n" + ROWS, {"header": 151}, THREE),
}


@pytest.mark.parametrize("form", READ)
def test_the_layout_is_found(read, form):
    content, options, expected = READ[form]
    data = read(content, "data.txt", **options)
    assert np.c_[data.X, data.y].tolist() == expected


@pytest.mark.parametrize("first", ["A,,,5", "A,,,1", "A,,,", "A,?,NA,?", ",,3,", "A,1", ",1,2,3"])
def test_a_first_row_with_gaps_is_data(read, refusal, first):
    content, options = f"{first}\nB,3,4,6\nC,5,4,7\nD,1,2,9\n", {"target": -1, "ignore": 1}
    if first == ",1,2,3":  # as pandas heads numbered columns
        assert "may be a name or a value" in refusal(content, **options)
    else:
        assert "row 1, column " in refusal(content, **options)
        assert (
            "1 of 4 rows dropped for missing values"
            in read(content, missing="drop", **options).notes
        )


@pytest.mark.parametrize(
    "row", ["oops,5", "#REF!,#REF!", "<5,<5", "unknown,unknown", "q,", "5kg,6m"]
)
def test_a_bad_row_is_not_taken_for_units(refusal, row):
    assert "row 2, column " in refusal(f"a,y\n{row}\n" + ROWS)


@pytest.mark.parametrize("row", ["Ada,n/a,tbd", "Ada,low,high", "Ada,x,"])
def test_a_named_sample_is_not_taken_for_units(refusal, row):
    assert "row 2, column " in refusal(f"n,a,y\n{row}\nBo,2,3\nCy,5,6\n", ignore="n")


@pytest.mark.parametrize("row", ["oops,5,", "u,,", "NA,,", ",,None"])
def test_a_last_sample_is_not_taken_for_a_note(refusal, row):
    assert "row 6, column " in refusal(f"k,a,y\nu,1,2\nv,3,4\nu,5,6\n\n{row}\n")


def test_a_header_above_an_index_and_words(read):
    assert read(",k,c\n0,u,no\n1,v,yes\n2,u,no\n", labels=True, **LAST).y.tolist() == [-1, 1, -1]


def test_names_that_outnumber_the_cells_are_not_shifted(refusal):
    assert "quote the names that hold a separator" in refusal("unit price y z\n1 2 3\n4 5 6\n")


def test_a_first_row_of_words_is_data_if_they_recur(read):
    data = read("p,x\ne,b\np,b\ne,x\n", target=1, labels=True)
    assert np.c_[data.X, data.y].tolist() == [[1, 1], [0, -1], [0, 1], [1, -1]]


@pytest.mark.parametrize("separator", [",", "\t", " ", ";"])
def test_a_file_of_many_blocks_is_read_as_pandas_reads_it(read, refusal, monkeypatch, separator):
    monkeypatch.setattr(delimited, "BLOCK", 64)
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.standard_normal((400, 2)), columns=["a", "y"])
    frame["note"] = rng.choice(["x"] * 9 + ['a "b"', "two\nlines", "c,d; e"], 400)
    lines = frame.to_csv(sep=separator, index=False).split("x\n")
    content = (
        "".join(line + rng.choice(["x\n", "x\n\n", f"x\n{separator * 2}\n"]) for line in lines[:-1])
        + lines[-1]
    )
    data = read(content, ignore="note")
    assert np.array_equal(np.c_[data.X, data.y], frame[["a", "y"]])
    row = content.count("\n") + 1
    assert f"row {row}, column 2 ('y'): 'z' is" in refusal(
        f"{content}1{separator}z\n", ignore="note"
    )


def test_a_late_decimal_comma_decides_the_early_cells(read, monkeypatch):
    monkeypatch.setattr(delimited, "BLOCK", 64)
    data = read("a\ty\n" + "1.500\t1\n" * 150 + "2.000,5\t2\n")
    assert data.X[[0, -1], 0].tolist() == [1500, 2000.5]
