"""CSV and TSV files as people save them."""

import bz2
import gzip
import hashlib
import lzma

import numpy as np
import pandas as pd
import pytest

X = [[1.5, -2.0], [1234.25, 0.125], [3.0, 7.0]]
Y = [0.5, -1.0, 2.0]
CLEAN = "Größe,b,y\n1.5,-2,0.5\n1234.25,0.125,-1\n3,7,2\n"
GERMAN = CLEAN.replace(",", ";").replace(".", ",")
FRAME = pd.DataFrame(X, columns=["a", "b"]).assign(y=Y)

SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-le"),
    "utf-16 big-endian": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line feed": CLEAN.rstrip(),
    "ctrl-z": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "savetxt": "# " + CLEAN.replace(",", " "),
    "decimal commas": GERMAN,
    "decimal commas and tabs": GERMAN.replace(";", "\t"),
    "quoted decimal commas": 'a,b,y\n"1,5",-2,"0,5"\n"1234,25","0,125",-1\n3,7,2\n',
    "declared separator": "sep=;\n" + GERMAN,
    "thousands points": GERMAN.replace("1234", "1.234"),
    "thousands spaces": GERMAN.replace("1234", "1\u202f234"),
    "thousands commas": CLEAN.replace("1234.25", '"1,234.25"'),
    "minus sign": CLEAN.replace("-", "\u2212"),
    "title": "Survey of 2024, final\n\n" + CLEAN,
    "padded title": "Survey;;\n;;\n" + GERMAN,
    "notes": CLEAN + "\nSource: field survey, own count\n\n* preliminary\n",
    "padded notes": GERMAN + ";;\nSource:;field survey;\n",
    "empty rows": CLEAN.replace("\n", "\n\n,,\n  \n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "spaces and case": CLEAN.replace("y", " Y ").replace(",", " , "),
    "target first": FRAME[["y", "a", "b"]].to_csv(index=False),
    "pandas index": FRAME.to_csv(),
    "shuffled pandas index": FRAME.set_axis([7, 2, 40]).to_csv(),
    "pandas index saved twice": FRAME.reset_index(names="Unnamed: 0").to_csv(),
    "row names": FRAME.set_axis(["p", "q", "r"]).to_csv(),
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
}


@pytest.mark.parametrize("form", SAME)
def test_every_form_gives_the_same_numbers(read, form):
    data = read(SAME[form])
    assert (data.X.tolist(), data.y.tolist()) == (X, Y)


def test_doubles_survive_exactly(read):
    values = np.random.default_rng(0).standard_normal((50, 3)) * 10.0 ** np.array([-12, 0, 12])
    frame = pd.DataFrame(values, columns=["a", "b", "y"])
    for content in frame.to_csv(), frame.to_csv(sep=";", decimal=","):
        data = read(content)
        assert np.array_equal(np.column_stack([data.X, data.y]), values)


def test_notes_tell_the_checksum_and_what_was_skipped(read):
    content = "Title\n" + FRAME.to_csv()
    assert read(content).notes == [
        f"data.csv, SHA-256 {hashlib.sha256(content.encode()).hexdigest()}",
        "title above row 2 skipped",
        "target column 4 ('y')",
        "index column 1 left out",
    ]


@pytest.mark.parametrize(
    ("name", "page"), [("Größe", "cp1252"), ("цена", "cp1251"), ("価格", "cp932")]
)
def test_target_is_found_in_its_code_page(read, name, page):
    assert read(f"a,{name}\n1,2\n3,4\n".encode(page), target=name).y.tolist() == [2, 4]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (CLEAN, {"target": 3}),
        (CLEAN.partition("\n")[2], {"target": -1}),
        (CLEAN.partition("\n")[2], {"target": 3, "header": 0}),
        ("1,2,3\n" + CLEAN, {"header": 2}),
        (CLEAN + "4,5,6\n", {"footer": 5}),
        (GERMAN.partition("\n")[2] + "\nSource: survey, own count\n", {"target": -1}),
        (FRAME.assign(id=list("pqr"), n=1).to_csv(index=False), {"ignore": "id, n"}),
        (FRAME.assign(id=list("pqr"), n=1).to_csv(index=False), {"ignore": ("ID", -1)}),
        (CLEAN.encode("cp500"), {"encoding": "cp500"}),
    ],
)
def test_options(read, content, options):
    data = read(content, **options)
    assert (data.X.tolist(), data.y.tolist()) == (X, Y)


@pytest.mark.parametrize(("decimal", "value"), [("point", 1.234), ("comma", 1234)])
def test_the_user_settles_an_ambiguous_mark(read, decimal, value):
    assert read("a;y\n1.234;1\n2;3\n", decimal=decimal).X[0, 0] == value


