"""LIBSVM files, plain and compressed."""

import bz2
import gzip

import pytest
from scipy import sparse

CLEAN = "0.5 1:1.5 3:-2\n-1 2:4e-1\n2\n"
SAME = {
    "data.libsvm": CLEAN,
    "no_extension": CLEAN,
    "data.txt.gz": gzip.compress(CLEAN.encode()),
    "data.bz2": bz2.compress(CLEAN.encode()),
    "windows.svm": CLEAN.replace("\n", " \r\n\r\n").encode("utf-16"),
    "comments.svm": "# made: today\n" + CLEAN.replace("\n", " # a_b\n"),
    "from_zero.svm": "0.5 0:1.5 2:-2\n-1 1:4e-1\n2\n",
    "queries.svm": "0.5 qid:1 1:1.5 3:-2\n-1 qid:1 2:4e-1\n2 qid:2\n",
    "far_apart.svm": CLEAN.replace("3:", "100000000:"),
}


@pytest.mark.parametrize("name", SAME)
def test_every_form_gives_the_same_sparse_matrix(read, name):
    data = read(SAME[name], name, target=None)
    assert sparse.issparse(data.X)
    assert data.X.toarray().tolist() == [[1.5, 0, -2], [0, 0.4, 0], [0, 0, 0]]
    assert data.y.tolist() == [0.5, -1, 2]


def test_unused_indices_are_noted(read):
    assert "3 of 5 indices occur on no line and get no column" in read("1 2:1 5:1\n", "a").notes


def test_lines_with_missing_values_are_dropped_on_request(read, refusal):
    content = "1 1:1\n2 1:nan 2:?\nNA 1:3\n4 2:5\n"
    assert "3 missing in 2 of 4 rows; set missing=drop" in refusal(content, "a.svm")
    data = read(content, "a.svm", missing="drop")
    assert (data.X.toarray().tolist(), data.y.tolist()) == ([[1, 0], [0, 5]], [1, 4])


def test_labels(read):
    assert read("2 1:1\n1 1:2\n", "a.svm", labels=True).y.tolist() == [1, -1]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("1 1:2 2:x", "column 3 ('2:x'): 'x' is not a number"),
        ("1 1:nan", "column 2 ('1:nan'): missing value"),
        ("1 1:", "column 2 ('1:'): missing value"),
        ("1 1:1_0", "column 2 ('1:1_0'): '1_0' is not a number"),
        ("1 2:1 2:3", "column 3 ('2:3'): the indices of a line must increase"),
        ("1 -1:3", "column 2 ('-1:3'): expected index:value"),
        ("1 7", "column 2 ('7'): expected index:value"),
        ("1 100000001:1", "column 2 ('100000001:1'): the index is over the limit"),
        ("1 99999999999999999999:1", "column 2 ('99999999999999999999:1'): the index is over"),
        ("1:2 2:3", "column 1 (the target): '1:2' is not one target value"),
        ("1,2 2:3", "column 1 (the target): '1,2' is not one target value"),
        ("nan 2:3", "column 1 (the target): missing value"),
    ],
)
def test_refusals_name_the_line_and_the_field(refusal, line, expected):
    assert f"row 3, {expected}" in refusal(f"1 1:1\n\n{line}\n", "data.libsvm")


def test_marks_for_missing_values(read):
    content = "1 1:inf\n2 1:3\n-9 1:4\n5 1:*\n"
    data = read(content, "a.svm", na_values="-9,*", missing="drop")
    assert (data.X.toarray().tolist(), data.y.tolist()) == ([[3]], [2])