def test_indicator_columns_of_pandas(read):
    assert read("a,y\nTrue,1\nFalse,2\n").X.tolist() == [[1], [0]]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("a,y\n1,2\n\n,4\n", {}, "row 4, column 1 ('a'): missing value"),
        ("a,y\n1,2\n3,NaN\n", {}, "row 3, column 2 ('y'): missing value 'NaN'"),
        ("a,b,y\n1,2,3\n4,5\n", {}, "row 3, column 3 ('y'): missing value"),
        ("NA,NA\n1,2\n3,4\n", {"target": -1}, "row 1, column 1: missing value"),
        ("a,y\n1,2\n3,4,5\n", {}, "row 3, column 3: '5' has no column name"),
        (",a,y\n0.5,1,2\n0.7,3,4\n", {}, "row 2, column 1: '0.5' has no column name"),
        ("a,y\n1,2\nTotal,2\n", {}, "row 3, column 1 ('a'): 'Total' is not a number"),
        ("a,y\n1,2\ninf,2\n", {}, "row 3, column 1 ('a'): missing value 'inf'"),
        ("a,y\n1,2\n1_0,2\n", {}, "'1_0' is not a number"),
        ("a,y\n1,2\n10²,2\n", {}, "'10²' is not a number"),
        ("a;y\n1;2\n1.234 567;2\n", {}, "'1.234 567' is not a number"),
        ("a,y\n1,2\n1e200,2\n", {}, "row 3, column 1 ('a'): '1e+200' is over the limit"),
        ("a,y\n1,yes\n2,no\n", {}, "'yes' is not a number; for class labels, set loss=hinge"),
        ("id,a,y\np,1,2\nq,3,4\n", {}, "set ignore='id'"),
        ("a;y\n1.234;1\n2;3\n", {}, "row 2, column 1 ('a'): '1.234' may be 1.234 or 1234"),
        ('a,y\n"1,234",1\n2,3\n', {}, "row 2, column 1 ('a'): '1,234' may be 1234 or 1.234"),
        ("a;y\n1,5;2,5\n2.5;3\n", {}, "row 3, column 1 ('a'): '2.5' does not fit the decimal"),
        ('a,y\n1,2\n"3,4\n5,6\n', {}, "row 3, column 1: a quotation mark is never closed"),
        ('a,y\n1,2\n3,"4', {}, "row 3, column 2: a quotation mark is never closed"),
        ('a,y\n1,2\n5,"3"4\n', {}, "row 3, column 2: a number goes on"),
        ("a,y,y\n1,2,3\n", {}, "row 1, column 3 ('y'): column 2 has this name too"),
        ("1,2\na,y\n3,4\n", {}, "row 1, column 1: numbers above the table"),
        ("0,1,2\n4,5,6\n", {"target": -1}, "row 1, column 1: '0' may be a name or a value"),
        (CLEAN, {"target": "z"}, "no column 'z' for target; the columns are 'Größe', 'b', 'y'"),
        (CLEAN, {"target": None}, "choose a target=NAME among 'Größe', 'b', 'y'"),
        (CLEAN, {"ignore": "y"}, "the target cannot be ignored"),
        (CLEAN, {"sheet": "one"}, "the option sheet does not apply"),
        (CLEAN, {"decimal": "dot"}, "decimal must be point or comma"),
        (CLEAN, {"missing": "mean"}, "missing must be drop"),
        (CLEAN, {"format": "xlsx"}, "format=xlsx does not fit"),
        (CLEAN, {"header": -1}, "header must be a row number"),
        (CLEAN, {"encoding": "klingon"}, "'klingon' is unknown"),
        (CLEAN.encode("cp1252"), {"encoding": "utf-8"}, "row 1: this is not utf-8 text"),
        (CLEAN + "\nnote\n", {"footer": 0}, "row 6, column 1 ('Größe'): 'note' is not"),
        ("%%MatrixMarket matrix\n2 2 1\n1 1 5\n", {"header": 0}, "this is a Matrix Market file"),
        ("% iris\n\n@RELATION iris\n@DATA\n1,2\n3,4\n", {}, "this is an ARFF file"),
        ('[{"a": 1, "y": 2},\n{"a": 3, "y": 4}]', {}, "this is a JSON file"),
        ("y\n1\n2\n", {}, "no feature column"),
        ("a,y\n", {}, "no data below the header"),
        ("", {}, "there are no data"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1\x00\x00\x03", {}, "this is not a CSV"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], {}, "the compressed data are damaged"),
    ],
)
def test_refusals_name_the_place_and_the_cause(refusal, content, options, expected):
    assert expected in refusal(content, **options)
